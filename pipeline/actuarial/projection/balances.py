"""The compiled loop for accounts whose balances are not a multiple of today's.

It rolls many balances forward at once, in the order of events that `terms/account.py` gives. Each
stream is a multiple of one of the month's amounts, which are nil once a policy has run out.
"""

from typing import Any, NamedTuple

import numpy as np

from pipeline.actuarial.projection.kernel import (
    AT_END,
    AT_EXPIRY,
    IN_ADVANCE,
    SURVIVAL,
    Policies,
    Rates,
    compiled,
)
from pipeline.actuarial.projection.packing import Layout
from pipeline.actuarial.projection.streams import Balances
from pipeline.actuarial.tables import Floats, Ints

IS_ACTIVE = 0
FUNDED = 1
"""The balance once the month's contribution is in."""
AT_RISK = 2
"""The sum insured above that."""
CHARGE = 3
CLOSING = 4
STRAIN = 5
"""The sum insured above the closing balance."""
_AMOUNTS = 6
_LANES = 256


class _Lanes(NamedTuple):
    """Working space for one block. The last axis of each is the lane."""

    in_force: Floats
    survival: Floats
    is_solvent: Floats
    amounts: Floats
    """[IS_ACTIVE to STRAIN]"""
    terms: Floats
    """This policy year's rung of `Balances.ladders`, with the policy's own amounts."""
    factors: Floats
    """With the next, by stream."""
    values: Floats


def project_balances(
    layout: Layout,
    balances: Balances,
    policies: Policies,
    rates: Rates,
    values: Floats,
    totals: Floats,
) -> None:
    """As `project_lanes`. `rates.schedule` gives the amount that each stream is on."""
    _run(layout, balances, policies, rates, values, totals, np.zeros((_AMOUNTS, 0, 0)))


def as_schedules(
    layout: Layout, balances: Balances, policies: Policies, rates: Rates, months: int
) -> tuple[Policies, Rates]:
    """With the amounts of the first `months` written out, for a loop that reads schedules."""
    size = len(policies.cell)
    kept = np.zeros((_AMOUNTS, size, months))
    no_streams = rates._replace(timing=rates.timing[:0])
    first = policies._replace(
        remaining=np.minimum(policies.remaining, months), cell=0 * policies.cell
    )
    _run(layout, balances, first, no_streams, np.zeros((0, 0)), np.zeros((1, 0, 0, 0, 0)), kept)
    starts = months * np.arange(_AMOUNTS * size).reshape(_AMOUNTS, size)
    return policies._replace(schedule_start=starts), rates._replace(schedules=kept.ravel())


def _run(
    layout: Layout,
    balances: Balances,
    policies: Policies,
    rates: Rates,
    values: Floats,
    totals: Floats,
    kept: Floats,
) -> None:
    heights = (_AMOUNTS, balances.ladders.shape[-1], len(rates.timing), len(rates.timing))
    lanes = (*np.zeros((3, _LANES)), *(np.zeros((height, _LANES)) for height in heights))
    fields = (tuple(balances), tuple(policies), tuple(rates), lanes)
    _project_blocks(layout.order, layout.blocks, fields, values, totals, kept)


@compiled
def _project_blocks(
    rows: Ints, block: Ints, fields: Any, values: Floats, totals: Floats, kept: Floats
) -> None:
    balances, policies = Balances(*fields[0]), Policies(*fields[1])
    rates, lanes = Rates(*fields[2]), _Lanes(*fields[3])
    start = 0
    while start < len(rows):
        stop = start + 1
        while stop < min(len(rows), start + _LANES) and block[stop] == block[start]:
            stop += 1
        chosen = rows[start:stop]
        for lane in range(len(chosen)):
            lanes.in_force[lane], lanes.is_solvent[lane] = policies.policy_count[chosen[lane]], 1.0
            lanes.amounts[CLOSING, lane] = balances.opening[chosen[lane]]
        lanes.values[:] = 0.0
        cell_totals = totals[policies.cell[chosen[0]]]
        _project_block(chosen, balances, policies, rates, lanes, cell_totals, kept)
        for stream in range(len(rates.timing)):
            for lane in range(len(chosen)):
                values[stream, chosen[lane]] = lanes.values[stream, lane]
        start = stop


@compiled
def _project_block(
    rows: Ints,
    balances: Balances,
    policies: Policies,
    rates: Rates,
    lanes: _Lanes,
    totals: Floats,
    kept: Floats,
) -> None:
    live, first = len(rows), rows[0]
    phase, inside = policies.duration[first] % 12, policies.inside[first]
    is_part_month, frequency = policies.is_part_month[first], policies.frequency[first]
    youngest = 0
    for month in range(policies.remaining[first] + 1):
        while live and policies.remaining[rows[live - 1]] == month:
            live -= 1
            _mature(rows[live], live, month, policies, rates, lanes, totals)
        if not live:
            return
        month_of_year = (phase + month) % 12
        if month == 0 or month_of_year == 0 or month == rates.switch:
            youngest = _gather(rows[:live], month, balances, policies, rates, lanes)
        is_due = not (is_part_month and month == 0)
        instalment = balances.instalments[frequency, month_of_year]
        _roll(live, 1.0 * is_due, instalment, balances.growth[month], balances, lanes)
        for amount in range(_AMOUNTS if month < kept.shape[2] else 0):
            for lane in range(live):
                kept[amount, rows[lane], month] = lanes.amounts[amount, lane]
        for stream in range(len(rates.timing)):
            timing = rates.timing[stream]
            lag, early = int(timing == AT_END), int(timing == IN_ADVANCE and is_part_month)
            scale = rates.patterns[frequency, stream, month_of_year] * rates.indices[stream, month]
            if (
                scale
                and timing != AT_EXPIRY
                and month >= early
                and youngest <= rates.last_year[stream]
            ):
                discount = scale * rates.discount[month + lag]
                paid = _pay(live, stream, rates.schedule[stream], discount, lanes)
                totals[int(month >= inside), lag + early, stream, month - early] += scale * paid
        for lane in range(live):
            lanes.in_force[lane] *= lanes.survival[lane]


@compiled
def _gather(
    rows: Ints, month: int, balances: Balances, policies: Policies, rates: Rates, lanes: _Lanes
) -> int:
    """Look up each lane's rates for its policy year, and return the lowest of those years."""
    ladders = rates.ladders[0 if month < rates.switch else -1]
    youngest = ladders.shape[1]
    for lane in range(len(rows)):
        row = np.uint64(rows[lane])
        profile, year = np.uint64(policies.profile[row]), (policies.duration[row] + month) // 12
        youngest, place = min(youngest, year), np.uint64(max(year, -1) + 1)
        rung, terms = ladders[profile, place], balances.ladders[profile, place]
        lanes.survival[lane] = rung[SURVIVAL]
        lanes.terms[0, lane], lanes.terms[3, lane] = terms[0], terms[3]
        lanes.terms[1, lane] = terms[1] * balances.contribution[row]
        lanes.terms[2, lane] = terms[2] * balances.sum_insured[row]
        for stream in range(len(rates.timing)):
            lanes.factors[stream, lane] = rung[stream] * policies.amounts[stream, row]
    return int(youngest)


@compiled
def _roll(
    live: int, is_due: float, instalment: float, growth: float, balances: Balances, lanes: _Lanes
) -> None:
    """One month. `is_due` is 0 if what falls due at its start has been paid already."""
    terms, amounts, is_solvent = lanes.terms, lanes.amounts, lanes.is_solvent
    has_begun, contribution, sum_insured, charge_rate = terms[0], terms[1], terms[2], terms[3]
    is_active, funded, at_risk = amounts[IS_ACTIVE], amounts[FUNDED], amounts[AT_RISK]
    charge, closing, strain = amounts[CHARGE], amounts[CLOSING], amounts[STRAIN]
    fee, if_exhausted = is_due * balances.start_fee, 1.0 - balances.lapses_when_exhausted
    # Several short loops, since the compiler will not vectorise one that writes many arrays.
    for lane in range(live):
        is_active[lane] = is_solvent[lane]
        funded[lane] = closing[lane] + is_solvent[lane] * is_due * instalment * contribution[lane]
    for lane in range(live):
        at_risk[lane] = max(is_active[lane] * sum_insured[lane] - funded[lane], 0.0)
    for lane in range(live):
        wanted = is_due * charge_rate[lane] * at_risk[lane]
        held = funded[lane] * (1 - fee * has_begun[lane])
        charge[lane] = held if wanted > held else wanted
        closing[lane] = 0.0 if wanted > held else held - wanted
        is_solvent[lane] = if_exhausted if wanted > held else is_active[lane]
    for lane in range(live):
        closing[lane] *= growth if has_begun[lane] else 1.0
    for lane in range(live):
        strain[lane] = max(is_active[lane] * sum_insured[lane] - closing[lane], 0.0)


@compiled
def _pay(live: int, stream: int, on: int, discount: float, lanes: _Lanes) -> float:
    in_force, amount = lanes.in_force, lanes.amounts[on]
    factor, values, paid = lanes.factors[stream], lanes.values[stream], 0.0
    for lane in range(live):
        flow = in_force[lane] * factor[lane] * amount[lane]
        values[lane] += flow * discount
        paid += flow
    return paid


@compiled
def _mature(
    row: int, lane: int, month: int, policies: Policies, rates: Rates, lanes: _Lanes, totals: Floats
) -> None:
    """At the end of the last month. If that has passed, the stream's amount is paid at once."""
    last = max(month - 1, 0)
    for stream in range(len(rates.timing)):
        if rates.timing[stream] == AT_EXPIRY:
            flow = lanes.in_force[lane] * policies.amounts[stream, row]
            flow *= lanes.amounts[rates.schedule[stream], lane] if month else 1.0
            lanes.values[stream, lane] += flow * rates.discount[month]
            totals[int(last >= policies.inside[row]), int(month > 0), stream, last] += flow
