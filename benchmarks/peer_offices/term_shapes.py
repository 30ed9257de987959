"""lifelib's UK term cover: decreasing and indexed cover, joint lives, and commission clawback.

Each policy is valued beside a twin with no clawback. The difference in their commission is what
lapses return.
"""

from pathlib import Path
from typing import Any

import pandas as pd

from peer_offices import office


def values(folder: Path, root: Path) -> pd.DataFrame:
    given, listed = office.parameters(folder), office.read(folder, "policies")
    growth = given["cover_indexation"]
    shapes: dict[str, dict[str, Any]] = {
        "level": {},
        "decreasing": {"decreasing": {"shape": "loan", "listed": "initial"}},
        "indexed": {"indexation": growth, "premium_indexation": growth * given["premium_multiple"]},
    }
    commission = {
        "initial": given["initial_commission"],
        "initial_paid": "at_issue",
        "renewal": given["renewal_commission"],
    }
    months = int(given["clawback_months"])
    clawback = {"clawback": {"straight_line_months": months}} if months else {}
    rates = {"mortality": {"table": "mortality"}, "lapses": office.lapses(folder)}
    products, assumed, books = {}, {}, []
    for twin, returned in (("net", clawback), ("gross", {})):
        for shape, rows in listed.groupby("shape"):
            name, terms = f"{twin}_{shape}", shapes[str(shape)]
            products[name] = {"kind": "lump_sum", "future_business": True, **terms}
            assumed[name] = rates | {"commission": commission | returned}
            ids = f"{twin} " + rows["policy_id"]
            books.append(_policies(rows, terms).assign(policy_id=ids, product=name))
    tables, discount = {"mortality": office.read(folder, "mortality")}, given["discount_rate"]
    files = office.office_files(products, assumed, tables, pd.concat(books), {"rate": discount})
    valued = office.policy_values(root, files)
    net, gross = (
        valued.reindex(f"{twin} " + listed["policy_id"]).set_axis(listed["policy_id"])
        for twin in ("net", "gross")
    )
    return pd.DataFrame(
        {
            "pv_premiums": net["pv_premiums"],
            "pv_claims": net["pv_benefits"],
            "pv_commission": gross["pv_commissions"],
            "pv_clawback": gross["pv_commissions"] - net["pv_commissions"],
        }
    )


def _policies(rows: pd.DataFrame, terms: dict[str, Any]) -> pd.DataFrame:
    """Today's amounts lack the indexation of the anniversary at time 0."""
    commenced, indexed = -12 * rows["years_in_force"], (rows["years_in_force"] - 1).clip(lower=0)
    second_born = office.months_on(commenced - 12 * rows["second_entry_age"].fillna(0))
    return rows[["sex", "smoker", "second_sex", "second_smoker", "payments_per_year"]].assign(
        date_of_birth=office.months_on(commenced - 12 * rows["entry_age"]),
        second_date_of_birth=pd.Series(second_born, rows.index)[rows["second_entry_age"].notna()],
        commencement_date=office.months_on(commenced),
        expiry_date=office.months_on(commenced + 12 * rows["term_years"]),
        sum_insured=rows["initial_sum_insured"] * (1 + terms.get("indexation", 0)) ** indexed,
        annual_premium=rows["annual_premium"] * (1 + terms.get("premium_indexation", 0)) ** indexed,
        loan_rate=rows["loan_rate"] if "decreasing" in terms else None,
    )
