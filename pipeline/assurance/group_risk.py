"""The liability for group risk schemes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.assurance.books import Books
from pipeline.assurance.deferrals import Accumulated, Flows, at_issue, brought_forward, share_left
from pipeline.assurance.interest import Vector, group_factors
from pipeline.assurance.participating.profit_shares import extra_refunds
from pipeline.assurance.volumes import admission_rates, products_of

SCHEMES = "assurance/schemes"


@dataclass(frozen=True)
class ProfitShares:
    """The current year of each scheme that has one. Nothing is discounted."""

    share: Vector
    allowance: Vector
    """Premium share x the whole year's premium."""
    elapsed: Vector
    reported: Vector
    unreported: Vector
    to_come: Vector

    def refunds(self, part_of_year: Vector | float, claims: Vector) -> Vector:
        """Share x max(0, premium share x premium - claims)"""
        return self.share * np.maximum(self.allowance * part_of_year - claims, 0)


def group_risk_liability(books: Books, group: str, flows: Flows) -> Accumulated:
    """Unearned premium + accrued profit share + premium deficiency - deferred acquisition costs.

    The deficiency is what the projected BEL, with the profit share yet to accrue, exceeds unearned
    premium less deferred costs by. That test is in the projection's whole months.
    """
    every_scheme = books.once(SCHEMES, _read_schemes, books)
    schemes = every_scheme[every_scheme["product"].isin(products_of(books, group))]
    shares = _profit_shares(books, group, schemes)
    incurred = shares.reported + shares.unreported
    accrued = float(shares.refunds(shares.elapsed, incurred).sum())
    deferred_costs = _deferred_costs(books, group, flows)

    expected, today = flows.where(basis="best_estimate"), group_factors(books, group, books.day)
    bel = expected.value("benefits", today) + expected.value("costs", today)
    bel -= expected.value("premiums", today)
    bel += float(shares.refunds(1, incurred + shares.to_come).sum()) - accrued
    assumed = books.basis().product_groups.get(group)
    if expected and assumed and assumed.guarantees:
        _, unearned_cost = extra_refunds(books, group)
        bel += max(float(unearned_cost.mean()), 0.0)
    held = expected.total("earned_premiums") - expected.total("premiums") - deferred_costs
    components = {
        "unearned_premium": float((schemes["instalment"] * schemes["unexpired"]).sum()),
        "accrued_profit_share": accrued,
        "premium_deficiency": max(bel - held, 0.0),
        "deferred_acquisition_costs": -deferred_costs,
    }
    return Accumulated(components, expected.total("earned_premiums"))


def _read_schemes(books: Books) -> pd.DataFrame:
    products, rates = books.settings.products.items(), admission_rates(books)
    payments = {name: t.payments_per_year for name, t in products if t.kind == "group_risk"}
    terms = (list(payments), list(payments.values()), list(rates), list(rates.values()))
    return books.store.frame(SCHEMES, books.day, *terms)


def _profit_shares(books: Books, group: str, schemes: pd.DataFrame) -> ProfitShares:
    """The group's IBNR falls on each scheme by its premium, for the part of its year gone by."""
    ibnr = books.total("claims_reserves", product_group=group, side="gross", reserve="ibnr")
    all_premium = schemes["premium"].sum()
    terms = {name: books.settings.products[name].profit_share for name in set(schemes["product"])}
    sharing = schemes[schemes["product"].isin([n for n, t in terms.items() if t and t.share])]
    products, bases = sharing["product"].tolist(), books.basis().products
    premium, elapsed = sharing["premium"].to_numpy(), sharing["elapsed"].to_numpy()
    return ProfitShares(
        share=np.array([terms[name].share for name in products]),
        allowance=premium * [terms[name].premium_share for name in products],
        elapsed=elapsed,
        reported=sharing["reported"].to_numpy(),
        unreported=premium * elapsed * (ibnr / all_premium if all_premium > 0 else 0.0),
        to_come=premium * (1 - elapsed) * [bases[name].loss_ratio for name in products],
    )


def _deferred_costs(books: Books, group: str, flows: Flows) -> float:
    """They run off with the premium earned over a scheme's first term, which no renewal extends."""
    old, new = (flows.where(basis="basis_1", is_new=is_new) for is_new in (False, True))
    to_earn_then = brought_forward(books, group, "carrier_value")
    earned_since = old.total("earned_premiums", first_months=1) * books.months
    to_earn_now = min(old.total("earned_premiums"), to_earn_then - earned_since)
    opening = brought_forward(books, group, "deferred_acquisition_costs")

    paid = at_issue(books, group, flows)
    to_earn_at_issue = flows.where(basis="commencement", is_new=True).total("earned_premiums")
    new_left = share_left(new.total("earned_premiums"), to_earn_at_issue)
    on_old = opening * share_left(to_earn_now, to_earn_then)
    return on_old + (paid.commission + paid.expenses) * new_left
