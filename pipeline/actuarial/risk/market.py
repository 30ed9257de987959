"""Market valuation, after Truslove's Risk Discount Rates."""

from dataclasses import dataclass
from math import log
from statistics import NormalDist

import numpy as np
from scipy.optimize import brentq


def fluctuation_reserve(exposure: float, variation: float, probability: float) -> float:
    """What covers a year's Normal fluctuation in `exposure`, with `probability`."""
    return abs(exposure) * variation * NormalDist().inv_cdf(probability)


def margin_against_ruin(variation: float, reserves: float, ruin_probability: float) -> float:
    """Lundberg's -variation^2 ln(ruin probability) / (2 x reserves), all per dollar of claims."""
    return -(variation**2) * log(ruin_probability) / (2 * reserves) if variation else 0.0


def geared_return(
    asset_yield: float, liability_yield: float, liabilities: float, reserves: float
) -> float:
    """k + (B / S)(k - k_d): what reserves must earn when they bear all the assets' risk."""
    return asset_yield + liabilities / reserves * (asset_yield - liability_yield)


@dataclass(frozen=True)
class AcquisitionYield:
    annuity: float
    first_recoup: float
    internal_rate_of_return: float


def acquisition_yield(
    outlay: float, deferred_cost: float, discount_rate: float, growth: float, years: int
) -> AcquisitionYield:
    """The yield on `outlay`, when yearly recoups that change by `growth` repay the deferred cost.

    The first recoup is at the end of year 1.
    """

    def annuity(rate: float) -> float:
        times = np.arange(years)
        return float(np.sum(growth**times / (1 + rate) ** (times + 1)))

    first = deferred_cost / annuity(discount_rate)
    rate = brentq(lambda rate: first * annuity(rate) - outlay, -0.9, 100)
    return AcquisitionYield(annuity(discount_rate), first, rate)
