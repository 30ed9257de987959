"""Expenses in proportion to the sum insured."""

from pipeline.actuarial.projection.kernel import IN_ADVANCE
from pipeline.actuarial.projection.products.parts import Parts
from pipeline.actuarial.projection.streams import Pattern, Stream


def costs_of_cover(parts: Parts) -> list[Stream]:
    """They follow the cover, without bonuses, and not prices."""
    costs, insured = parts.assumed.expenses, parts.sum_insured
    steps, pattern = (1, Pattern.FIRST_MONTH) if parts.is_yearly else (12, Pattern.EVERY_MONTH)
    at_issue = (parts.profiles.years == 0) * 1.0
    acquisition = Stream(
        "acquisition_expenses",
        IN_ADVANCE,
        insured,
        at_issue,
        pattern=Pattern.FIRST_MONTH,
        scale=costs.acquisition_sum_insured_rate,
        schedule=parts.cover_schedule,
    )
    maintenance = Stream(
        "expenses",
        IN_ADVANCE,
        insured,
        parts.indexation,
        pattern=pattern,
        scale=costs.maintenance_sum_insured_rate / steps,
        schedule=parts.cover_schedule,
    )
    return [acquisition, parts.renewal_cost(maintenance)]
