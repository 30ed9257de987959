"""Regular premiums, and what is paid in proportion to them."""

import numpy as np

from pipeline.assurance.interest import Vector
from pipeline.assurance.projection.handling import cede_premiums
from pipeline.assurance.projection.months import Months
from pipeline.assurance.projection.repricing import premium_scale


def charges_by_year(months: Months) -> Vector:
    """What one policy pays in each policy year from its first, worked from today's premium."""
    benefit, terms = months.benefit, months.terms
    years = np.arange(max(benefit.life.term, 1))
    rate = terms.indexation if terms.premium_indexation is None else terms.premium_indexation
    scale = (
        premium_scale(benefit, terms, months.basis.known_at, months.tables) * (1 + rate) ** years
    )
    yearly = benefit.annual_premium * scale / scale[benefit.current_year]
    is_payable = benefit.premium_years is None or years < benefit.premium_years
    return np.where(is_payable, yearly, 0.0)


def collect_premiums(months: Months, lives: Vector) -> None:
    """A stepped premium is today's x the table's rate then / its rate now."""
    benefit = months.benefit
    yearly = lives * benefit.annual_premium * months.indexed
    if (rate := getattr(months.terms, "premium_indexation", None)) is not None:
        yearly = lives * benefit.annual_premium * (1 + rate) ** (months.year - benefit.current_year)
    if benefit.annual_premium:
        steps = premium_scale(benefit, months.terms, months.basis.known_at, months.tables)
        yearly = yearly * steps[months.year] / steps[benefit.current_year]
    if benefit.premium_years is not None:
        yearly = np.where(months.year < benefit.premium_years, yearly, 0.0)
    initial = months.assumed("commission.initial") * (months.year == 0)
    renewal = months.assumed("commission.renewal") * (months.year > 0)
    expenses = months.assumed("expenses.maintenance_premium_rate")
    months.in_advance("premiums", yearly * months.instalment)
    months.in_advance("initial_commissions", yearly * months.instalment * initial)
    months.renewal_cost("renewal_commissions", yearly * renewal, months.instalment)
    months.renewal_cost("expenses", yearly * expenses, months.instalment)
    cede_premiums(months, yearly)
