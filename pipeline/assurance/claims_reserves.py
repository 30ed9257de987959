"""Each group's claims reserves: IBNR, pending claims and claims in payment."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import pandas as pd

from pipeline.assurance.books import Books
from pipeline.assurance.ceded_claims import CLAIMS
from pipeline.assurance.claims_in_payment import benefits_to_come
from pipeline.assurance.figures import Figure, Part
from pipeline.assurance.interest import risk_free
from pipeline.assurance.unreported_claims import ibnr
from pipeline.assurance.volumes import DRIVERS, admission_rates, products_of

_REPORTED, _CLAIMANTS = "assurance/reported_claims", "assurance/claimants"
_BENEFITS = "assurance/published_benefits_in_payment"
_NAMES = {"ibnr": "IBNR", "rbna": "pending claims", "cicp": "claims in payment"}


@dataclass(frozen=True)
class Reserves:
    by_side: dict[str, dict[str, float]]
    """Gross and reinsured, by the names in `claims_reserves`."""
    benefits_in_payment: float
    """Without claim expenses."""


def reserves_of(books: Books, group: str, claims: pd.DataFrame, paying: pd.DataFrame) -> Reserves:
    """A pending claim is held at its expected cost, with no discount or claim expenses."""
    gross, ceded, benefits = dict.fromkeys(_NAMES, 0.0), dict.fromkeys(_NAMES, 0.0), 0.0
    assumed = books.basis().product_groups.get(group)
    if assumed and assumed.claims_reserves and assumed.claims_reserves.ibnr:
        gross["ibnr"], ceded["ibnr"] = ibnr(books, group, assumed.claims_reserves.ibnr, claims)

    is_pending = claims["is_pending"].to_numpy()
    gross["rbna"] = float(claims["cost"].to_numpy()[is_pending].sum())
    ceded["rbna"] = float(claims["ceded_cost"].to_numpy()[is_pending].sum())

    for product in sorted(set(paying["product"])):
        claimants = paying[paying["product"] == product]
        values = benefits_to_come(books, product, claimants, books.day, risk_free(books, books.day))
        benefits += values.sum()
        gross["cicp"] += values.sum() * (1 + books.basis().products[product].expenses.claim_rate)
        ceded["cicp"] += np.sum(values * claimants["ceded_share"].to_numpy())
    return Reserves({"gross": gross, "reinsured": ceded}, benefits)


def _value_of_payments(books: Books, group: str, side: str) -> float:
    """Of the published payments by month, which AASB 17 and the risk margins draw on."""
    table = books.once("reserve payments", books.store.frame, "reserve_cash_flows")
    chosen = (table["product_group"].to_numpy() == group) & (table["side"].to_numpy() == side)
    amounts, months = (table[name].to_numpy()[chosen] for name in ("amount", "discount_months"))
    discount = risk_free(books, books.day)[months] if months.any() else 1.0
    return float(np.sum(amounts * discount))


def _figures(books: Books, group: str, reserves: Reserves) -> Iterator[Figure]:
    for side, amounts in reserves.by_side.items():
        total, here = sum(amounts.values()), {"product_group": group, "side": side}
        held = books.total("liability_components", component="claims_reserves", **here)
        component = "claims_reserves" if side == "gross" else None
        yield Figure(group, f"{side} claims reserves", total, held, component=component)
        fund = books.settings.product_groups[group].fund
        for reserve, name in _NAMES.items():
            published = books.total("claims_reserves", fund=fund, reserve=reserve, **here)
            yield Figure(group, f"{side} {name}", amounts[reserve], published)
        if total:
            payments = _value_of_payments(books, group, side)
            yield Figure(group, f"value of the {side} payments by month", total, payments)
    benefits = books.total(_BENEFITS, "benefits", product_group=group)
    yield Figure(group, "benefits on claims in payment", reserves.benefits_in_payment, benefits)


def work(books: Books) -> Iterator[Figure]:
    rates = admission_rates(books)
    reported = books.store.frame(
        _REPORTED, list(rates), list(rates.values()), books.day + timedelta(1)
    )
    claimants = books.store.frame(_CLAIMANTS, books.day, "claims")
    for group in sorted(books.settings.product_groups):
        products = products_of(books, group)
        claims, paying = (each[each["product"].isin(products)] for each in (reported, claimants))
        figures = _figures(books, group, reserves_of(books, group, claims, paying))
        yield from (each for each in figures if each.worked or each.published)


PART = Part(
    "claims_reserves",
    work,
    (
        *(_REPORTED, _CLAIMANTS, _BENEFITS, CLAIMS, DRIVERS, "earned_premiums"),
        *("claims_reserves", "reserve_cash_flows", "liability_components"),
    ),
    "claims_triangles, development_factors, ibnr_totals and open_claim_values; "
    "pipeline/actuarial/ibnr.py and open_claims.py",
)
