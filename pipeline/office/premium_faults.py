"""Checks that a basis's commission, waiver and unit costs suit the product that they are for."""

from pipeline.actuarial.assumptions import ProductBasis
from pipeline.actuarial.terms import GroupRisk, Product, RegularPremium
from pipeline.office.yaml_documents import KeyPath
from pipeline.office.yaml_files import Faults


def waiver_assumptions(terms: Product, assumed: ProductBasis) -> list[str]:
    """The decrements that the product needs for its premium waiver."""
    is_on_rates = assumed.waiver and assumed.waiver.cost_rate is None
    has_rider = getattr(terms, "premium_waiver", None) is not None
    return ["incidence", "termination"] if has_rider and is_on_rates else []


def premium_faults(keys: KeyPath, terms: Product, assumed: ProductBasis) -> Faults:
    has_rider = getattr(terms, "premium_waiver", None) is not None
    if has_rider and not assumed.waiver:
        remedy = "Add `waiver: {cost_rate: RATE}`; or `{interest_rate: RATE}`, with claim rates."
        yield keys, "its premium_waiver has no cost", remedy
    if assumed.waiver and not has_rider:
        remedy = "Remove it, or give the product a `premium_waiver` in office.yaml."
        yield [*keys, "waiver"], "this product has no premium waiver", remedy
    is_individual_risk = isinstance(terms, RegularPremium) and not getattr(terms, "bonus", None)
    if assumed.commission.clawback and not is_individual_risk:
        problem = "clawback is valued only on lump sums without bonuses, and on disability income"
        yield [*keys, "commission", "clawback"], problem, "Remove it."
    if isinstance(terms, RegularPremium | GroupRisk):
        return
    if assumed.commission.initial_paid == "at_issue":
        problem = "only lump sums, disability income and group risk pay it on an annual premium"
        yield [*keys, "commission", "initial_paid"], problem, "Remove it."
    for name in ("acquisition_sum_insured_rate", "maintenance_sum_insured_rate"):
        if getattr(assumed.expenses, name):
            problem = "only lump sums, disability income and group risk have costs by sum insured"
            yield [*keys, "expenses", name], problem, "Use the costs for each policy."
