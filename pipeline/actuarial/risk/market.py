"""Market valuation, after Truslove's Risk Discount Rates."""

from math import log
from statistics import NormalDist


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
