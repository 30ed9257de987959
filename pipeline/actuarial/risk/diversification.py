"""Adding up margins with a correlation matrix, and the confidence that an amount gives."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from pipeline.actuarial.risk.distributions import Distribution
from pipeline.actuarial.tables import Floats

LEVELS = (0.5, 0.9999)
"""A confidence level outside these is reported as the nearer of them."""


def correlation_matrix(
    names: Sequence[str], pairs: Mapping[Any, Mapping[Any, float]], default: float
) -> Floats:
    def between(one: str, other: str) -> float:
        reverse = pairs.get(other, {}).get(one, default)
        return 1.0 if one == other else pairs.get(one, {}).get(other, reverse)

    cells = [between(one, other) for one in names for other in names]
    return np.array(cells).reshape(len(names), len(names))


def is_correlation_matrix(matrix: Floats) -> bool:
    return np.array_equal(matrix, matrix.T) and np.linalg.eigvalsh(matrix).min(initial=0) > -1e-9


def diversified(margins: Floats, correlations: Floats) -> float:
    """sqrt(m' C m)"""
    return float(np.sqrt(max(float(margins @ correlations @ margins), 0.0)))


def kept_shares(margins: Floats, correlations: Floats) -> Floats:
    """The part of each margin that is left, so that they add up to the diversified total.

    This is Euler's allocation: each margin's correlation with the whole.
    """
    total = diversified(margins, correlations)
    return np.asarray(correlations @ margins / total) if total else np.ones(len(margins))


@dataclass(frozen=True)
class Risks:
    """The sources of risk in one liability."""

    sources: Mapping[str, Distribution]
    correlations: Floats
    has_floor: bool = False
    """Whether the margin held is at least half a standard deviation."""

    def _together(self, measure: Callable[[Distribution], float]) -> float:
        amounts = [max(measure(source), 0.0) for source in self.sources.values()]
        return diversified(np.array(amounts), self.correlations)

    def margin(self, sufficiency: float) -> float:
        return self._together(lambda source: source.margin(sufficiency))

    def tail(self, level: float) -> float:
        return self._together(lambda source: source.tail(level))

    def held(self, sufficiency: float) -> float:
        floor = self._together(lambda source: source.deviation) / 2 if self.has_floor else 0.0
        return max(self.margin(sufficiency), floor)


def confidence_level(amount: float, margin: Callable[[float], float]) -> float | None:
    """The sufficiency at which the quantile `margin` is `amount`; None where there is no risk."""
    lowest, highest = LEVELS
    if not (most := margin(highest)):
        return None
    if amount >= most or amount <= margin(lowest):
        return highest if amount >= most else lowest
    found = scipy.optimize.brentq(lambda level: margin(level) - amount, *LEVELS, xtol=1e-8)
    return round(float(found), 6)
