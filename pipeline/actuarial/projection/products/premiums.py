"""Regular premiums, and what is paid in proportion to them."""

from collections.abc import Sequence
from dataclasses import replace

from pipeline.actuarial.projection.pricing import price_changes
from pipeline.actuarial.projection.products.parts import Parts
from pipeline.actuarial.projection.products.reinsurance import ceded_premiums
from pipeline.actuarial.projection.profiles import Profiles
from pipeline.actuarial.projection.streams import Stream
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import PremiumChange, RegularPremium, Terms


def premium_growth(profiles: Profiles, terms: Terms) -> Floats:
    """By [profile, policy year]: the premium's indexation x its step with age.

    Only its ratios matter: a later premium is today's x the growth then / the growth now. It
    leaves out the policy fee, and goes on past the premium term.
    """
    if not isinstance(terms, RegularPremium):
        return (1.0 + terms.indexation) ** profiles.years
    steps = (
        profiles.premium_table(terms.premium_rates, is_divisor=True) if terms.premium_rates else 1.0
    )
    return (1.0 + terms.premium_growth_rate) ** profiles.years * steps


def charges_paid(
    profiles: Profiles, terms: Terms, changes: Sequence[PremiumChange]
) -> list[tuple[Floats, Floats]]:
    """What a policy pays in each year from its first: amounts, each with its ladder."""
    growth = premium_growth(profiles, terms) * price_changes(profiles, terms, changes)
    due = growth * (profiles.years < profiles.column("premium_years"))
    return [(profiles.book.annual_premium / profiles.today(growth), due)]


def regular_premiums(parts: Parts, steps: str | None = None) -> list[Stream]:
    """Premiums, with the commission, expenses and reinsurance that go with them."""
    profiles, assumed = parts.profiles, parts.assumed
    announced = price_changes(profiles, parts.terms, parts.basis.pricing.changes)
    growth = premium_growth(profiles, parts.terms) * announced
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
