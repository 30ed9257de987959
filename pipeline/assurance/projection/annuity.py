"""Lifetime and term annuities."""

from typing import Any

import numpy as np

from pipeline.assurance.interest import Vector
from pipeline.assurance.projection.benefit import Benefit
from pipeline.assurance.projection.handling import handle_claims
from pipeline.assurance.projection.months import END, Months
from pipeline.assurance.rates import Life


def annuity(months: Months) -> None:
    """An instalment in advance goes to those alive as its month starts, and in arrears as it ends.

    Maintenance is paid, and cover is counted, on those at the start.
    """
    benefit, terms = months.benefit, months.terms
    policies = benefit.policy_count * months.has_begun
    in_force = paying = paying_at_end = np.ones(months.count)
    if terms.lifetime:
        in_force, paying, paying_at_end, last_deaths = _lifetime(months)
        if terms.returns_price_in_deferral or terms.cash_refund:
            months.pay("claims", END, policies * last_deaths * _death_benefits(months))
            handle_claims(months)
    yearly = policies * _yearly_income(benefit, terms, months.year)
    months.keep_in_force(policies * in_force, yearly * paying)
    if terms.paid_in == "advance":
        months.in_advance("annuities", yearly * paying * months.instalment)
    else:
        ends_a_period = (months.month + 1) * benefit.payments_per_year % 12 == 0
        instalments = yearly * ends_a_period / benefit.payments_per_year
        months.pay("annuities", END, instalments * paying_at_end)
    if benefit.residual_capital and not terms.lifetime:
        months.at_expiry("annuities", benefit.policy_count * benefit.residual_capital)


def _yearly_income(benefit: Benefit, terms: Any, year: Any) -> Vector:
    """In full, in a policy year from 0. It is nil in deferral."""
    indexed_from = 0 if terms.indexed_in_deferral else benefit.deferral_years
    rises = np.maximum(year, indexed_from) - max(benefit.current_year, indexed_from)
    income = benefit.sum_insured * (1.0 + terms.indexation) ** rises
    return np.where(year < benefit.deferral_years, 0.0, income)


def _lifetime(months: Months) -> tuple[Vector, Vector, Vector, Vector]:
    """By month: the policies in force, the shares paid at its start and end, and last deaths."""
    benefit = months.benefit
    first = second = np.zeros((2, months.count))
    if benefit.deceased not in ("first", "both"):
        first = _alive(months, benefit.life, benefit.loading)
    if benefit.second_life and benefit.deceased not in ("second", "both"):
        second = _alive(months, benefit.second_life)
    both, only_first, only_second = first * second, first * (1 - second), (1 - first) * second
    anyone = both + only_first + only_second
    is_first_reduced = benefit.second_life and months.terms.reduces_on == "either_life"
    paying = both + only_second * benefit.reversion_share
    paying += only_first * (benefit.reversion_share if is_first_reduced else 1.0)

    income_year = months.year - benefit.deferral_years
    is_certain = (income_year >= 0) & (income_year < benefit.guarantee_years)
    vested = 1.0
    if benefit.current_year < benefit.deferral_years and is_certain.any():
        vested = anyone[0, np.argmax(is_certain)]
    paying = np.where(is_certain, vested, paying)
    return np.where(is_certain, vested, anyone[0]), paying[0], paying[1], anyone[0] - anyone[1]


def _alive(months: Months, life: Life, loading: float = 0.0) -> Vector:
    """The chances of being alive as each month starts and ends. Nobody outlives the final age."""
    alive = np.append(1.0, 1 - months.chance("mortality", loading, life)).cumprod()
    age = life.half_years // 2 + months.year
    return np.where(age < (months.terms.final_age or np.inf), [alive[:-1], alive[1:]], 0.0)


def _death_benefits(months: Months) -> Vector:
    """The price, run down from commencement by each full instalment as it falls due."""
    benefit, terms = months.benefit, months.terms
    frequency, left = benefit.payments_per_year, benefit.single_premium
    incomes = _yearly_income(benefit, terms, np.arange(benefit.life.term))
    by_policy_month = []
    for month in range(benefit.term_months):
        instalment = incomes[month // 12] / frequency
        if terms.paid_in == "advance" and month * frequency % 12 == 0:
            left -= instalment
        is_deferred = month < 12 * benefit.deferral_years
        is_payable = terms.returns_price_in_deferral if is_deferred else terms.cash_refund
        by_policy_month.append(max(left, 0.0) if is_payable else 0.0)
        if terms.paid_in == "arrears" and (month + 1) * frequency % 12 == 0:
            left -= instalment
    return np.asarray(np.take(by_policy_month, 12 * months.year + months.month))
