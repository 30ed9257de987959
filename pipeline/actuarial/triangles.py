"""Claims triangles, and the choice of development factors from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pipeline.actuarial.tables import Floats, Ints
from pipeline.errors import LifecloseError


class UndefinedFactorError(LifecloseError):
    def __init__(self, lags: Sequence[int], reason: str = "it has no claims to develop") -> None:
        super().__init__(lags, reason)
        self.lags, self.reason = lags, reason

    def __str__(self) -> str:
        listed = ", ".join(map(str, self.lags))
        return f"the development factor from lag {listed} is undefined: {self.reason}"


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


def select_factors(
    triangle: Triangle,
    latest: int | None = None,
    exclude: Sequence[tuple[int, int | None]] = (),
    overrides: Mapping[int, float] | None = None,
    tail: float = 1.0,
) -> Development:
    """f(k) = sum of C(i, k + 1) / sum of C(i, k), over the origins known at both lags.

    `latest` keeps that many diagonals; `exclude` then drops (origin, lag) pairs, or whole origins.
    """
    before, after = triangle.cumulative[:, :-1], triangle.cumulative[:, 1:]
    is_used = ~np.isnan(before) & ~np.isnan(after)
    if latest is not None:
        is_past = np.arange(before.shape[1]) < triangle.latest_lags[:, None]
        is_used &= np.cumsum(is_past[::-1], axis=0)[::-1] <= latest
    for origin, lag in exclude:
        is_used[origin, slice(None) if lag is None else lag] = False
    volumes = np.sum(before, axis=0, where=is_used)
    averages = np.sum(after, axis=0, where=is_used) / np.where(volumes > 0, volumes, np.nan)
    factors = averages.copy()
    for lag, factor in (overrides or {}).items():
        factors[lag] = factor
    if np.isnan(factors).any():
        raise UndefinedFactorError(np.flatnonzero(np.isnan(factors)).tolist())
    if (factors <= 0).any():
        lags = np.flatnonzero(factors <= 0).tolist()
        raise UndefinedFactorError(lags, "reduced estimates leave none of its claims")
    return Development(is_used, volumes, averages, factors, tail)
