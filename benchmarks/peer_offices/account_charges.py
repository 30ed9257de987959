"""lifelib's CashValue_ME: accounts with contributions, insurance charges and surrender charges.

The peer pays exits half a month's earnings and discounts them from the month's start. We pay them
at its end, with all of its earnings, so deaths and surrenders differ by up to a month's interest.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from peer_offices import office
from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.projection.run import Projector
from pipeline.actuarial.projection.streams import Flow
from pipeline.stages.engine.session import open_valuation
from pipeline.stages.projection.projection_bases import projection_basis, read_projector

TOLERANCE = 0.02
_GROUPS = {False: "investment_contract", True: "accumulation"}
"""By whether the account is insured."""


def values(folder: Path, root: Path) -> pd.DataFrame:
    """`policy_values` has only totals, so each flow comes from the valuation's own projector."""
    published = office.policy_values(root, files(folder, office.read(folder, "policies")))
    parts = []
    with open_valuation(root, office.VALUED) as valuation:
        for product in valuation.points.products("in_force"):
            basis = projection_basis(valuation, product, "best_estimate")
            projector = read_projector(valuation, product, [basis])
            for numbers, book in valuation.points.books("in_force", product):
                ids = valuation.points.names(numbers)["policy_id"].to_pylist()
                parts.append(
                    pd.DataFrame(_columns(projector, book), pd.Index(ids, name="policy_id"))
                )
    found = pd.concat(parts).loc[published.index]
    benefits = found["pv_deaths"] + found["pv_surrenders"] + found["pv_maturities"]
    if not np.allclose(benefits, published["pv_benefits"], rtol=1e-9, atol=0.01):
        raise SystemExit("The flows do not add up to the published policy_values.")
    return found


def _columns(projector: Projector, book: Book) -> dict[str, Any]:
    (projected,) = projector.project(book)

    def value(*flows: Flow) -> Any:
        return sum((projected.values.get(flow, 0.0) for flow in flows), np.zeros(len(book)))

    # A survivor's balance is what would mature then, if nobody left.
    (basis,) = projector.bases
    stays = basis.assumed.model_copy(update={"mortality": None, "lapses": None})
    one_year = replace(book, term_months=book.duration + 12)
    (matured,) = replace(projector, bases=[replace(basis, assumed=stays)]).project(one_year)
    return {
        "pv_premiums": value("premiums"),
        "pv_deaths": value("claims"),
        "pv_surrenders": value("surrenders"),
        "pv_maturities": value("maturities"),
        "pv_fees": value("fees") - value("entry_fees", "insurance_charges", "surrender_charges"),
        "pv_insurance_charges": value("insurance_charges"),
        "pv_surrender_charges": value("surrender_charges"),
        "balance_after_12_months": matured.values["maturities"] / basis.discount.factors[12],
    }


def files(folder: Path, points: pd.DataFrame) -> dict[str, Any]:
    """An office with a product for each entry fee and surrender scale, insured and not."""
    given, scales = office.parameters(folder), office.read(folder, "surrender_charges")
    points = points.assign(is_insured=points["sum_insured"] > 0, product="")
    points["surrender_scale"] = points["surrender_scale"].fillna("")
    cover = {"charge_rates": "mortality", "charge_scale": given["insurance_charge_multiple"]}
    products: dict[str, Any] = {}
    for _, alike in points.groupby(["is_insured", "entry_fee_rate", "surrender_scale"]):
        first, name = alike.iloc[0], f"account_{len(products) + 1}"
        scale = scales[scales["scale"] == first["surrender_scale"]].sort_values("year")
        if first["surrender_scale"] and scale.empty:
            raise SystemExit(f"surrender_charges.csv has no scale {first['surrender_scale']}.")
        points.loc[alike.index, "product"] = name
        products[name] = {
            "kind": "account",
            "group": _GROUPS[bool(first["is_insured"])],
            "crediting": "unit_linked",
            "future_business": True,
            "fee_rate": given["fee_rate"],
            "fee_timing": "start",
            "entry_fee_rate": float(first["entry_fee_rate"]),
            **({"surrender_charges": scale["rate"].tolist()} if len(scale) else {}),
            **({"insurance": {**cover, "is_significant": True}} if first["is_insured"] else {}),
        }
    assumed = {
        "mortality": {"table": "mortality"},
        "lapses": office.lapses(folder),
        "earning_rate": given["earning_rate"],
    }
    made = office.office_files(
        products,
        dict.fromkeys(products, assumed),
        {"mortality": office.read(folder, "mortality")},
        _policies(points),
        {"rate": given["discount_rate"]},
    )
    methods = sorted({terms["group"] for terms in products.values()})
    groups = {method: {"fund": "SF1", "apra_group": "L8", "method": method} for method in methods}
    made["office.yaml"]["product_groups"] = groups
    made["opening/position.yaml"]["product_groups"] = {name: {} for name in groups}
    return made


def _policies(points: pd.DataFrame) -> pd.DataFrame:
    """A policy that is yet to commence is listed with what its single premium will buy."""
    commenced = -points["months_in_force"]
    bought = (commenced >= 0) * points["single_premium"] * (1 - points["entry_fee_rate"])
    return pd.DataFrame(
        {
            "policy_id": points["policy_id"],
            "product": points["product"],
            "date_of_birth": office.months_on(commenced - 12 * points["entry_age"]),
            "sex": "M",
            "commencement_date": office.months_on(commenced),
            "expiry_date": office.months_on(commenced + 12 * points["term_years"]),
            "sum_insured": points["sum_insured"],
            "annual_premium": np.round(12 * points["monthly_premium"], 2),
            "single_premium": points["single_premium"],
            "account_balance": np.round(points["account_balance"] + bought, 2),
        }
    )
