"""The compiled loop behind `exposure`. Its cash flows are timed as the projection times them."""

from typing import Any, NamedTuple

import numpy as np

from pipeline.actuarial.projection.kernel import (
    ANNIVERSARY,
    AT_END,
    AT_EXPIRY,
    IN_ADVANCE,
    ON_CLAIM,
    SURVIVAL,
    Policies,
    Rates,
    compiled,
)
from pipeline.actuarial.tables import Floats, Ints

_CAUSES = 3
_DUE = 1 + _CAUSES
"""The place of the last path. The first is the expected policies, and each cause's gap follows."""
_NONE_LEFT = 1e-9


class Leaving(NamedTuple):
    is_followed: bool
    """False if exits are taken to be as expected."""
    is_yearly: bool
    ladders: Floats
    """[profile, policy year, each cause's chance in a step then morbidity's share of claims]"""
    sum_insured: Floats
    row: Ints
    """With the next three, by actual exit, in order of row."""
    cause: Ints
    steps: Ints
    policy_count: Floats


class Incomes(NamedTuple):
    """By [policy, step] or by policy. They are empty unless the product is disability income."""

    active: Floats
    pooled: Floats
    """The active lives of a benefit's rows, all in its first."""
    paid: Floats
    """For each dollar of monthly benefit, on the claims that begin in the period."""
    cost: Floats
    """The present value of all the payments on those claims."""


class Found(NamedTuple):
    cash: Floats
    """[stream, start or end of the month, month, path], for whole months."""
    spent: Floats
    """[stream, policy]: the opening value of the expected flows that the period uses up."""
    reserves: Floats
    """[stream, path]: the opening value of what the period's claims pay after it."""
    gaps: Floats
    exits: Floats


class _Steps(NamedTuple):
    """Working space for one policy, by step, with one step more than the period has."""

    year: Ints
    month: Ints
    is_live: Floats
    survival: Floats
    counts: Floats
    """[step, expected or cause's gap], at the step's start."""
    actual: Floats
    """[step, cause]"""
    elapsed: Floats


def follow(
    policies: Policies,
    rates: Rates,
    leaving: Leaving,
    incomes: Incomes,
    is_claim: Any,
    elapsed: Floats,
    found: Found,
) -> None:
    """`elapsed` is the part of each step that is in the period, and `is_claim` is by stream."""
    size = len(elapsed) + 2
    (year, month), (is_live, survival) = np.zeros((2, size), dtype=np.int64), np.zeros((2, size))
    counts, actual = np.zeros((size, _DUE)), np.zeros((size, _CAUSES))
    steps = (year, month, is_live, survival, counts, actual, elapsed)
    _follow(
        tuple(policies), tuple(rates), tuple(leaving), tuple(incomes), steps, tuple(found), is_claim
    )


@compiled
def _follow(
    policy_fields: Any,
    rate_fields: Any,
    leaving_fields: Any,
    income_fields: Any,
    step_fields: Any,
    found_fields: Any,
    is_claim: Any,
) -> None:
    policies, rates = Policies(*policy_fields), Rates(*rate_fields)
    leaving, incomes = Leaving(*leaving_fields), Incomes(*income_fields)
    steps, found, next_exit = _Steps(*step_fields), Found(*found_fields), 0
    for row in range(len(policies.cell)):
        _expect(row, policies, rates, incomes, steps)
        if leaving.is_followed:
            next_exit = _leave(row, next_exit, policies, leaving, incomes, steps, found)
        for stream in range(len(rates.timing)):
            if rates.timing[stream] == ON_CLAIM:
                _claim(row, stream, policies, rates, incomes, steps, found)
            elif steps.year[0] <= rates.last_year[stream]:
                _pay(row, stream, is_claim[stream], policies, rates, leaving, steps, found)


@compiled
def _expect(row: int, policies: Policies, rates: Rates, incomes: Incomes, steps: _Steps) -> None:
    ladder, duration = rates.ladders[0, policies.profile[row]], policies.duration[row]
    (year, month), lives = divmod(duration, 12), policies.policy_count[row]
    for t in range(len(steps.elapsed) + 1):
        is_live = duration + t >= 0 and t < policies.remaining[row]
        steps.year[t], steps.month[t] = max(min(year, policies.final_year[row]), 0), month
        rung = ladder[steps.year[t] + 1]
        survival = rung[SURVIVAL] * (rung[ANNIVERSARY] if month == 11 else 1.0) if is_live else 1.0
        steps.is_live[t], steps.survival[t] = is_live, survival
        steps.counts[t, 0] = incomes.active[row, t] if len(incomes.cost) else lives
        lives *= survival
        year, month = (year + 1, 0) if month == 11 else (year, month + 1)


@compiled
def _leave(
    row: int,
    next_exit: int,
    policies: Policies,
    leaving: Leaving,
    incomes: Incomes,
    steps: _Steps,
    found: Found,
) -> int:
    """Fill in the gaps from the exits that start at `next_exit`, and return the next row's."""
    last, counts, actual = len(steps.elapsed), steps.counts, steps.actual
    ladder, sum_insured = leaving.ladders[policies.profile[row]], leaving.sum_insured[row]
    first_exit = next_exit
    while next_exit < len(leaving.row) and leaving.row[next_exit] == row:
        cause, lives = leaving.cause[next_exit], leaving.policy_count[next_exit]
        actual[max(min(leaving.steps[next_exit], last + 1), 0), cause] += lives
        found.exits[cause, 0, 0] += lives
        found.exits[cause, 0, 1] += lives * sum_insured
        next_exit += 1
    for cause in range(_CAUSES):
        counts[0, 1 + cause] = -actual[0, cause]
    for t in range(last):
        exposed = incomes.pooled[row, t] if len(incomes.cost) else counts[t, 0]
        exposed = (exposed + counts[t, 1] + counts[t, 2] + counts[t, 3]) * steps.elapsed[t]
        exposed *= steps.is_live[t] * (steps.month[t] == 11 or not leaving.is_yearly)
        chances = ladder[steps.year[t]]
        for cause in range(_CAUSES):
            due = chances[cause] * exposed
            gap = counts[t, 1 + cause] * steps.survival[t]
            counts[t + 1, 1 + cause] = gap - (actual[t + 1, cause] - due)
            found.exits[cause, 1, 0] += due
            found.exits[cause, 1, 1] += due * sum_insured
    for cause in range(_CAUSES):
        # A policy month that is still running at the date has its exits so far.
        closing, left = counts[last, 1 + cause] - actual[last + 1, cause], counts[last, 0]
        found.gaps[cause, row] = closing / left if left > _NONE_LEFT else 0.0
    for t in range(last + 2 if next_exit > first_exit else 0):
        for cause in range(_CAUSES):
            actual[t, cause] = 0.0
    return next_exit


@compiled
def _pay(
    row: int,
    stream: int,
    is_claim: bool,
    policies: Policies,
    rates: Rates,
    leaving: Leaving,
    steps: _Steps,
    found: Found,
) -> None:
    timing, amount = rates.timing[stream], policies.amounts[stream, row]
    profile, remaining, last = policies.profile[row], policies.remaining[row], len(steps.elapsed)
    pattern, index = rates.patterns[policies.frequency[row], stream], rates.indices[stream]
    ladder, shares = rates.ladders[0, profile, 1:], leaving.ladders[profile]
    # A flow can fall on the policies at the next step's start, and on that step's terms.
    lives_lag = terms_lag = int(timing == IN_ADVANCE and policies.is_part_month[row])
    moment, first, stop = int(lives_lag or timing == AT_END), 0, last
    if timing == AT_EXPIRY:
        lives_lag = moment = int(remaining > 0)
        first = remaining - moment
        stop = min(first + 1, last)
    cash, spent, schedule = found.cash[stream, moment], 0.0, rates.schedule[stream]
    for step in range(first, stop):
        t, on, at = np.uint64(step), np.uint64(step + terms_lag), np.uint64(step + lives_lag)
        unit = amount * ladder[np.uint64(steps.year[on]), stream]
        if timing != AT_EXPIRY:
            unit *= pattern[np.uint64(steps.month[on])] * steps.is_live[on] * index[on]
        elif moment:
            unit *= index[on]
        if schedule >= 0 and steps.is_live[on]:
            unit *= rates.schedules[policies.schedule_start[schedule, row] + step + terms_lag]
        lives = 0.0
        for path in range(_DUE):
            lives += steps.counts[at, path]
            cash[t, path] += steps.counts[at, path] * unit
        if is_claim:
            cash[t, _DUE] += lives * unit * shares[steps.year[t], _CAUSES]
        discount = rates.discount[np.uint64(step + moment)]
        spent += steps.counts[at, 0] * unit * discount * steps.elapsed[t]
    found.spent[stream, row] = spent


@compiled
def _claim(
    row: int,
    stream: int,
    policies: Policies,
    rates: Rates,
    incomes: Incomes,
    steps: _Steps,
    found: Found,
) -> None:
    """Disability claims that begin in the period, in proportion to the months of exposure."""
    last, paid, expected, elapsed = len(steps.elapsed), incomes.paid[row], 0.0, 0.0
    amount = policies.amounts[stream, row]
    amount *= rates.ladders[0, policies.profile[row], steps.year[0] + 1, stream]
    used = 0.0
    for t in range(last):
        expected += steps.counts[t, 0] * steps.is_live[t]
        used += paid[t] * steps.elapsed[t] * rates.discount[t + 1]
        elapsed += steps.elapsed[t]
    cost = incomes.cost[row] * elapsed / last
    found.spent[stream, row] = amount * cost
    for path in range(_DUE if expected > _NONE_LEFT else 0):
        exposure = 0.0
        for t in range(last):
            exposure += steps.counts[t, path] * steps.is_live[t]
        share = amount * exposure / expected
        for place in (path, _DUE):
            found.reserves[stream, place] += share * (cost - used)
            for t in range(last):
                found.cash[stream, 1, t, place] += share * paid[t]
