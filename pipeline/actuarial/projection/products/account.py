"""Investment-linked and investment account business. Its terms give the order of events."""

from dataclasses import replace

import numpy as np

from pipeline.actuarial.curves import HORIZON
from pipeline.actuarial.projection.balances import AT_RISK, CHARGE, CLOSING, FUNDED, STRAIN
from pipeline.actuarial.projection.kernel import AT_END, AT_EXPIRY, AT_START, IN_ADVANCE
from pipeline.actuarial.projection.products.parts import Parts
from pipeline.actuarial.projection.streams import PATTERNS, Balances, Flow, Leg, Pattern, Stream
from pipeline.actuarial.tables import Floats, monthly_rate
from pipeline.actuarial.terms import Account


def account(parts: Parts, terms: Account) -> list[Leg]:
    assumed, book = parts.assumed, parts.profiles.book
    deaths = parts.chance(assumed.mortality, is_loaded=terms.insurance is not None)
    lapses = (1 - deaths) * parts.chance(assumed.lapses)
    has_charges = terms.insurance or terms.surrender_charges or terms.fee_timing == "start"
    balances = None
    if has_charges or assumed.earning_rate is not None or book.annual_premium.any():
        balances = rolled_balances(parts, terms)
        streams = _on_rolled_balances(parts, terms, deaths, lapses)
    else:
        streams = _in_proportion(parts, terms, deaths, lapses)
    streams = [*parts.commencement(), *parts.upkeep(), *streams]
    leg = parts.leg(streams, 1 - deaths - lapses, lapses=lapses, mortality=deaths)
    return [replace(leg, balances=balances)]


def _in_proportion(parts: Parts, terms: Account, deaths: Floats, lapses: Floats) -> list[Stream]:
    """With only a fee at the month's end, every balance is today's x one index."""
    book = parts.profiles.book
    earned, kept = parts.basis.discount.growth, 1 - terms.fee_rate / 12
    closing = np.cumprod(earned * kept)
    opening = np.concatenate([[1.0], closing[:-1]])
    balance = book.account_balance / opening[np.maximum(-book.duration, 0)]
    cost = parts.assumed.expenses.maintenance_balance_rate / 12
    return [
        Stream("expenses", IN_ADVANCE, balance, cost, opening),
        Stream("fees", AT_END, balance, terms.fee_rate / 12, opening * earned),
        Stream("claims", AT_END, balance, deaths, closing),
        Stream("surrenders", AT_END, balance, lapses, closing),
        Stream("maturities", AT_EXPIRY, balance, 1.0, closing),
        *parts.cover(balance, 1.0, opening),
    ]


def rolled_balances(parts: Parts, terms: Account) -> Balances:
    """All that rolling each policy's balance forward needs."""
    profiles, cover = parts.profiles, terms.insurance
    contribution, due = _contributions(parts)
    ladders = np.zeros((profiles.shape[0], 1 + profiles.shape[1], 4))
    ladders[:, 1:, 0], ladders[:, 1:, 1] = 1.0, due
    if cover:
        rates = profiles.table(cover.charge_rates) * (1 + profiles.column("loading"))
        ladders[:, 1:, 2] = parts.indexation
        ladders[:, 1:, 3] = cover.charge_scale * monthly_rate(np.minimum(rates, 1.0))
    start_fee, end_fee = _fees(terms)
    return Balances(
        opening=np.array(profiles.book.account_balance),
        contribution=contribution * (1 - terms.entry_fee_rate),
        sum_insured=parts.sum_insured,
        ladders=ladders,
        instalments=PATTERNS[:, Pattern.INSTALMENTS.value].copy(),
        start_fee=start_fee,
        growth=_earned(parts) * (1 - end_fee),
        lapses_when_exhausted=cover is not None and cover.when_exhausted == "lapse",
    )


def _on_rolled_balances(
    parts: Parts, terms: Account, deaths: Floats, lapses: Floats
) -> list[Stream]:
    book, costs = parts.profiles.book, parts.assumed.expenses
    (start_fee, end_fee), scale = _fees(terms), np.array(terms.surrender_charges or [0.0])
    forfeited = lapses * scale[np.minimum(parts.profiles.years, len(scale) - 1)]
    on_funded = Stream("fees", IN_ADVANCE, 1.0, on=FUNDED)
    # Of each dollar of the closing balance, before any fee at the month's end.
    excess = (1 - parts.basis.discount.growth / _earned(parts)) / (1 - end_fee)
    overdue = np.where(book.remaining_months > 0, 1.0, book.account_balance)
    streams = [
        *_contribution_streams(parts, terms),
        replace(on_funded, scale=start_fee),
        replace(on_funded, flow="expenses", scale=costs.maintenance_balance_rate / 12),
        Stream("fees", AT_END, 1.0, on=CLOSING, scale=end_fee / (1 - end_fee)),
        Stream("excess_earnings", AT_END, 1.0 * excess.any(), index=excess, on=CLOSING),
        Stream("claims", AT_END, 1.0, deaths, on=CLOSING),
        Stream("surrenders", AT_END, 1.0, lapses - forfeited, on=CLOSING),
        *_part_of(Stream("fees", AT_END, 1.0, forfeited, on=CLOSING), "surrender_charges"),
        Stream("maturities", AT_EXPIRY, overdue, on=CLOSING),
    ]
    if terms.insurance:
        strain = Stream("claims", AT_END, 1.0, deaths, on=STRAIN)
        streams += [
            *_part_of(Stream("fees", IN_ADVANCE, 1.0, on=CHARGE), "insurance_charges"),
            *_part_of(strain, "death_strain"),
            replace(strain, flow="claim_expenses", scale=costs.claim_rate),
        ]
    if parts.basis.counts_cover:
        streams += [Stream("sum_insured", AT_START, 1.0, on=each) for each in (FUNDED, AT_RISK)]
    return streams


def _contribution_streams(parts: Parts, terms: Account) -> list[Stream]:
    """Contributions, and what is taken from them or paid in proportion to them."""
    first, later = parts.first_and_later("premiums", *_contributions(parts))
    commission, costs = parts.assumed.commission, parts.assumed.expenses
    streams = [
        replace(first, flow="initial_commissions", scale=commission.initial),
        replace(later, flow="renewal_commissions", scale=commission.renewal),
    ]
    for each in (first, later):
        streams += [
            *_part_of(each, "contributions"),
            *_part_of(replace(each, flow="fees", scale=terms.entry_fee_rate), "entry_fees"),
            replace(each, flow="expenses", scale=costs.maintenance_premium_rate),
        ]
    return streams


def _contributions(parts: Parts) -> tuple[Floats, Floats]:
    """A year's by policy, as at commencement, and its multiple by [profile, policy year]."""
    profiles = parts.profiles
    due = parts.indexation * (profiles.years < profiles.column("premium_years"))
    return profiles.book.annual_premium / profiles.today(parts.indexation), due


def _part_of(whole: Stream, part: Flow) -> list[Stream]:
    """A stream that is counted again under a name of its own."""
    return [whole, replace(whole, flow=part)]


def _fees(terms: Account) -> tuple[float, float]:
    """The part of the balance that is taken at a month's start, and at its end."""
    fee = terms.fee_rate / 12
    return (fee, 0.0) if terms.fee_timing == "start" else (0.0, fee)


def _earned(parts: Parts) -> Floats:
    """By month: one plus what a balance earns, before fees."""
    rate = parts.assumed.earning_rate
    return parts.basis.discount.growth if rate is None else np.full(HORIZON, (1 + rate) ** (1 / 12))
