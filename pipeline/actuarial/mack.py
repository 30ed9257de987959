"""The standard error of a chain ladder reserve (Mack, ASTIN Bulletin 23(2), 1993)."""

from dataclasses import dataclass

import numpy as np

from pipeline.actuarial.tables import Floats
from pipeline.actuarial.triangles import Development, Triangle


@dataclass(frozen=True)
class StandardErrors:
    """NaN where the triangle is too thin to estimate a sigma that is needed."""

    sigmas: Floats
    by_origin: Floats
    total: float


def standard_errors(triangle: Triangle, development: Development) -> StandardErrors:
    """Carry process and parameter variance forward a lag at a time.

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
