"""Surrender values, from the mortality and interest that the policy terms fix."""

from dataclasses import dataclass

import numpy as np

from pipeline.actuarial.tables import Floats, Ints
from pipeline.actuarial.terms import SurrenderBasis


@dataclass(frozen=True)
class SurrenderFactors:
    """By life and policy year. Each holds all year, as the mean of the year's two ends."""

    assurance: Floats
    """The value of a dollar paid on death or maturity, which is also the cost of a bonus."""
    on_sum_insured: Floats
    on_bonuses: Floats


def surrender_factors(
    basis: SurrenderBasis, mortality: Floats, term_years: Ints, premium_years: Ints
) -> SurrenderFactors:
    """Net premium policy values, yearly, from the basis's `mortality` by life and policy year.

    With A the endowment assurance and a the annuity-due of premiums, the policy value per dollar
    insured is A(t) - a(t) A(0) / a(0). Nothing is paid in the qualifying years.
    """
    lives, years = mortality.shape
    discount = 1 / (1 + basis.interest_rate)
    assurance, annuity = np.ones((lives, years + 1)), np.zeros((lives, years + 1))
    for year in reversed(range(years)):
        dies = mortality[:, year]
        next_assurance = discount * (dies + (1 - dies) * assurance[:, year + 1])
        next_annuity = 1 + discount * (1 - dies) * annuity[:, year + 1]
        assurance[:, year] = np.where(year < term_years, next_assurance, 1.0)
        annuity[:, year] = np.where(year < np.minimum(premium_years, term_years), next_annuity, 0.0)
    first = annuity[:, :1]
    net_premium = np.divide(assurance[:, :1], first, out=np.zeros_like(first), where=first != 0)
    policy_value = np.maximum(assurance - net_premium * annuity, 0.0)
    qualifies = np.arange(years) >= basis.qualifying_years
    return SurrenderFactors(
        _mid_year(assurance), _mid_year(policy_value) * qualifies, _mid_year(assurance) * qualifies
    )


def _mid_year(values: Floats) -> Floats:
    return (values[:, :-1] + values[:, 1:]) / 2
