"""Regular premiums, and what is paid in proportion to them."""

from dataclasses import replace

from pipeline.actuarial.projection.products.parts import Parts
from pipeline.actuarial.projection.products.reinsurance import ceded_premiums
from pipeline.actuarial.projection.streams import (
    Stream,
)


def regular_premiums(parts: Parts, steps: str | None = None) -> list[Stream]:
    """Premiums, with the commission, expenses and reinsurance that go with them."""
    profiles, assumed = parts.profiles, parts.assumed
    growth = parts.indexation * (profiles.table(steps, is_divisor=True) if steps else 1.0)
    amount = profiles.book.annual_premium / profiles.today(growth)
    due = growth * (profiles.years < profiles.column("premium_years"))
    first, later = parts.first_and_later("premiums", amount, due)
    commission, rate = assumed.commission, assumed.expenses.maintenance_premium_rate
    return [
        first,
        later,
        replace(first, flow="initial_commissions", scale=commission.initial),
        parts.renewal_cost(replace(later, flow="renewal_commissions", scale=commission.renewal)),
        parts.renewal_cost(replace(first, flow="expenses", scale=rate)),
        parts.renewal_cost(replace(later, flow="expenses", scale=rate)),
        *ceded_premiums(parts, amount, due),
    ]
