"""Warns of a rate in the basis that has nothing to apply to."""

from collections.abc import Iterator

from pipeline.actuarial.assumptions import ProductBasis
from pipeline.actuarial.terms import Account, Annuity, Product
from pipeline.stages.engine.stage import Check, Outcome, Valuation

ARE_USED = Check(
    "assumed_costs_apply_to_their_products",
    "No product has a rate of commission or expense on something that it lacks.",
)


def unused_assumptions(valuation: Valuation) -> Outcome:
    office = valuation.office
    found = [
        f"{product}'s {name}"
        for product, assumed in office.basis(valuation.date).products.items()
        for name in _unused(office.settings.products[product], assumed)
    ]
    advice = "Remove them from the basis, or allow for the cost in maintenance_per_policy"
    return ARE_USED.finding(f"These add no cost: {', '.join(found)}. {advice}" if found else "")


def _unused(terms: Product, assumed: ProductBasis) -> Iterator[str]:
    if assumed.expenses.maintenance_balance_rate and not isinstance(terms, Account):
        yield "maintenance_balance_rate"
    if isinstance(terms, Annuity):
        if assumed.commission.renewal:
            yield "renewal commission"
        if assumed.expenses.maintenance_premium_rate:
            yield "maintenance_premium_rate"
