"""Lifetime and term annuities."""

import numpy as np

from pipeline.assurance.interest import Vector
from pipeline.assurance.projection.months import Months
from pipeline.assurance.rates import Life


def annuity(months: Months) -> None:
    """Certain for the guarantee, and then x + r (1 - x) y, for lives x and y and reversion r."""
    benefit = months.benefit
    paying = in_force = np.ones(months.count)
    if months.terms.lifetime:
        first = _alive(months, benefit.life, benefit.loading)
        second = _alive(months, benefit.second_life) if benefit.second_life else 0.0
        widowed, is_certain = (1 - first) * second, months.year < benefit.guarantee_years
        paying = np.where(is_certain, 1.0, first + widowed * benefit.reversion_share)
        in_force = np.where(is_certain, 1.0, first + widowed)
    policies = benefit.policy_count * months.has_begun
    yearly = policies * paying * benefit.sum_insured * months.indexed
    months.keep_in_force(policies * in_force, yearly)
    months.in_advance("annuities", yearly * months.instalment)


def _alive(months: Months, life: Life, loading: float = 0.0) -> Vector:
    """The chance of being alive as each month starts. Nobody outlives the final age."""
    alive = np.append(1.0, 1 - months.chance("mortality", loading, life)).cumprod()[:-1]
    age = life.half_years // 2 + months.year
    return np.where(age < (months.terms.final_age or np.inf), alive, 0.0)
