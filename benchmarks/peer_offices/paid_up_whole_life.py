"""lifelib's over-50s cover: premiums that cease, accident-only periods and paid-up conversion.

A policy that converts is valued beside a twin that does not. The difference in their claims is
that of the paid-up cover.
"""

from pathlib import Path
from typing import Any

import pandas as pd

from peer_offices import office

FINAL_AGE, AFTER_SHARE = 120, 0.5
"""The peer's contract fixes these."""


def values(folder: Path, root: Path) -> pd.DataFrame:
    given, listed = office.parameters(folder), office.read(folder, "policies")
    whole = listed.assign(policy_id="whole " + listed["policy_id"])
    twins = listed.assign(policy_id="twin " + listed["policy_id"], converts_to_paid_up=False)
    rows = pd.concat([whole, twins], ignore_index=True)
    options = rows.groupby(["accident_only_months", "accident_multiple", "converts_to_paid_up"])
    products = {f"W{n}": _terms(*each) for n, (each, _) in enumerate(options)}
    rates = {"mortality": {"table": "mortality"}, "lapses": office.lapses(folder)}
    assumed = {
        name: rates | ({"accident_share": given["accident_share"]} if "accident" in terms else {})
        for name, terms in products.items()
    }
    policies = rows[["policy_id", "sex", "sum_insured", "annual_premium"]].assign(
        product="W" + options.ngroup().astype(str),
        date_of_birth=office.months_on(-12 * rows["entry_age"]),
        commencement_date=office.months_on(0).item(),
        premium_years=rows["premium_years"].astype("Int64"),
    )
    tables = {"mortality": office.read(folder, "mortality")}
    files = office.office_files(
        products, assumed, tables, policies, {"rate": given["discount_rate"]}
    )
    valued = office.policy_values(root, files)
    converting, plain = (
        valued.loc[each["policy_id"]].set_axis(listed["policy_id"]) for each in (whole, twins)
    )
    return pd.DataFrame(
        {
            "pv_premiums": converting["pv_premiums"],
            "pv_claims": plain["pv_benefits"],
            "pv_paid_up_claims": converting["pv_benefits"] - plain["pv_benefits"],
        }
    )


def _terms(only_months: Any, multiple: Any, converts: Any) -> dict[str, Any]:
    terms: dict[str, Any] = {"kind": "lump_sum", "final_age": FINAL_AGE, "future_business": True}
    if only_months or multiple != 1:
        terms["accident"] = {"only_months": int(only_months), "multiple": float(multiple)}
    if converts:
        terms["paid_up"] = {"after_share": AFTER_SHARE}
    return terms
