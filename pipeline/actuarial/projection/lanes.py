"""The compiled loop for every product but disability income. It steps many policies at once."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.actuarial.projection.kernel import (
    ANNIVERSARY,
    AT_END,
    AT_EXPIRY,
    IN_ADVANCE,
    SURVIVAL,
    VECTOR,
    Policies,
    Rates,
    compiled,
)
from pipeline.actuarial.tables import Floats, Ints

LANES = 63 * VECTOR
"""Policies stepped together: enough to fill vector registers, few enough to stay in the cache."""
_NEVER = -2
"""Before the time before commencement."""


class _Lanes(NamedTuple):
    """Working space for one block."""

    profile: Ints
    year: Ints
    place: NDArray[np.uint64]
    in_force: Floats
    rung: Floats
    """[each stream's factor then the two survivals, lane]"""
    amounts: Floats
    values: Floats
    scheduled: Floats
    """[month of the year in hand, lane], from one schedule."""
    scales: Floats
    """With the next two, by month of the year in hand."""
    discounts: Floats
    sums: Floats


def project_lanes(
    rows: Ints, block: Ints, policies: Policies, rates: Rates, values: Floats, totals: Floats
) -> None:
    """Project `rows`, many at a time. Rows with the same `block` are alike in all but their
    amounts, rates and years, and come longest first. `values` starts as zeros."""
    streams = len(rates.timing)
    lanes = _Lanes(
        profile=np.zeros(LANES, dtype=np.int64),
        year=np.zeros(LANES, dtype=np.int64),
        place=np.zeros(LANES, dtype=np.uint64),
        in_force=np.zeros(LANES),
        rung=np.zeros((streams + 2, LANES)),
        amounts=np.zeros((streams, LANES)),
        values=np.zeros((streams, LANES)),
        scheduled=np.zeros((12, LANES)),
        scales=np.zeros(12),
        discounts=np.zeros(12),
        sums=np.zeros(12),
    )
    # numba takes longer to recognise a named tuple than to project a thousand policies.
    _project_blocks(rows, block, tuple(policies), tuple(rates), tuple(lanes), values, totals)


@compiled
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
    start = 0
    while start < len(rows):
        stop = start + 1
        while stop < min(len(rows), start + LANES) and block[stop] == block[start]:
            stop += 1
        cell_totals = totals[policies.cell[rows[start]]]
        chosen = rows[start:stop]
        youngest = _load(chosen, policies, rates, lanes)
        _project_block(chosen, youngest, policies, rates, lanes, cell_totals)
        for stream in range(len(rates.timing)):
            found, kept = lanes.values[stream], values[stream]
            for lane in range(len(chosen) if _can_pay(rates, stream, youngest) else 0):
                kept[np.uint64(chosen[lane])] = found[lane]
        start = stop


@compiled
def _can_pay(rates: Rates, stream: int, youngest: int) -> bool:
    """Costs of the first year, say, are behind a block whose youngest policy is older."""
    return bool(youngest <= rates.last_year[stream] or rates.timing[stream] == AT_EXPIRY)


@compiled
def _load(rows: Ints, policies: Policies, rates: Rates, lanes: _Lanes) -> int:
    """Put the policies in their lanes, and return the lowest policy year among them."""
    youngest = policies.duration[rows[0]] // 12
    for lane in range(len(rows)):
        row = np.uint64(rows[lane])
        lanes.in_force[lane] = policies.policy_count[row]
        lanes.profile[lane], lanes.year[lane] = policies.profile[row], policies.duration[row] // 12
        youngest = min(youngest, lanes.year[lane])
    for stream in range(len(rates.timing)):
        amounts, values = lanes.amounts[stream], lanes.values[stream]
        given = policies.amounts[stream]
        for lane in range(len(rows) if _can_pay(rates, stream, youngest) else 0):
            amounts[lane], values[lane] = given[np.uint64(rows[lane])], 0.0
    return int(youngest)


@compiled
def _project_block(
    rows: Ints, youngest: int, policies: Policies, rates: Rates, lanes: _Lanes, totals: Floats
) -> None:
    streams, live, first = len(rates.timing), len(rows), rows[0]
    in_force, rung, scales, discounts = lanes.in_force, lanes.rung, lanes.scales, lanes.discounts
    phase, inside = policies.duration[first] % 12, policies.inside[first]
    is_part_month, patterns = (
        policies.is_part_month[first],
        rates.patterns[policies.frequency[first]],
    )

    month, looked_up = 0, _NEVER
    while True:
        ending = live
        while live and policies.remaining[np.uint64(rows[live - 1])] == month:
            live -= 1
        for stream in range(streams):
            for lane in range(live, ending if rates.timing[stream] == AT_EXPIRY else live):
                # At the end of the last month, or at once if that has passed.
                year, last = policies.final_year[rows[lane]], max(month - 1, 0)
                flow = in_force[lane] * lanes.amounts[stream, lane]
                flow *= rates.ladders[-1, lanes.profile[lane], year + 1, stream]
                flow *= rates.indices[stream, last] if month else 1.0
                if month and rates.schedule[stream] >= 0:
                    start = policies.schedule_start[rates.schedule[stream], rows[lane]]
                    flow *= rates.schedules[start + last]
                lanes.values[stream, lane] += flow * rates.discount[month]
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
        _gather(live, years, ladders, rates.steady_year, looked_up, lanes)
        looked_up = _NEVER if stop == rates.switch else youngest + years
        # Whole vectors are quicker than a ragged end, so the spare lanes run empty.
        padded = -(-live // VECTOR) * VECTOR
        for lane in range(live, padded):
            in_force[lane] = 0.0
            for place in range(streams + 2):
                rung[place, lane] = 0.0

        in_hand = -1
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
            if rates.schedule[stream] < 0:
                _sum_year(
                    padded, in_force, rung[SURVIVAL], lanes.amounts[stream], rung[stream],
                    discounts, lanes.values[stream], lanes.sums,
                )  # fmt: skip
            else:
                if in_hand != rates.schedule[stream]:
                    in_hand = rates.schedule[stream]
                    starts = policies.schedule_start[in_hand]
                    _gather_months(
                        rows[:live], starts, month, months, years, rates.schedules, lanes
                    )
                _sum_schedule(padded, stream, lanes)
            side, moment = int(month >= inside), int(lag or is_shifted)
            out = totals[side, moment, stream, month + is_paid - is_shifted :]
            for k in range(months - is_paid):
                out[k] += lanes.sums[k + is_paid] * scales[k + is_paid]

        _survive(padded, months, in_force, rung[SURVIVAL])
        if month_of_year + months == 12:
            for lane in range(padded):
                in_force[lane] *= rung[ANNIVERSARY, lane]
        month = stop


@compiled
def _gather(
    live: int, years: int, ladders: Floats, steady_year: Ints, looked_up: int, lanes: _Lanes
) -> None:
    """Look up each lane's rates, `years` on, but for those that were steady by year `looked_up`.

    Unsigned places spare a test for a negative index.
    """
    _, height, width = ladders.shape
    flat = ladders.reshape(ladders.size)
    profile, year, places = lanes.profile, lanes.year, lanes.place
    for lane in range(live):
        places[lane] = (profile[lane] * height + max(year[lane] + years, -1) + 1) * width
    for column in range(width):
        if looked_up < steady_year[column]:
            found, rates = flat[column:], lanes.rung[column]
            for lane in range(live):
                rates[lane] = found[places[lane]]


@compiled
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


@compiled
def _gather_months(
    rows: Ints, starts: Ints, month: int, months: int, years: int, schedules: Floats, lanes: _Lanes
) -> None:
    """Turn a schedule's months from rows into columns, for all the streams that share it."""
    found = lanes.scheduled
    for lane in range(len(rows)):
        first = np.uint64(starts[np.uint64(rows[lane])] + month)
        # Before commencement, a schedule has nothing to read.
        count = months if lanes.year[lane] + years >= 0 else 0
        if count == 12:
            for k in range(12):
                found[k, lane] = schedules[first + np.uint64(k)]
        else:
            for k in range(12):
                found[k, lane] = schedules[first + np.uint64(k)] if k < count else 0.0
    for lane in range(len(rows), -(-len(rows) // VECTOR) * VECTOR):
        for k in range(12):
            found[k, lane] = 0.0


@compiled
def _sum_schedule(padded: int, stream: int, lanes: _Lanes) -> None:
    """As `_sum_year`, for a stream whose schedule has been gathered."""
    amount, factor, values = lanes.amounts[stream], lanes.rung[stream], lanes.values[stream]
    in_force, survival, f, sums = lanes.in_force, lanes.rung[SURVIVAL], lanes.scheduled, lanes.sums
    d0, d1, d2, d3, d4, d5, d6, d7, d8, d9, d10, d11 = lanes.discounts
    s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = s8 = s9 = s10 = s11 = 0.0
    for n in range(padded):
        p = survival[n]
        p2 = p * p
        p4 = p2 * p2
        x0 = in_force[n] * amount[n] * factor[n]
        x1, x2 = x0 * p, x0 * p2
        x3 = x1 * p2
        x4, x5, x6, x7 = x0 * p4, x1 * p4, x2 * p4, x3 * p4
        x8, x9, x10, x11 = x4 * p4, x5 * p4, x6 * p4, x7 * p4
        x0, x1, x2, x3 = x0 * f[0, n], x1 * f[1, n], x2 * f[2, n], x3 * f[3, n]
        x4, x5, x6, x7 = x4 * f[4, n], x5 * f[5, n], x6 * f[6, n], x7 * f[7, n]
        x8, x9, x10, x11 = x8 * f[8, n], x9 * f[9, n], x10 * f[10, n], x11 * f[11, n]
        values[n] += (
            (x0 * d0 + x1 * d1 + x2 * d2 + x3 * d3)
            + (x4 * d4 + x5 * d5 + x6 * d6 + x7 * d7)
            + (x8 * d8 + x9 * d9 + x10 * d10 + x11 * d11)
        )
        s0, s1, s2, s3, s4, s5 = s0 + x0, s1 + x1, s2 + x2, s3 + x3, s4 + x4, s5 + x5
        s6, s7, s8, s9, s10, s11 = s6 + x6, s7 + x7, s8 + x8, s9 + x9, s10 + x10, s11 + x11
    sums[0], sums[1], sums[2], sums[3], sums[4], sums[5] = s0, s1, s2, s3, s4, s5
    sums[6], sums[7], sums[8], sums[9], sums[10], sums[11] = s6, s7, s8, s9, s10, s11


@compiled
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
