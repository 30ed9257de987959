"""Regular premiums and policy fees, and what is paid in proportion to them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pipeline.actuarial.projection.kernel import IN_ADVANCE
from pipeline.actuarial.projection.pricing import price_changes
from pipeline.actuarial.projection.products.commission import (
    Charge,
    commission_on,
    single_premium_clawback,
)
from pipeline.actuarial.projection.products.parts import Parts
from pipeline.actuarial.projection.products.reinsurance import ceded_premiums
from pipeline.actuarial.projection.products.waiver import Waiver
from pipeline.actuarial.projection.profiles import Profiles, ProjectionError
from pipeline.actuarial.projection.streams import Pattern, Stream
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import PremiumChange, RegularPremium, Terms
from pipeline.actuarial.terms.premiums import PolicyFee


def premium_growth(profiles: Profiles, terms: Terms, changes: Sequence[PremiumChange]) -> Floats:
    """By [profile, policy year]: the premium's indexation x its step with age x its `changes`.

    Only its ratios matter: a later premium is today's x the growth then / the growth now. It
    leaves out the policy fee, and goes on past the premium term.
    """
    if not isinstance(terms, RegularPremium):
        return (1.0 + terms.indexation) ** profiles.years
    table = terms.premium_rates
    steps = profiles.premium_table(table, is_divisor=True) if table else 1.0
    announced = price_changes(profiles, terms, changes)
    return (1.0 + terms.premium_growth_rate) ** profiles.years * steps * announced


def charges_paid(
    profiles: Profiles, terms: Terms, changes: Sequence[PremiumChange]
) -> list[tuple[Floats, Floats]]:
    """What a policy pays in each year from its first: its premium and any fee, as amounts by
    policy, each with its ladder."""
    book = profiles.book
    growth = premium_growth(profiles, terms, changes)
    charges: list[tuple[Floats, Floats]] = [(book.annual_premium, growth)]
    if isinstance(terms, RegularPremium) and terms.policy_fee:
        if book.annual_premium.min() < -0.005:
            problem = "its annual_premium is less than the policy fee that it is said to include"
            raise ProjectionError(int(np.argmin(book.annual_premium)), problem)
        charges.append((book.policy_fee, (1.0 + terms.policy_fee.indexation) ** profiles.years))
    is_payable = profiles.years < profiles.column("premium_years")
    return [(today / profiles.today(ladder), ladder * is_payable) for today, ladder in charges]


def regular_premiums(
    parts: Parts, lapses: Floats | float = 0.0, waiver: Waiver | None = None
) -> list[Stream]:
    """Premiums and fees, with the commission, expenses, duty and reinsurance that go with them.

    `lapses` is the chance of a lapse in a step, on which commission may be clawed back.
    """
    profiles, terms, book = parts.profiles, parts.terms, parts.profiles.book
    premium, *fees = (
        Charge(amount, waiver.net_of_cost(due) if waiver else due, at_issue=due[:, :1])
        for amount, due in charges_paid(profiles, terms, parts.basis.pricing.changes)
    )
    instalments = parts.first_and_later("premiums", premium.amount, premium.due)
    streams = [
        *_with_costs(parts, instalments),
        *commission_on(parts, premium, instalments, lapses),
        *single_premium_clawback(parts, lapses),
        *ceded_premiums(parts, premium.amount, premium.due),
    ]
    if rate := _duty_borne(terms):
        single, once = book.single_premium, rate * (profiles.years == 0)
        streams.append(Stream("stamp_duty", IN_ADVANCE, single, once, pattern=Pattern.FIRST_MONTH))
    if isinstance(terms, RegularPremium) and terms.policy_fee:
        streams += _fee(parts, terms.policy_fee, fees[0], lapses)
    return streams


def _fee(parts: Parts, rule: PolicyFee, fee: Charge, lapses: Floats | float) -> list[Stream]:
    streams, profiles = [], parts.profiles
    instalments = [Stream("premiums", IN_ADVANCE, fee.amount, fee.due, pattern=Pattern.INSTALMENTS)]
    if rule.bears_commission:
        instalments = parts.first_and_later("premiums", fee.amount, fee.due)
        streams += commission_on(parts, fee, instalments, lapses)
    if rule.is_reinsured:
        # A fee buys no cover, so a reinsurer on its own rates takes none of it.
        book = replace(profiles.book, sum_insured=0 * profiles.book.sum_insured)
        uninsured = replace(parts, profiles=replace(profiles, book=book))
        streams += ceded_premiums(uninsured, fee.amount, fee.due)
    return [*streams, *_with_costs(parts, instalments)]


def _duty_borne(terms: Terms) -> float:
    """Duty that is passed on is collected for the state, so it is neither premium nor cost."""
    duty = getattr(terms, "stamp_duty", None)
    return duty.rate if duty and duty.paid == "borne" else 0.0


def _with_costs(parts: Parts, instalments: list[Stream]) -> list[Stream]:
    rate, duty = parts.assumed.expenses.maintenance_premium_rate, _duty_borne(parts.terms)
    return [
        *instalments,
        *(parts.renewal_cost(replace(each, flow="expenses", scale=rate)) for each in instalments),
        *(replace(each, flow="stamp_duty", scale=duty) for each in instalments),
    ]
