"""A product's scenarios of monthly returns, each over the return that its basis expects."""

from dataclasses import dataclass

import numpy as np

from pipeline.actuarial.curves import Curve
from pipeline.actuarial.scenarios import Returns
from pipeline.actuarial.tables import Floats


@dataclass(frozen=True, eq=False)
class Surprises:
    """A stress that moves the expected return moves every scenario with it."""

    by_month: Floats
    """By [month, scenario]: what a dollar grows to, over what it was expected to."""

    @classmethod
    def of(cls, returns: Returns, expected: Curve, months: int, delay: int = 0) -> "Surprises":
        """For `months` of returns, which start after `delay` months with no surprise."""
        drawn = returns.surprises(np.arange(months + 1), expected, 0.0)
        return cls(np.vstack([np.ones((delay, drawn.shape[1])), drawn]))

    def with_volatility(self, multiple: float) -> "Surprises":
        """Each accumulation is raised to this power, and rescaled to keep every month's mean."""
        if multiple == 1:
            return self
        before = np.cumprod(self.by_month, axis=0)
        after = before**multiple
        after *= (before.mean(axis=1) / after.mean(axis=1))[:, None]
        return Surprises(after / np.vstack([np.ones(after.shape[1]), after[:-1]]))
