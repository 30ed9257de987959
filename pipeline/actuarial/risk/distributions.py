"""How far a liability may turn out above its best estimate, for one source of risk."""

from dataclasses import dataclass, field
from math import exp, log, sqrt
from statistics import NormalDist

import numpy as np
import scipy

from pipeline.actuarial.tables import Floats

_NORMAL = NormalDist()
_BANDS_PER_DOUBLING = 2


@dataclass(frozen=True)
class NormalPower:
    """margin = deviation x (z + skewness x (z^2 - 1) / 6). Without skewness it is the Normal."""

    deviation: float
    skewness: float = 0.0

    def margin(self, sufficiency: float) -> float:
        z = _NORMAL.inv_cdf(sufficiency)
        if self.skewness < 0:
            z = min(z, -3 / self.skewness)  # Beyond this the approximation turns back on itself.
        return self.deviation * (z + self.skewness * (z * z - 1) / 6)

    def tail(self, level: float) -> float:
        z = _NORMAL.inv_cdf(level)
        mean = self.deviation * _NORMAL.pdf(z) / (1 - level) * (1 + self.skewness * z / 6)
        return max(mean, self.margin(level))


@dataclass(frozen=True)
class Lognormal:
    mean: float
    variation: float
    """The coefficient of variation."""

    @property
    def deviation(self) -> float:
        return self.mean * self.variation

    @property
    def _sigma(self) -> float:
        return sqrt(log(1 + self.variation**2))

    def margin(self, sufficiency: float) -> float:
        sigma = self._sigma
        return self.mean * (exp(_NORMAL.inv_cdf(sufficiency) * sigma - sigma**2 / 2) - 1)

    def tail(self, level: float) -> float:
        return self.mean * (_NORMAL.cdf(self._sigma - _NORMAL.inv_cdf(level)) / (1 - level) - 1)

    def draws(self, trials: int, chance: np.random.Generator) -> Floats:
        """One from each of `trials` equally likely bands, which cuts the sampling error."""
        z = scipy.special.ndtri((np.arange(trials) + chance.random(trials)) / trials)
        return np.asarray(self.mean * np.exp(z * self._sigma - self._sigma**2 / 2))


@dataclass(frozen=True)
class Simulated:
    excesses: Floats
    """Each trial's outcome less the mean, in order."""

    @classmethod
    def of(cls, outcomes: Floats, mean: float) -> "Simulated":
        return cls(np.sort(outcomes) - mean)

    @property
    def deviation(self) -> float:
        return float(self.excesses.std())

    def margin(self, sufficiency: float) -> float:
        place, part = divmod(sufficiency * (len(self.excesses) - 1), 1)
        below, above = self.excesses[int(place) : int(place) + 2]
        return float(below + part * (above - below))

    def tail(self, level: float) -> float:
        return float(self.excesses[int(level * len(self.excesses)) :].mean())


Distribution = NormalPower | Lognormal | Simulated
"""Each has a standard `deviation`, a `margin` (the quantile, less the mean) and a `tail` (the
conditional tail expectation, less the mean)."""


@dataclass(frozen=True)
class ClaimSizes:
    """Random volatility: the present value of claims as a compound Poisson sum.

    Claims are pooled in bands of size, so the work does not grow with the number of policies.
    Sizes and costs are negative where a claim is a gain, as an annuitant's death is.
    """

    sizes: Floats = field(default_factory=lambda: np.zeros(0))
    costs: Floats = field(default_factory=lambda: np.zeros(0))
    """The expected number of claims, times their size."""

    @classmethod
    def of(cls, sizes: Floats, costs: Floats) -> "ClaimSizes":
        """A band takes its cost-weighted size, which keeps both the mean and the variance."""
        counts = sizes * costs > 0
        sizes, costs = sizes[counts], costs[counts]
        bands = 2 * np.floor(_BANDS_PER_DOUBLING * np.log2(np.abs(sizes))).astype(int) + (sizes < 0)
        bands -= bands.min(initial=0)
        cost, weighted = np.bincount(bands, costs), np.bincount(bands, costs * sizes)
        return cls(weighted[cost != 0] / cost[cost != 0], cost[cost != 0])

    def __add__(self, other: "ClaimSizes") -> "ClaimSizes":
        return self.of(np.append(self.sizes, other.sizes), np.append(self.costs, other.costs))

    def over_time(self, total: float, weights: Floats, factors: Floats) -> "ClaimSizes":
        """Claims worth `total`, spread over years by `weights`, and sized by each one's factor."""
        costs = np.outer(self.costs, weights)
        if not costs.any():
            return ClaimSizes()
        sizes = np.outer(self.sizes, factors) * np.sign(total)
        return self.of(sizes.ravel(), costs.ravel() * total / costs.sum())

    def within(self, multiple: float) -> "ClaimSizes":
        """These claims' share of a like portfolio that is `multiple` times as large."""
        return ClaimSizes(self.sizes / multiple, self.costs)

    def normal_power(self) -> NormalPower:
        variance = float(self.costs @ self.sizes)
        skewness = float(self.costs @ self.sizes**2) / variance**1.5 if variance else 0.0
        return NormalPower(variance**0.5, skewness)

    def simulated(self, trials: int, chance: np.random.Generator) -> Simulated:
        outcomes = np.zeros(trials)
        for size, cost in zip(self.sizes, self.costs, strict=True):
            outcomes += size * chance.poisson(cost / size, trials)
        return Simulated.of(outcomes, float(self.costs.sum()))


def level_uncertainty(exposure: float, study_claims: float) -> NormalPower:
    """A study of n Poisson claims misjudges their level by 1 / sqrt(n), as a standard deviation."""
    return NormalPower(abs(exposure) / sqrt(study_claims))


def trend_ratio(mortality: Floats, sufficiency: float) -> float:
    """A percentile of forecast over actual, from rates by [age, year].

    Each forecast is the mean of the three years before, plus their last less their first.
    """
    first, second, last = mortality[:, :-3], mortality[:, 1:-2], mortality[:, 2:-1]
    forecast = (first + second + last) / 3 + last - first
    return float(np.quantile(forecast / mortality[:, 3:], sufficiency))


def trend_uncertainty(exposure: float, margin: float, sufficiency: float) -> NormalPower:
    """The Normal that gives `margin`, as a proportion, at `sufficiency`."""
    return NormalPower(abs(exposure) * max(margin, 0.0) / _NORMAL.inv_cdf(sufficiency))


@dataclass(frozen=True)
class ProfitShares:
    """Each scheme refunds share x max(0, headroom - its part of the IBNR)."""

    shares: Floats
    headroom: Floats
    parts: Floats

    def refunds(self, ibnr: Floats) -> Floats:
        """The total for each amount of IBNR."""
        bears = self.parts > 0
        fixed = self.shares[~bears] @ self.headroom[~bears].clip(min=0)
        used_up_at = self.headroom[bears] / self.parts[bears]
        order = np.argsort(-used_up_at, kind="stable")
        slopes = (self.shares * self.parts)[bears][order]
        paying = np.searchsorted(-used_up_at[order], -ibnr)
        at_nil = np.append(0.0, np.cumsum(slopes * used_up_at[order]))
        return np.asarray(fixed + at_nil[paying] - ibnr * np.append(0.0, np.cumsum(slopes))[paying])

    def cushion(self, ibnr: Floats, retained: float = 1.0) -> Simulated:
        """The retained part of each trial's IBNR, together with the refunds that it leaves."""
        outcomes = retained * ibnr + self.refunds(ibnr)
        return Simulated.of(outcomes, float(outcomes.mean()))
