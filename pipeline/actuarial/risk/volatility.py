"""Random volatility: the present value of claims as a compound Poisson sum.

Claims are pooled in bands of size, so the work does not grow with the number of policies.
"""

from dataclasses import dataclass, field

import numpy as np

from pipeline.actuarial.risk.distributions import NormalPower, Simulated
from pipeline.actuarial.tables import Floats

_BANDS_PER_DOUBLING = 2


@dataclass(frozen=True)
class ClaimSizes:
    """By band. Both are negative where a claim is a gain, as an annuitant's death is."""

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
