"""Yield curves, held as discount factors at whole months."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pipeline.actuarial.tables import Floats

HORIZON = 12 * 140
"""Months: longer than any life, with room to roll a curve forward."""

Interpolation = Literal["linear", "yearly_steps"]


def yearly_effective(nominal: float, times_a_year: float) -> float:
    """(1 + j/m)^m - 1, which is e^j - 1 when compounding is continuous."""
    if times_a_year == 1:
        return nominal
    if math.isinf(times_a_year):
        return math.expm1(nominal)
    return math.pow(1 + nominal / times_a_year, times_a_year) - 1


def rate_of_discount_factor(factor: float, years: float) -> float:
    """The yearly effective spot rate."""
    return math.pow(factor, -1 / years) - 1


@dataclass(frozen=True)
class Curve:
    factors: Floats
    """The value today of a dollar due in 0, 1, ... HORIZON months."""

    @classmethod
    def from_spot_rates(
        cls, terms: Floats, rates: Floats, interpolation: Interpolation = "linear"
    ) -> "Curve":
        """From yearly effective spot rates by term in years. The end rates carry on flat."""
        years = np.arange(HORIZON + 1) / 12
        read_at = np.floor(years) if interpolation == "yearly_steps" else years
        return cls((1 + np.interp(read_at, terms, rates)) ** -years)

    @classmethod
    def flat(cls, rate: float) -> "Curve":
        return cls.from_spot_rates(np.zeros(1), np.array([rate]))

    @classmethod
    def _from_growth(cls, growth: Floats) -> "Curve":
        padded = np.pad(growth[:HORIZON], (0, max(0, HORIZON - len(growth))), mode="edge")
        return cls(np.concatenate([[1.0], 1 / np.cumprod(padded)]))

    @property
    def growth(self) -> Floats:
        """One plus each month's forward rate."""
        return self.factors[:-1] / self.factors[1:]

    def at(self, months: Floats | float) -> Floats:
        """Discount factors at any times, at a constant forward rate within each month."""
        logs = np.interp(months, np.arange(HORIZON + 1), np.log(self.factors))
        return np.asarray(np.exp(logs))

    def interest(self, months: float) -> float:
        """What a dollar earns in the first `months`."""
        return float(1 / self.at(months) - 1)

    def value_in_arrears(self, payments: Floats) -> Floats:
        """The present value of payments at month ends, along the last axis."""
        return np.asarray(np.sum(payments * self.factors[1 : payments.shape[-1] + 1], axis=-1))

    def adjusted(self, spread: float = 0.0, tax_rate: float = 0.0) -> "Curve":
        """Add a spread to each yearly effective forward rate, then take tax from it."""
        if not spread and not tax_rate:
            return self
        yearly = (self.growth**12 - 1 + spread) * (1 - tax_rate)
        return self._from_growth((1 + yearly) ** (1 / 12))

    def rolled(self, months: float) -> "Curve":
        """The curve after `months`, if rates turn out as its forward rates."""
        factors = self.at(months + np.arange(HORIZON - int(np.ceil(months)) + 1.0))
        return self._from_growth(factors[:-1] / factors[1:])

    def then(self, months: int, later: "Curve") -> "Curve":
        """This curve for `months`, and `later` from then on."""
        return self._from_growth(np.concatenate([self.growth[:months], later.growth]))
