"""The compiled loop for disability income, which follows each month's claims to their end.

The claims that begin in one policy year share a run-off, and differ only in when it starts. So
the run-off is laid out once a year, and the year's claims are convolved with it.
"""

from typing import Any, NamedTuple

import numpy as np

from pipeline.actuarial.projection.kernel import (
    AT_END,
    IN_ADVANCE,
    ON_CLAIM,
    SURVIVAL,
    VECTOR,
    Policies,
    Rates,
    compiled,
)
from pipeline.actuarial.tables import Floats, Ints

_LEAD = 11
"""The zeros before a run-off, for the claims that begin later in the year."""
_SPARE = 48
"""Months past the last, into which whole years and whole vectors can overrun."""
_NIL = 1e-100


class Claims(NamedTuple):
    """The first four are by policy."""

    waiting: Ints
    benefit_months: Ints
    """Negative where benefits run to expiry."""
    claim_months: Ints
    claim_year: Ints
    """Negative where the policy is not on claim."""
    incidence: Floats
    """[period, profile, policy year]"""
    benefit_growth: Floats
    row: Ints
    persistence: Floats
    """[period, row, claim year]"""
    escalation: Floats
    """By claim year."""
    recovery_share: Floats
    """By period."""
    weights: Floats
    """By month, and for a year beyond: the part of the claims that begin then that is paid."""


class _Work(NamedTuple):
    """Working space for one policy. The first four are by month from time 0."""

    active: Floats
    returning: Floats
    due: Floats
    payments: Floats
    """Inside and outside the contract boundary, for each dollar of monthly benefit."""
    paying: Floats
    """With the next, the run-off of one claim, by month of claim."""
    recovering: Floats
    new: Floats
    """By month of the year in hand: the lives that claim."""
    weighted: Floats
    """The same, weighted."""


def _work(months: int) -> tuple[Floats, ...]:
    active, returning, due, paying, recovering = np.zeros((5, months + _SPARE))
    payments = np.zeros((2, months + _SPARE))
    return active, returning, due, payments, paying, recovering, *np.zeros((2, 12))


def project_income(
    claims: Claims, policies: Policies, rates: Rates, values: Floats, totals: Floats
) -> None:
    _project(tuple(claims), tuple(policies), tuple(rates), _work(totals.shape[-1]), values, totals)


def follow_first_claims(
    claims: Claims, policies: Policies, rates: Rates, actives: Floats, paid: Floats, costs: Floats
) -> None:
    """By policy, over the months of `paid`: the active lives, and for each dollar of monthly
    benefit what is paid on the claims that begin then, and the whole value of those claims."""
    work = _work(rates.indices.shape[1])
    _first_claims(tuple(claims), tuple(policies), tuple(rates), work, actives, paid, costs)


@compiled
def _project(
    claim_fields: Any,
    policy_fields: Any,
    rate_fields: Any,
    work_fields: Any,
    values: Floats,
    totals: Floats,
) -> None:
    claims, policies = Claims(*claim_fields), Policies(*policy_fields)
    rates, work = Rates(*rate_fields), _Work(*work_fields)
    for row in range(len(policies.cell)):
        end = _follow_lives(row, policies.remaining[row], claims, policies, rates, work)
        cell_totals = totals[policies.cell[row]]
        for stream in range(len(rates.timing)):
            if rates.timing[stream] == ON_CLAIM:
                value = _pay_claims(row, stream, end, policies, rates, work, cell_totals)
            else:
                value = _pay_actives(row, stream, policies, rates, work, cell_totals)
            values[stream, row] = value


@compiled
def _first_claims(
    claim_fields: Any,
    policy_fields: Any,
    rate_fields: Any,
    work_fields: Any,
    actives: Floats,
    paid: Floats,
    costs: Floats,
) -> None:
    claims, policies = Claims(*claim_fields), Policies(*policy_fields)
    rates, work, steps = Rates(*rate_fields), _Work(*work_fields), paid.shape[1]
    inside, outside, discount = work.payments[0], work.payments[1], rates.discount[1:]
    for row in range(len(costs)):
        remaining, cost = policies.remaining[row], 0.0
        end = _follow_lives(row, min(steps, remaining), claims, policies, rates, work)
        for month in range(max(0, -policies.duration[row]), min(steps + 1, remaining)):
            actives[row, month] = work.active[month]
        for month in range(min(end, steps)):
            paid[row, month] = inside[month] + outside[month]
        for month in range(end):
            cost += (inside[month] + outside[month]) * discount[month]
        costs[row] = cost


@compiled
def _pay_claims(
    row: int, stream: int, end: int, policies: Policies, rates: Rates, work: _Work, totals: Floats
) -> float:
    value, switch = 0.0, min(rates.switch, end)
    for period, start, stop in ((0, 0, switch), (-1, switch, end)):
        amount = policies.amounts[stream, row]
        amount *= rates.ladders[period, policies.profile[row], 1, stream]
        for side in range(2):
            out, paid = totals[side, 1, stream, start:], work.payments[side, start:]
            discount = rates.discount[start + 1 :]
            for k in range(stop - start):
                out[k] += amount * paid[k]
                value += amount * paid[k] * discount[k]
    return value


@compiled
def _pay_actives(
    row: int, stream: int, policies: Policies, rates: Rates, work: _Work, totals: Floats
) -> float:
    timing, duration, inside = rates.timing[stream], policies.duration[row], policies.inside[row]
    lag, is_shifted = int(timing == AT_END), timing == IN_ADVANCE and policies.is_part_month[row]
    pattern, amount = rates.patterns[policies.frequency[row], stream], policies.amounts[stream, row]
    end = min(policies.remaining[row], 12 * (rates.last_year[stream] + 1) - duration)
    month, value = max(int(is_shifted), -duration), 0.0
    while month < end:
        stop, period = min(end, inside) if month < inside else end, -1
        if month < rates.switch:
            period, stop = 0, min(stop, rates.switch)
        year, phase = divmod(duration + month, 12)
        factors = rates.ladders[period, policies.profile[row], year + 1 :]
        for later in range((phase + stop - month + 11) // 12):
            due, weight = work.due[12 * later :], amount * factors[later, stream]
            for k in range(12):
                due[k] = weight * pattern[k]
        out = totals[int(month >= inside), int(lag or is_shifted), stream, month - is_shifted :]
        due, active = work.due[phase:], work.active[month:]
        index, discount = rates.indices[stream, month:], rates.discount[month + lag :]
        if rates.schedule[stream] >= 0:
            start = policies.schedule_start[rates.schedule[stream], row] + month
            for k in range(stop - month):
                due[k] *= rates.schedules[start + k]
        for k in range(stop - month):
            flow = due[k] * active[k] * index[k]
            out[k] += flow
            value += flow * discount[k]
        month = stop
    return value


@compiled
def _follow_lives(
    row: int, months: int, claims: Claims, policies: Policies, rates: Rates, work: _Work
) -> int:
    """Fill in the active lives to the end of `months`, and the payments on those months' claims.

    Return the number of months that can have a payment.
    """
    remaining, profile, duration = (
        policies.remaining[row],
        policies.profile[row],
        policies.duration[row],
    )
    waiting, limit = claims.waiting[row], claims.benefit_months[row]
    end = remaining if limit < 0 else remaining + waiting + limit
    active, returning, new = work.active, work.returning, work.new
    for cleared in (returning, work.payments[0], work.payments[1]):
        for k in range(end + 2 * VECTOR):
            cleared[k] = 0.0
    lives = policies.policy_count[row]
    if claims.claim_year[row] >= 0:
        # Today's claim is a claims reserve. All that belongs here is the cover after a recovery.
        start = -claims.claim_months[row]
        stop = remaining if limit < 0 else min(remaining, start + limit)
        table_row = claims.row[profile, claims.claim_year[row]]
        _step_claim(lives, 0.0, start, max(start, 0), stop, table_row, 0, claims, rates, work)
        lives = 0.0

    month = max(0, -duration)
    while month < months:
        year, phase = divmod(duration + month, 12)
        stop, period = min(month + 12 - phase, months), -1
        if month < rates.switch:
            period, stop = 0, min(stop, rates.switch)
        # The first of these claims starts its benefit then, and is the longest.
        start, table_row = month + 1 + waiting, claims.row[profile, year]
        length = max(limit if limit >= 0 else remaining - start, 0)
        _lay_out(length, period, table_row, claims, work)
        incidence = claims.incidence[period, profile, year]
        survival, recovering = rates.ladders[period, profile, year + 1, SURVIVAL], work.recovering
        has_returns = claims.recovery_share[period] > 0
        for k in range(12):
            new[k] = 0.0
        for k in range(stop - month):
            back = returning[month + k]
            for earlier in range(k - 1 - waiting if has_returns else 0):
                back += new[earlier] * recovering[np.uint64(_LEAD + k - 2 - waiting - earlier)]
            active[month + k] = lives + back
            new[k], lives = (lives + back) * incidence, (lives + back) * survival

        last = min(start + length + stop - month - 1, end)
        side, benefit = int(month >= policies.inside[row]), claims.benefit_growth[year]
        first, cut = start, min(last, rates.switch) if period == 0 else last
        while True:
            paid, from_month = work.payments[side], max(first, stop - 1)
            for k in range(12):
                work.weighted[k] = new[k] * claims.weights[month + k]
            paying = work.paying[first - start :]
            _convolve(paid[first:], cut - first, cut == last, benefit, work.weighted, paying)
            if claims.recovery_share[period] > 0:
                count, run_off = min(cut, months) - from_month, recovering[from_month - start :]
                _convolve(returning[from_month + 1 :], count, cut == last, 1.0, new, run_off)
            if cut == last:
                break
            _carry_over(month, start, length, last, benefit, table_row, side, claims, rates, work)
            first, cut, period = max(cut, start), last, -1
        month = stop
    active[months] = lives + returning[months]
    return int(end)


@compiled
def _lay_out(length: int, period: int, table_row: int, claims: Claims, work: _Work) -> None:
    """The run-off of one claim over `length` months, with zeros after it."""
    persistence, share = claims.persistence[period, table_row], claims.recovery_share[period]
    still = 1.0
    for year in range((length + 11) // 12):
        paying, recovering = work.paying[_LEAD + 12 * year :], work.recovering[_LEAD + 12 * year :]
        p, escalation = persistence[year], claims.escalation[year]
        p2 = p * p
        p4, power = p2 * p2, 1.0
        for k in range(12):
            recovering[k] = still * share * (1 - p) * power
            power *= p
            paying[k] = still * escalation * power
        still *= p4 * p4 * p4
    paying, recovering = work.paying[_LEAD + length :], work.recovering[_LEAD + length :]
    for k in range(3 * VECTOR):
        paying[k] = recovering[k] = 0.0


@compiled
def _convolve(
    out: Floats, months: int, may_overrun: bool, scale: float, new: Floats, run_off: Floats
) -> None:
    """Add the run-offs of twelve months' claims, each a month behind the one before."""
    n0, n1, n2, n3, n4, n5, n6, n7, n8, n9, n10, n11 = new
    r = run_off
    for k in range(-(-months // VECTOR) * VECTOR if may_overrun else months):
        out[k] += scale * (
            (n11 * r[k] + n10 * r[k + 1] + n9 * r[k + 2] + n8 * r[k + 3])
            + (n7 * r[k + 4] + n6 * r[k + 5] + n5 * r[k + 6] + n4 * r[k + 7])
            + (n3 * r[k + 8] + n2 * r[k + 9] + n1 * r[k + 10] + n0 * r[k + 11])
        )


@compiled
def _carry_over(
    month: int,
    start: int,
    length: int,
    last: int,
    benefit: float,
    table_row: int,
    side: int,
    claims: Claims,
    rates: Rates,
    work: _Work,
) -> None:
    """Change to the later period's run-off. Each month's claims are restated as the number that
    would, on that run-off, leave as many disabled when the period changes."""
    new, paying, paid_months = work.new, work.paying, rates.switch - start
    for k in range(min(paid_months, 12)):
        new[k] *= paying[_LEAD + paid_months - k - 1]
    _lay_out(length, -1, table_row, claims, work)
    for k in range(min(paid_months, 12)):
        if paying[_LEAD + paid_months - k - 1] > _NIL:
            new[k] /= paying[_LEAD + paid_months - k - 1]
        else:
            # No number would do, as that run-off has ended by then.
            lives, new[k] = new[k] / claims.escalation[(paid_months - k - 1) // 12], 0.0
            stop, paid = min(start + k + length, last), benefit * claims.weights[month + k]
            _step_claim(
                lives, paid, start + k, rates.switch, stop, table_row, side, claims, rates, work
            )


@compiled
def _step_claim(
    lives: float,
    benefit: float,
    start: int,
    first: int,
    stop: int,
    table_row: int,
    side: int,
    claims: Claims,
    rates: Rates,
    work: _Work,
) -> None:
    """One claim whose benefit starts at `start`, month by month from `first` until `stop`."""
    for month in range(first, stop):
        period = 0 if month < rates.switch else -1
        year = min((month - start) // 12, claims.persistence.shape[2] - 1)
        still = lives * claims.persistence[period, table_row, year]
        if benefit:
            work.payments[side, month] += still * benefit * claims.escalation[year]
        if claims.recovery_share[period] > 0:
            work.returning[month + 1] += (lives - still) * claims.recovery_share[period]
        lives = still
