"""The compiled loops. They share one file because numba's cache misses changes in other files.

Both kernels take the same `Policies` and `Rates`, and add to the same two outputs:

    values[stream, policy]                           present values
    totals[cell, boundary, moment, stream, month]    cash flows; boundary 0 is inside the
                                                     contract boundary, moment 0 the month's start

Only reassociation and fused multiply-add are allowed, so a missing rate still arrives as NaN.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from pipeline.actuarial.tables import Floats, Ints

IN_ADVANCE = 0
"""Due as a policy month starts. For a policy part-way through a month, that is a step's end."""
AT_START = 1
AT_END = 2
AT_EXPIRY = 3
"""To the policies left after the last month."""
ON_CLAIM = 4
"""In proportion to disability payments."""

_VECTOR = 8
LANES = 31 * _VECTOR
"""Policies stepped together: enough to fill vector registers, few enough for the fastest cache."""
_SURVIVAL, _ANNIVERSARY = -1, -2

Places = NDArray[np.uint64]
_F = TypeVar("_F", bound=Callable[..., Any])


def _compiled(function: _F) -> _F:
    # Nothing here allocates, so numba's costly reference counting is off.
    options: dict[str, Any] = {
        "fastmath": {"reassoc", "contract"},
        "error_model": "numpy",
        "_nrt": False,
        "forceinline": True,
    }
    return cast(_F, numba.njit(cache=True, nogil=True, **options)(function))


class Policies(NamedTuple):
    cell: Ints
    policy_count: Floats
    profile: Ints
    duration: Ints
    remaining: Ints
    final_year: Ints
    inside: Ints
    """Months to the contract boundary."""
    is_part_month: NDArray[np.bool_]
    frequency: Ints
    amounts: Floats
    """[stream, policy]"""


class Rates(NamedTuple):
    ladders: Floats
    """[period, profile, 1 + policy year, each stream's factor then anniversary and monthly
    survival]. Place 0 is for the time before commencement."""
    switch: int
    """The month from which the last period applies."""
    timing: Ints
    last_year: Ints
    """By stream: the last policy year in which it pays."""
    patterns: Floats
    """[frequency, stream, month of the policy year]"""
    indices: Floats
    """[stream, month]"""
    discount: Floats


class Claims(NamedTuple):
    """For `project_income`. The first four are by policy."""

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
    continuing: Floats
    """[row, claim month]: still disabled at its start, on the last period's rates."""
    escalation: Floats
    recovery_share: Floats
    """By period."""


class _Lanes(NamedTuple):
    """Working space for one block."""

    profile: Ints
    year: Ints
    place: Places
    in_force: Floats
    rung: Floats
    """[each stream's factor then the two survivals, lane]"""
    amounts: Floats
    values: Floats
    scales: Floats
    """With the next two, by month of the year in hand."""
    discounts: Floats
    sums: Floats


def project_lanes(
    rows: Ints, block: Ints, policies: Policies, rates: Rates, values: Floats, totals: Floats
) -> None:
    """Project `rows`, many at a time. Rows with the same `block` are alike in all but their
    amounts, rates and years, and come longest first."""
    streams = len(rates.timing)
    lanes = _Lanes(
        profile=np.zeros(LANES, dtype=np.int64),
        year=np.zeros(LANES, dtype=np.int64),
        place=np.zeros(LANES, dtype=np.uint64),
        in_force=np.zeros(LANES),
        rung=np.zeros((streams + 2, LANES)),
        amounts=np.zeros((streams, LANES)),
        values=np.zeros((streams, LANES)),
        scales=np.zeros(12),
        discounts=np.zeros(12),
        sums=np.zeros(12),
    )
    # numba takes longer to recognise a named tuple than to project a thousand policies.
    _project_blocks(rows, block, tuple(policies), tuple(rates), tuple(lanes), values, totals)


@_compiled
def _project_blocks(
    rows: Ints,
    block: Ints,
    policy_fields: Any,
    rate_fields: Any,
    lane_fields: Any,
    values: Floats,
    totals: Floats,
) -> None:
    policies, rates, lanes = Policies(*policy_fields), Rates(*rate_fields), _Lanes(*lane_fields)
    first_cell, start = policies.cell[rows[0]], 0
    while start < len(rows):
        stop = start + 1
        while stop < min(len(rows), start + LANES) and block[stop] == block[start]:
            stop += 1
        cell_totals = totals[policies.cell[rows[start]] - first_cell]
        _project_block(rows[start:stop], policies, rates, lanes, cell_totals)
        for stream in range(len(rates.timing)):
            found, kept, chosen = lanes.values[stream], values[stream], rows[start:stop]
            for lane in range(stop - start):
                kept[np.uint64(chosen[lane])] = found[lane]
        start = stop


@_compiled
def _project_block(
    rows: Ints, policies: Policies, rates: Rates, lanes: _Lanes, totals: Floats
) -> None:
    streams, live, first = len(rates.timing), len(rows), rows[0]
    in_force, rung, scales, discounts = lanes.in_force, lanes.rung, lanes.scales, lanes.discounts
    profile, youngest = lanes.profile, policies.duration[first] // 12
    for lane in range(live):
        row = np.uint64(rows[lane])
        in_force[lane], profile[lane] = policies.policy_count[row], policies.profile[row]
        lanes.year[lane] = policies.duration[row] // 12
        youngest = min(youngest, lanes.year[lane])
    for stream in range(streams):
        amounts, values, given = (
            lanes.amounts[stream],
            lanes.values[stream],
            policies.amounts[stream],
        )
        for lane in range(live):
            amounts[lane], values[lane] = given[np.uint64(rows[lane])], 0.0
    phase, inside = policies.duration[first] % 12, policies.inside[first]
    is_part_month, patterns = (
        policies.is_part_month[first],
        rates.patterns[policies.frequency[first]],
    )

    month = 0
    while True:
        while live and policies.remaining[rows[live - 1]] == month:
            live -= 1
            for stream in range(streams):
                if rates.timing[stream] == AT_EXPIRY:
                    # At the end of the last month, or at once if that has passed.
                    ended, last = rows[live], max(month - 1, 0)
                    factor = rates.ladders[
                        -1, profile[live], policies.final_year[ended] + 1, stream
                    ]
                    flow = in_force[live] * lanes.amounts[stream, live] * factor
                    flow *= rates.indices[stream, last] if month else 1.0
                    lanes.values[stream, live] += flow * rates.discount[month]
                    totals[int(last >= inside), int(month > 0), stream, last] += flow
        if not live:
            return
        # Rates are constant until the next anniversary, expiry or change of period.
        years, month_of_year = divmod(phase + month, 12)
        stop = min(month + 12 - month_of_year, policies.remaining[rows[live - 1]])
        ladders = rates.ladders[-1]
        if month < rates.switch:
            ladders, stop = rates.ladders[0], min(stop, rates.switch)
        months = stop - month
        _gather(live, years, ladders, profile, lanes.year, lanes.place, rung)
        # Whole vectors are quicker than a ragged end, so the spare lanes run empty.
        padded = -(-live // _VECTOR) * _VECTOR
        for lane in range(live, padded):
            in_force[lane] = 0.0
            for place in range(streams + 2):
                rung[place, lane] = 0.0

        for stream in range(streams):
            timing = rates.timing[stream]
            if timing == AT_EXPIRY or youngest + years > rates.last_year[stream]:
                continue
            lag, is_shifted = int(timing == AT_END), timing == IN_ADVANCE and is_part_month
            is_paid = int(is_shifted and month == 0)
            pattern, index = patterns[stream, month_of_year:], rates.indices[stream, month:]
            discount = rates.discount[month + lag :]
            for k in range(12):
                is_due = is_paid <= k < months
                scales[k] = pattern[k] * index[k] if is_due else 0.0
                discounts[k] = scales[k] * discount[k] if is_due else 0.0
            _sum_year(
                padded, in_force, rung[_SURVIVAL], lanes.amounts[stream], rung[stream], discounts,
                lanes.values[stream], lanes.sums,
            )  # fmt: skip
            side, moment = int(month >= inside), int(lag or is_shifted)
            out = totals[side, moment, stream, month + is_paid - is_shifted :]
            for k in range(months - is_paid):
                out[k] += lanes.sums[k + is_paid] * scales[k + is_paid]

        _survive(padded, months, in_force, rung[_SURVIVAL])
        if month_of_year + months == 12:
            for lane in range(padded):
                in_force[lane] *= rung[_ANNIVERSARY, lane]
        month = stop


@_compiled
def _gather(
    live: int, years: int, ladders: Floats, profile: Ints, year: Ints, places: Places, rung: Floats
) -> None:
    """Look up each lane's rates, `years` on. Unsigned places spare a test for a negative index."""
    _, height, width = ladders.shape
    flat = ladders.reshape(ladders.size)
    for lane in range(live):
        places[lane] = (profile[lane] * height + max(year[lane] + years, -1) + 1) * width
    for column in range(width):
        found, rates = flat[column:], rung[column]
        for lane in range(live):
            rates[lane] = found[places[lane]]


@_compiled
def _sum_year(
    lanes: int,
    in_force: Floats,
    survival: Floats,
    amount: Floats,
    factor: Floats,
    discounts: Floats,
    values: Floats,
    sums: Floats,
) -> None:
    """Twelve months of one stream. They are written out so that the compiler keeps the monthly
    sums in registers and vectorises across policies."""
    d0, d1, d2, d3, d4, d5, d6, d7, d8, d9, d10, d11 = discounts
    s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = s8 = s9 = s10 = s11 = 0.0
    for lane in range(lanes):
        p = survival[lane]
        p2 = p * p
        p4 = p2 * p2
        x0 = in_force[lane] * amount[lane] * factor[lane]
        x1, x2 = x0 * p, x0 * p2
        x3 = x1 * p2
        x4, x5, x6, x7 = x0 * p4, x1 * p4, x2 * p4, x3 * p4
        x8, x9, x10, x11 = x4 * p4, x5 * p4, x6 * p4, x7 * p4
        values[lane] += (
            (x0 * d0 + x1 * d1 + x2 * d2 + x3 * d3)
            + (x4 * d4 + x5 * d5 + x6 * d6 + x7 * d7)
            + (x8 * d8 + x9 * d9 + x10 * d10 + x11 * d11)
        )
        s0, s1, s2, s3, s4, s5 = s0 + x0, s1 + x1, s2 + x2, s3 + x3, s4 + x4, s5 + x5
        s6, s7, s8, s9, s10, s11 = s6 + x6, s7 + x7, s8 + x8, s9 + x9, s10 + x10, s11 + x11
    sums[0], sums[1], sums[2], sums[3], sums[4], sums[5] = s0, s1, s2, s3, s4, s5
    sums[6], sums[7], sums[8], sums[9], sums[10], sums[11] = s6, s7, s8, s9, s10, s11


@_compiled
def _survive(lanes: int, months: int, in_force: Floats, survival: Floats) -> None:
    """in_force x survival^months, by squaring."""
    for lane in range(lanes):
        p = survival[lane]
        p2 = p * p
        p4 = p2 * p2
        in_force[lane] *= (
            (p if months & 1 else 1.0)
            * (p2 if months & 2 else 1.0)
            * (p4 if months & 4 else 1.0)
            * (p4 * p4 if months & 8 else 1.0)
        )


def project_income(
    rows: Ints, claims: Claims, policies: Policies, rates: Rates, values: Floats, totals: Floats
) -> None:
    """Project disability income one policy at a time, following each claim to its end."""
    _project_incomes(
        rows, claims, policies, rates, np.zeros((4, totals.shape[-1] + 1)), values, totals
    )


@_compiled
def _project_incomes(
    rows: Ints,
    claims: Claims,
    policies: Policies,
    rates: Rates,
    work: Floats,
    values: Floats,
    totals: Floats,
) -> None:
    first_cell, active, returning, payments = policies.cell[rows[0]], work[0], work[1], work[2:]
    for row in rows:
        months = policies.remaining[row]
        end = _follow_lives(row, months, claims, policies, rates, active, returning, payments)
        cell_totals, profile = totals[policies.cell[row] - first_cell], policies.profile[row]
        for stream in range(len(rates.timing)):
            timing, amount, value = rates.timing[stream], policies.amounts[stream, row], 0.0
            if timing == ON_CLAIM:
                first, later = (
                    rates.ladders[0, profile, 1, stream],
                    rates.ladders[-1, profile, 1, stream],
                )
                for side in range(2):
                    out, paid = cell_totals[side, 1, stream], payments[side]
                    for month in range(end):
                        flow = amount * (first if month < rates.switch else later) * paid[month]
                        out[month] += flow
                        value += flow * rates.discount[month + 1]
            else:
                value = _pay_actives(row, stream, active, policies, rates, cell_totals)
            values[stream, row] = value


@_compiled
def follow_first_claims(
    claims: Claims,
    policies: Policies,
    rates: Rates,
    work: Floats,
    actives: Floats,
    paid: Floats,
    costs: Floats,
) -> None:
    """By policy, over the months of `paid`: the active lives, and for each dollar of monthly
    benefit what is paid on the claims that begin then, and the whole value of those claims."""
    steps, active, returning, payments = paid.shape[1], work[0], work[1], work[2:]
    for row in range(len(costs)):
        remaining = policies.remaining[row]
        active[: steps + 1] = 0.0
        months = min(steps + 1, remaining)
        _follow_lives(row, months, claims, policies, rates, active, returning, payments)
        for month in range(months):
            actives[row, month] = active[month]
        months = min(steps, remaining)
        end = _follow_lives(row, months, claims, policies, rates, active, returning, payments)
        for month in range(end):
            payment = payments[0, month] + payments[1, month]
            costs[row] += payment * rates.discount[month + 1]
            if month < steps:
                paid[row, month] = payment


@_compiled
def _pay_actives(
    row: int, stream: int, active: Floats, policies: Policies, rates: Rates, totals: Floats
) -> float:
    timing, duration = rates.timing[stream], policies.duration[row]
    lag, is_shifted = int(timing == AT_END), timing == IN_ADVANCE and policies.is_part_month[row]
    pattern, index = rates.patterns[policies.frequency[row], stream], rates.indices[stream]
    month, value = max(int(is_shifted), -duration), 0.0
    while month < policies.remaining[row]:
        year, month_of_year = divmod(duration + month, 12)
        if year > rates.last_year[stream]:
            break
        stop, period = min(month + 12 - month_of_year, policies.remaining[row]), -1
        if month < rates.switch:
            period, stop = 0, min(stop, rates.switch)
        factor = rates.ladders[period, policies.profile[row], year + 1, stream]
        weight = policies.amounts[stream, row] * factor
        out = totals[int(month >= policies.inside[row]), int(lag or is_shifted), stream]
        for t in range(month, stop):
            flow = weight * active[t] * pattern[month_of_year + t - month] * index[t]
            out[t - is_shifted] += flow
            value += flow * rates.discount[t + lag]
        month = stop
    return value


@_compiled
def _follow_lives(
    row: int,
    months: int,
    claims: Claims,
    policies: Policies,
    rates: Rates,
    active: Floats,
    returning: Floats,
    payments: Floats,
) -> int:
    """Fill in `months` of active lives, and their claims' payments; return the months with any."""
    remaining, profile = policies.remaining[row], policies.profile[row]
    waiting, limit = claims.waiting[row], claims.benefit_months[row]
    end = remaining if limit < 0 else remaining + waiting + limit
    returning[: end + 1] = 0.0
    payments[:, :end] = 0.0
    lives = policies.policy_count[row]
    if claims.claim_year[row] >= 0:
        # Today's claim is a claims reserve. All that belongs here is the cover after a recovery.
        start = -claims.claim_months[row]
        length = min(remaining - start, limit if limit >= 0 else remaining - start)
        table_row = claims.row[profile, claims.claim_year[row]]
        _step_claim(lives, 0.0, start, length, table_row, claims, rates, returning, payments[0])
        lives = 0.0
    for month in range(max(0, -policies.duration[row]), months):
        year = (policies.duration[row] + month) // 12
        period = 0 if month < rates.switch else -1
        lives += returning[month]
        active[month] = lives
        new = lives * claims.incidence[period, profile, year]
        lives *= rates.ladders[period, profile, year + 1, _SURVIVAL]
        start = month + 1 + waiting
        length = limit if limit >= 0 else remaining - start
        table_row, benefit = claims.row[profile, year], claims.benefit_growth[year]
        paid = payments[int(month >= policies.inside[row])]
        if start < rates.switch:
            _step_claim(new, benefit, start, length, table_row, claims, rates, returning, paid)
        elif length > 0:
            still = claims.continuing[table_row]
            _add_payments(paid[start : start + length], new * benefit, still[1:], claims.escalation)
            if claims.recovery_share[-1] > 0 and start + 1 < remaining:
                back = returning[start + 1 : min(start + 1 + length, remaining)]
                _add_recoveries(back, new * claims.recovery_share[-1], still, still[1:])
    return int(end)


@_compiled
def _add_payments(paid: Floats, benefit: float, still: Floats, escalation: Floats) -> None:
    for k in range(len(paid)):
        paid[k] += benefit * still[k] * escalation[k]


@_compiled
def _add_recoveries(back: Floats, lives: float, before: Floats, after: Floats) -> None:
    for k in range(len(back)):
        back[k] += lives * (before[k] - after[k])


@_compiled
def _step_claim(
    lives: float,
    benefit: float,
    start: int,
    length: int,
    table_row: int,
    claims: Claims,
    rates: Rates,
    returning: Floats,
    paid: Floats,
) -> None:
    """One claim month by month, for those that began before time 0 or in the first period."""
    for k in range(max(0, -start), length):
        period = 0 if start + k < rates.switch else -1
        year = min(k // 12, claims.persistence.shape[2] - 1)
        still = lives * claims.persistence[period, table_row, year]
        if benefit:
            paid[start + k] += still * benefit * claims.escalation[k]
        if claims.recovery_share[period] > 0:
            returning[start + k + 1] += (lives - still) * claims.recovery_share[period]
        lives = still
