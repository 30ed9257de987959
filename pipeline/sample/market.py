"""Yield curves at each date, and what an asset pool earns between them."""

from datetime import date
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.actuarial.curves import HORIZON, Curve
from pipeline.actuarial.tables import Floats
from pipeline.sample.scenario import TAKE_ON, Scenario, months_to

_TERMS = np.array([0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30])
_MONTHS = (0, 12, 24, 27)
_SHORT_RATES = (0.042, 0.037, 0.039, 0.040)
_LONG_RATES = (0.047, 0.046, 0.049, 0.0485)
"""The ends of the curve at `_MONTHS`, joined by straight lines and then held."""


def write_market(folder: Path, scenario: Scenario) -> None:
    for day in (TAKE_ON, *scenario.dates):
        terms, rates = _spot_rates(day, scenario)
        (folder / str(day)).mkdir(parents=True)
        curve = pd.DataFrame({"term_years": terms, "spot_rate": rates})
        curve.to_csv(folder / str(day) / "risk_free.csv", index=False, lineterminator="\n")


def _nelson_siegel(month: int) -> Floats:
    short, long = (np.interp(month, _MONTHS, rates) for rates in (_SHORT_RATES, _LONG_RATES))
    return np.asarray(np.round(long + (short - long) * -np.expm1(-_TERMS / 4) / (_TERMS / 4), 5))


def _spot_rates(day: date, scenario: Scenario) -> tuple[Floats, Floats]:
    month = months_to(day)
    if month == 0:
        return _TERMS, _nelson_siegel(0)
    if not scenario.expected_values:
        return _TERMS, np.round(_nelson_siegel(month) + scenario.curve_shift, 8)
    # A knot at every month, so that interpolation gives back the forward rates exactly.
    first = months_to(scenario.dates[0])
    terms = np.arange(1, HORIZON + 1) / 12
    forward = Curve.from_spot_rates(_TERMS, _nelson_siegel(0)).rolled(first)
    moved = Curve.from_spot_rates(terms, _spots(forward, terms) + scenario.curve_shift)
    return terms, _spots(moved.rolled(month - first), terms)


def _spots(curve: Curve, terms: Floats) -> Floats:
    return np.asarray(curve.factors[1:] ** (-1 / terms) - 1)


def forward_growth(curves: dict[int, Curve]) -> Floats:
    """One plus each month's return, at the forward rates of the latest curve before it."""
    months = sorted(curves)
    return np.concatenate([curves[a].growth[: b - a] for a, b in pairwise(months)])


def revaluation(curves: dict[int, Curve], duration: float) -> Floats:
    """One plus each month's gain on a bond due in `duration` years, as new curves arrive."""
    months = sorted(curves)
    gains = np.ones(months[-1])
    for before, now in pairwise(months):
        expected = curves[before].rolled(now - before).at(12 * duration)
        gains[now - 1] = curves[now].at(12 * duration) / expected
    return gains
