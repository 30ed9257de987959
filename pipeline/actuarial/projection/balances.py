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
    VECTOR,
    Policies,
    Rates,
    compiled,
)
from pipeline.actuarial.projection.packing import Layout
from pipeline.actuarial.projection.streams import Balances
from pipeline.actuarial.tables import Floats, Ints

_AMOUNTS = 6
IS_ACTIVE, FUNDED, AT_RISK, CHARGE, CLOSING, STRAIN = range(_AMOUNTS)
"""The month's amounts: 1; the balance once its contribution is in, and the sum insured above that;
the insurance charge; the closing balance, and the sum insured above that."""
_IN_FORCE, _BALANCE, _SURVIVAL, _HAS_BEGUN, _PAID_IN, _COVER, _CHARGE_RATE = range(6, 13)
_ROWS = 13
_LANES = 31 * VECTOR


class _Lanes(NamedTuple):
    """Working space for one block. The last axis of each is the lane."""

    state: Floats
    """The month's amounts for the policies in force, and then what they are rolled on. The
    compiler vectorises a loop that writes many rows only if they are in one array."""
    amounts: Floats
    """With the next two, by stream."""
    factors: Floats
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
    _run(layout, balances, policies, rates, (values, totals, np.zeros((_AMOUNTS, 0, 0))))


def as_schedules(
    layout: Layout, balances: Balances, policies: Policies, rates: Rates, months: int
) -> tuple[Policies, Rates]:
    """With one survivor's amounts in the first `months`, for a loop that reads schedules."""
    size = len(policies.cell)
    kept = np.zeros((_AMOUNTS, size, months))
    remaining = np.minimum(policies.remaining, months)
    each = policies._replace(remaining=remaining, policy_count=np.ones(size), cell=0 * remaining)
    stays = rates._replace(timing=rates.timing[:0], ladders=np.ones((*rates.ladders.shape[:3], 1)))
    _run(layout, balances, each, stays, (np.zeros((0, 0)), np.zeros((1, 0, 0, 0, 0)), kept))
    starts = months * np.arange(_AMOUNTS * size).reshape(_AMOUNTS, size)
    return policies._replace(schedule_start=starts), rates._replace(schedules=kept.ravel())


def _run(layout: Layout, balances: Balances, policies: Policies, rates: Rates, found: Any) -> None:
    lanes = tuple(map(_aligned, (_ROWS, *[len(rates.timing)] * 3)))
    fields = (tuple(balances), tuple(policies), tuple(rates), lanes)
    _project_blocks(layout.order, layout.blocks, fields, *found)


def _aligned(rows: int) -> Floats:
    """Zeros by [row, lane], placed so that no vector straddles two lines of the cache."""
    space = np.zeros(rows * _LANES + VECTOR)
    first = -space.ctypes.data // space.itemsize % VECTOR
    return space[first : first + rows * _LANES].reshape(rows, _LANES)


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
        lanes.state[_IN_FORCE] = 0.0
        for lane in range(len(chosen)):
            lanes.state[_IN_FORCE, lane] = policies.policy_count[chosen[lane]]
            lanes.state[_BALANCE, lane] = balances.opening[chosen[lane]]
        for stream in range(len(rates.timing)):
            for lane in range(len(chosen)):
                lanes.amounts[stream, lane] = policies.amounts[stream, chosen[lane]]
                lanes.values[stream, lane] = 0.0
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
    live, first, youngest = len(rows), rows[0], 0
    phase, inside = policies.duration[first] % 12, policies.inside[first]
    is_part_month, frequency = policies.is_part_month[first], policies.frequency[first]
    for month in range(policies.remaining[first] + 1):
        while live and policies.remaining[rows[live - 1]] == month:
            live -= 1
            _mature(rows[live], live, month, policies, rates, lanes, totals)
        if not live:
            return
        month_of_year = (phase + month) % 12
        if month == 0 or month_of_year == 0 or month == rates.switch:
            youngest = _gather(rows[:live], month, balances, policies, rates, lanes)
        # Whole vectors are quicker than a ragged end, so the spare lanes run empty.
        padded = -(-live // VECTOR) * VECTOR
        is_due = 1.0 - (is_part_month and month == 0)
        instalment = balances.instalments[frequency, month_of_year]
        _roll(padded, is_due, instalment, balances.growth[month], balances, lanes.state)
        for amount in range(_AMOUNTS if month < kept.shape[2] else 0):
            for lane in range(live):
                kept[amount, rows[lane], month] = lanes.state[amount, lane]
        for stream in range(len(rates.timing)):
            timing = rates.timing[stream]
            lag, early = int(timing == AT_END), int(timing == IN_ADVANCE and is_part_month)
            scale = rates.patterns[frequency, stream, month_of_year] * rates.indices[stream, month]
            can_pay = timing != AT_EXPIRY and month >= early and youngest <= rates.last_year[stream]
            if scale and can_pay:
                discount = scale * rates.discount[month + lag]
                paid = _pay(padded, stream, rates.schedule[stream], discount, lanes)
                totals[int(month >= inside), lag + early, stream, month - early] += scale * paid


@compiled
def _gather(
    rows: Ints, month: int, balances: Balances, policies: Policies, rates: Rates, lanes: _Lanes
) -> int:
    """Look up each lane's rates for its policy year, and return the lowest of those years."""
    ladders, state = rates.ladders[0 if month < rates.switch else -1], lanes.state
    youngest = ladders.shape[1]
    for lane in range(len(rows)):
        row = np.uint64(rows[lane])
        profile, year = np.uint64(policies.profile[row]), (policies.duration[row] + month) // 12
        youngest, place = min(youngest, year), np.uint64(max(year, -1) + 1)
        rung, terms = ladders[profile, place], balances.ladders[profile, place]
        state[_SURVIVAL, lane] = rung[SURVIVAL]
        state[_HAS_BEGUN, lane], state[_CHARGE_RATE, lane] = terms[0], terms[3]
        state[_PAID_IN, lane] = terms[1] * balances.contribution[row]
        state[_COVER, lane] = terms[2] * balances.sum_insured[row]
        for stream in range(len(rates.timing)):
            lanes.factors[stream, lane] = rung[stream] * lanes.amounts[stream, lane]
    return int(youngest)


@compiled
def _roll(
    lanes: int, is_due: float, instalment: float, growth: float, balances: Balances, rows: Floats
) -> None:
    """One month. `is_due` is 0 if what falls due at its start has been paid already."""
    state, width = rows.reshape(rows.size), _LANES
    fee, lapses = is_due * balances.start_fee, 1.0 * balances.lapses_when_exhausted
    for lane in range(lanes):
        lives, cover = state[_IN_FORCE * width + lane], state[_COVER * width + lane]
        has_begun = state[_HAS_BEGUN * width + lane]
        funded = (
            state[_BALANCE * width + lane] + is_due * instalment * state[_PAID_IN * width + lane]
        )
        at_risk = _above(cover, funded)
        wanted = is_due * state[_CHARGE_RATE * width + lane] * at_risk
        held = funded * (1 - fee * has_begun)
        closing = _above(held, wanted) * (growth if has_begun else 1.0)
        stays = state[_SURVIVAL * width + lane] * (1 - lapses * (wanted > held))
        state[IS_ACTIVE * width + lane] = lives
        state[FUNDED * width + lane] = lives * funded
        state[AT_RISK * width + lane] = lives * at_risk
        state[CHARGE * width + lane] = lives * (held if wanted > held else wanted)
        state[CLOSING * width + lane] = lives * closing
        state[STRAIN * width + lane] = lives * _above(cover, closing)
        state[_IN_FORCE * width + lane], state[_BALANCE * width + lane] = lives * stays, closing


@compiled
def _above(amount: float, floor: float) -> float:
    """The excess, if any. A missing rate's NaN comes through."""
    return 0.0 if floor > amount else amount - floor


@compiled
def _pay(padded: int, stream: int, on: int, discount: float, lanes: _Lanes) -> float:
    amount, factor, values, paid = lanes.state[on], lanes.factors[stream], lanes.values[stream], 0.0
    for lane in range(padded):
        flow = factor[lane] * amount[lane]
        values[lane] += flow * discount
        paid += flow
    return paid


@compiled
def _mature(
    row: int, lane: int, month: int, policies: Policies, rates: Rates, lanes: _Lanes, totals: Floats
) -> None:
    """The balance, at the end of the last month. If that has passed, the stream's own amount."""
    last, balance = max(month - 1, 0), lanes.state[_BALANCE, lane] if month else 1.0
    for stream in range(len(rates.timing)):
        if rates.timing[stream] == AT_EXPIRY:
            flow = lanes.state[_IN_FORCE, lane] * lanes.amounts[stream, lane] * balance
            lanes.values[stream, lane] += flow * rates.discount[month]
            totals[int(last >= policies.inside[row]), int(month > 0), stream, last] += flow
    lanes.state[_IN_FORCE, lane] = 0.0
