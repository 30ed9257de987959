"""Balances over time. A run-off has a value for each of months 0, 1, ... HORIZON."""

import numpy as np

from pipeline.actuarial.cash_flows import CashFlows, Signs
from pipeline.actuarial.curves import HORIZON, Curve
from pipeline.actuarial.projection.streams import Flow
from pipeline.actuarial.tables import Floats

YEARS = HORIZON // 12 + 1
"""The length of a run-off that is read only at whole years."""


def run_off(flows: CashFlows, which: Flow | Signs, curve: Curve) -> Floats:
    """The value at each month of the flows still to come, if rates follow the forward curve."""
    return run_off_payments(flows.vector(which), curve)


def run_off_payments(payments: Floats, curve: Curve) -> Floats:
    """The same, for payments by [start or end of the month, month]."""
    months, factors = payments.shape[1], curve.factors
    today = np.zeros(HORIZON + 1)
    today[:months] = payments[0] * factors[:months] + payments[1] * factors[1 : months + 1]
    return np.asarray(np.cumsum(today[::-1])[::-1] / factors)


def in_proportion(amount: float, driver: Floats) -> Floats:
    """`amount` today, running off with `driver`. With no driver it is released at once."""
    if driver[0] > 0:
        return np.asarray(amount * driver / driver[0])
    return np.where(np.arange(len(driver)) == 0, amount, 0.0)


def between_years(known: dict[int, float], driver: Floats) -> Floats:
    """A yearly run-off through `known` values, linear in its ratio to a yearly `driver`."""
    years = [year for year in sorted(known) if driver[year] > 0]
    ratios = [known[year] / driver[year] for year in years]
    values = driver * np.interp(np.arange(len(driver)), years, ratios) if years else driver * 0.0
    values[list(known)] = list(known.values())
    return np.asarray(values)


def releases(held: Floats, factors: Floats) -> Floats:
    """What each step frees at its end: the opening balance with interest, less the closing one."""
    return np.asarray(held[:-1] * factors[:-1] / factors[1:] - held[1:])
