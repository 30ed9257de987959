"""Claims triangles, their development, and the standard error of the chain ladder."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pipeline.actuarial.dates import add_months
from pipeline.actuarial.tables import Floats, Ints
from pipeline.errors import LifecloseError

Period = tuple[date, date]
"""Its first and last days."""


@dataclass(frozen=True)
class Triangle:
    """Cumulative claims by origin (oldest first) and lag (from 0).

    Zero is data. NaN is unknown up to an origin's latest lag, and the future after it.
    """

    cumulative: Floats
    latest_lags: Ints

    @classmethod
    def of(cls, rows: Sequence[Sequence[float | None]]) -> Self:
        """None is an unknown cell. A row ends at its latest cell, or is padded with None."""
        known = [[lag for lag, cell in enumerate(row) if cell is not None] for row in rows]
        if not known or not all(known):
            raise LifecloseError("a triangle needs at least one known cell for every origin")
        latest_lags = np.array([lags[-1] for lags in known])
        cumulative = np.full((len(rows), latest_lags.max() + 1), np.nan)
        for origin, (row, lags) in enumerate(zip(rows, known, strict=True)):
            if lags[-1] < min(len(row), len(rows) - origin) - 1:
                raise LifecloseError(f"row {origin + 1} of the triangle lacks its latest cell")
            cumulative[origin, lags] = [row[lag] for lag in lags]
        return cls(cumulative, latest_lags)

    @property
    def latest(self) -> Floats:
        return self.cumulative[np.arange(len(self.cumulative)), self.latest_lags]


@dataclass(frozen=True)
class Development:
    """Element k of a vector is for the step from lag k to lag k + 1."""

    is_used: NDArray[np.bool_]
    """By origin and step: whether that development is in the average."""
    volumes: Floats
    """The claims that each average develops from."""
    averages: Floats
    """Weighted by volume; NaN where there is none."""
    factors: Floats
    """As selected."""
    tail: float

    @property
    def to_ultimate(self) -> Floats:
        """The factor from each lag, the last included, to ultimate."""
        return np.cumprod(np.append(self.factors, self.tail)[::-1])[::-1]


def periods_ending(day: date, count: int, months: int) -> list[Period]:
    """Oldest first. The latest ends on `day`, so that no diagonal is partial."""
    starts = [add_months(day + timedelta(1), -back * months) for back in range(count, -1, -1)]
    return [(start, following - timedelta(1)) for start, following in pairwise(starts)]


@dataclass(frozen=True)
class StandardErrors:
    """NaN where the triangle is too thin to estimate a sigma that is needed."""

    sigmas: Floats
    by_origin: Floats
    total: float


def standard_errors(triangle: Triangle, development: Development) -> StandardErrors:
    """Mack's (ASTIN Bulletin 23(2), 1993): process and parameter variance, a lag at a time.

    The tail scales the errors, but adds none of its own.
    """
    variances = _sigmas_squared(triangle, development)
    projected = triangle.latest
    process, parameter = np.zeros((2, len(projected)))
    total_parameter = 0.0
    for lag, factor in enumerate(development.factors):
        is_open = triangle.latest_lags <= lag
        if not is_open.any():
            continue
        claims, volume = projected[is_open], development.volumes[lag]
        # A factor selected without any data has no estimation error that we can measure.
        factor_variance = variances[lag] / volume if volume > 0 else 0.0
        process[is_open] = factor**2 * process[is_open] + np.abs(claims) * variances[lag]
        parameter[is_open] = factor**2 * parameter[is_open] + claims**2 * factor_variance
        total_parameter = factor**2 * total_parameter + claims.sum() ** 2 * factor_variance
        projected = np.where(is_open, projected * factor, projected)
    return StandardErrors(
        np.sqrt(variances),
        development.tail * np.sqrt(process + parameter),
        development.tail * float(np.sqrt(process.sum() + total_parameter)),
    )


def _sigmas_squared(triangle: Triangle, development: Development) -> Floats:
    """The weighted variance of each step's ratios, or Mack's rule where there are under two."""
    variances = np.full(len(development.factors), np.nan)
    for lag, average in enumerate(development.averages):
        # Development from zero has no ratio, although it counts in the factor.
        has_ratio = development.is_used[:, lag] & (triangle.cumulative[:, lag] > 0)
        before, after = triangle.cumulative[has_ratio, lag : lag + 2].T
        if len(before) > 1:
            variances[lag] = np.sum(before * (after / before - average) ** 2) / (len(before) - 1)
        elif lag >= 2:
            further, nearer = variances[lag - 2 : lag]
            variances[lag] = np.min([nearer**2 / further, further, nearer]) if further else 0.0
    return variances
