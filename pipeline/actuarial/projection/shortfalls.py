"""The compiled loop that rolls a guaranteed account through every scenario at once.

It keeps the order of events that `terms/account.py` gives, for one survivor.
"""

from typing import Any, NamedTuple

import numpy as np

from pipeline.actuarial.projection.kernel import compiled
from pipeline.actuarial.tables import Floats, Ints

DEATH, MATURITY, FEES = 0, 1, 2


class Contracts(NamedTuple):
    """The first four are by policy, and the rest by [policy, month]. None holds an assumption."""

    opening: Floats
    first_month: Ints
    remaining: Ints
    at_maturity: Floats
    """With the next, the guaranteed amount, or nil if that event has no guarantee."""
    on_death: Floats
    paid_in: Floats
    """After entry fees."""
    start_fee: Floats
    cover: Floats
    charge_rate: Floats


class Weights(NamedTuple):
    """The value today of a dollar on each, for the policies expected. The first is by policy."""

    maturities: Floats
    deaths: Floats
    start_fees: Floats
    """Of the balance after the contribution."""
    end_fees: Floats
    """Of the closing balance."""


class Shortfalls(NamedTuple):
    on_death: Floats
    """By [policy, month]: the mean over the scenarios."""
    at_maturity: Floats
    """The same, by policy."""
    values: Floats
    """By [DEATH to FEES, policy, scenario]: present values, at the weights."""


def project_shortfalls(
    contracts: Contracts, weights: Weights, growth: Floats, measured_at: float, may_lapse: bool
) -> Shortfalls:
    """`growth` is by [month, scenario], after any fee at the month's end.

    `measured_at` is the part of its month that has gone when a death's shortfall is measured.
    `may_lapse` is whether a policy ends when its balance cannot pay its insurance charge.
    """
    (size, months), scenarios = contracts.on_death.shape, growth.shape[1]
    found = Shortfalls(np.zeros((size, months)), np.zeros(size), np.zeros((3, size, scenarios)))
    fields = (tuple(contracts), tuple(weights), tuple(found))
    _project_policies(fields, growth, measured_at, may_lapse, np.empty((3, scenarios)))
    return found


@compiled
def _project_policies(
    fields: Any, growth: Floats, measured_at: float, may_lapse: bool, work: Floats
) -> None:
    held, weights, found = Contracts(*fields[0]), Weights(*fields[1]), Shortfalls(*fields[2])
    balance, left, is_active = work[0], work[1], work[2]
    scenarios = len(balance)
    for row in range(len(held.opening)):
        deaths, fees = found.values[DEATH, row], found.values[FEES, row]
        for n in range(scenarios):
            balance[n], is_active[n] = held.opening[row], 1.0
        for month in range(held.first_month[row], held.remaining[row]):
            paid_in, kept = held.paid_in[row, month], 1 - held.start_fee[row, month]
            cover, charge_rate = held.cover[row, month], held.charge_rate[row, month]
            start_weight, end_weight = weights.start_fees[row, month], weights.end_fees[row, month]
            guaranteed, death_weight = held.on_death[row, month], weights.deaths[row, month]
            earned, total = growth[month], 0.0
            # Several short loops, since the compiler will not vectorise one with many arrays.
            for n in range(scenarios):
                funded = balance[n] + is_active[n] * paid_in
                left[n] = funded * kept - charge_rate * max(cover - funded, 0.0)
                fees[n] += start_weight * funded
            for n in range(scenarios):
                balance[n] = max(left[n], 0.0) * earned[n]
                fees[n] += end_weight * balance[n]
            for n in range(scenarios if guaranteed > cover else 0):
                worth = measured_at * balance[n] + (1 - measured_at) * max(left[n], 0.0)
                shortfall = is_active[n] * max(guaranteed - max(worth, cover), 0.0)
                deaths[n] += death_weight * shortfall
                total += shortfall
            for n in range(scenarios if may_lapse else 0):
                is_active[n] = 0.0 if left[n] < 0 else is_active[n]
            found.on_death[row, month] = total / scenarios
        maturities, total = found.values[MATURITY, row], 0.0
        guaranteed, maturity_weight = held.at_maturity[row], weights.maturities[row]
        for n in range(scenarios):
            shortfall = is_active[n] * max(guaranteed - balance[n], 0.0)
            maturities[n] = maturity_weight * shortfall
            total += shortfall
        found.at_maturity[row] = total / scenarios
