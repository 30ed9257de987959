"""Surrender values, from the mortality and interest or the tables that the policy terms fix."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline.actuarial.tables import Floats, Ints
from pipeline.actuarial.terms import SurrenderBasis


@dataclass(frozen=True)
class SurrenderFactors:
    """By life and policy year. Each holds all year."""

    assurance: Floats
    """The value of a dollar paid on death or maturity, which is also the cost of a bonus."""
    on_sum_insured: Floats
    on_bonuses: Floats

    @property
    def pays(self) -> NDArray[np.bool_]:
        return self.on_sum_insured + self.on_bonuses > 0

    @classmethod
    def of(cls, basis: SurrenderBasis, values: Floats, assurance: Floats) -> "SurrenderFactors":
        """From the values of a dollar insured and of bonuses. The qualifying years pay nothing."""
        qualifies = np.arange(values.shape[1]) >= basis.qualifying_years
        return cls(assurance, np.where(qualifies, values, 0), np.where(qualifies, assurance, 0))


def surrender_factors(
    basis: SurrenderBasis,
    mortality: Floats,
    term_years: Ints,
    premium_years: Ints,
    matures: bool = True,
) -> SurrenderFactors:
    """Net premium policy values, yearly, from the basis's `mortality` by life and policy year.

    With A the assurance and a the annuity-due of premiums, the policy value per dollar insured is
    A(t) - a(t) A(0) / a(0). A year's is the mean of its two ends.
    """
    assert basis.interest_rate is not None
    lives, years = mortality.shape
    discount, at_expiry = 1 / (1 + basis.interest_rate), float(matures)
    assurance, annuity = np.full((lives, years + 1), at_expiry), np.zeros((lives, years + 1))
    for year in reversed(range(years)):
        dies = mortality[:, year]
        next_assurance = discount * (dies + (1 - dies) * assurance[:, year + 1])
        next_annuity = 1 + discount * (1 - dies) * annuity[:, year + 1]
        assurance[:, year] = np.where(year < term_years, next_assurance, at_expiry)
        annuity[:, year] = np.where(year < np.minimum(premium_years, term_years), next_annuity, 0.0)
    first = annuity[:, :1]
    net_premium = np.divide(assurance[:, :1], first, out=np.zeros_like(first), where=first != 0)
    policy_value = np.maximum(assurance - net_premium * annuity, 0.0)
    return SurrenderFactors.of(basis, _mid_year(policy_value), _mid_year(assurance))


def _mid_year(values: Floats) -> Floats:
    return (values[:, :-1] + values[:, 1:]) / 2
