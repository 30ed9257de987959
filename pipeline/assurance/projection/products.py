"""Each kind of product's cash flows.

Premiums, expenses and annuities fall due as a month starts. At its end come death, then TPD,
trauma or disability, then lapses, each among the survivors of the one before.
"""

from typing import Any

import numpy as np

from pipeline.assurance.interest import Vector
from pipeline.assurance.projection.bases import Basis
from pipeline.assurance.projection.benefit import Benefit
from pipeline.assurance.projection.income import disability_income
from pipeline.assurance.projection.months import END, START, Months
from pipeline.assurance.rates import Life, Tables

_EVENTS = {"death": "mortality", "tpd": "tpd", "trauma": "trauma"}


def project(benefit: Benefit, terms: Any, treaty: Any, basis: Basis, tables: Tables) -> Months:
    months = Months(benefit, terms, treaty, basis, tables)
    _KINDS[terms.kind](months)
    return months


def lump_sum(months: Months) -> None:
    """An event that is not covered ends the policy with no payment, and bears no loading."""
    benefit, terms = months.benefit, months.terms
    staying, claiming = np.ones(months.count), np.zeros(months.count)
    for cover, event in _EVENTS.items():
        is_covered = cover in terms.covers
        leaving = staying * months.chance(event, benefit.loading * is_covered)
        staying, claiming = staying - leaving, claiming + leaving * is_covered
    lapsing = staying * months.chance("lapses")
    lives, maturing = months.survivors(staying - lapsing)
    payable = benefit.sum_insured + benefit.bonuses
    months.keep_in_force(lives, lives * payable * months.indexed)
    months.collect_premiums(lives)
    months.on_exit("claims", lives * claiming * payable * months.indexed)
    months.handle_claims()
    if terms.matures:
        growth = months.indexed[-1] if months.count else 1.0
        months.at_expiry("maturities", maturing * payable * growth)
    if not terms.surrender:
        return
    assurance, policy_value = _surrender_factors(months)
    surrendering = lives * lapsing * (months.year >= terms.surrender.qualifying_years)
    value = policy_value * benefit.sum_insured * months.indexed + assurance * benefit.bonuses
    months.on_exit("surrenders", surrendering * value)
    if terms.bonus:
        base = payable if terms.bonus.style == "compound" else benefit.sum_insured
        months.on_exit("bonus_base_claims", lives * claiming * base)
        months.at_expiry("bonus_base_claims", maturing * base)
        months.on_exit("bonus_base_surrenders", surrendering * assurance * base)
        months.pay("bonus_cost_base", START, lives * assurance * base)


def _surrender_factors(months: Months) -> tuple[Vector, Vector]:
    """The endowment assurance A, and the policy value A(t) - a(t) A(0) / a(0).

    Each is summed over the years to come, and is the mean of its policy year's two ends.
    """
    basis, premium_years = months.terms.surrender, months.benefit.premium_years
    deaths, v = months.table(basis.mortality), 1 / (1 + basis.interest_rate)
    years = np.arange(len(deaths) + 1)
    is_ahead = years >= years[:, None]
    # By [year of valuation, later year]: the value of a dollar paid then, if the life is alive.
    steps = np.where(years > years[:, None], v * (1 - np.append(0.0, deaths)), 1.0)
    endowments = steps.cumprod(axis=1) * is_ahead
    assurance = endowments @ np.append(v * deaths, 1.0)
    annuity = endowments[:, :-1][:, :premium_years].sum(axis=1)
    net_premium = assurance[0] / annuity[0] if annuity[0] else 0.0
    value, year = np.maximum(assurance - net_premium * annuity, 0.0), months.year
    return (assurance[year] + assurance[year + 1]) / 2, (value[year] + value[year + 1]) / 2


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


def account(months: Months) -> None:
    """The balance earns the forward rate and pays its fee, and then those who leave take it."""
    factors, fee_rate = months.basis.discount[: months.count + 1], months.terms.fee_rate / 12
    earned = factors[:-1] / factors[1:]
    growth = np.where(months.has_begun, earned * (1 - fee_rate), 1.0)
    balances = months.benefit.account_balance * np.append(1.0, growth).cumprod()
    opening, closing = balances[:-1], balances[1:]
    dying = months.chance("mortality")
    withdrawing = (1 - dying) * months.chance("lapses")
    lives, maturing = months.survivors(1 - dying - withdrawing)
    months.keep_in_force(lives, lives * opening)
    cost = months.assumed("expenses.maintenance_balance_rate") / 12
    months.in_advance("expenses", lives * opening * cost)
    months.pay("fees", END, lives * opening * earned * fee_rate)
    months.pay("claims", END, lives * dying * closing)
    months.pay("surrenders", END, lives * withdrawing * closing)
    months.at_expiry("maturities", maturing * balances[-1])


def group_risk(months: Months) -> None:
    """Claims are the loss ratio x the premium as it is earned."""
    schemes, _ = months.survivors(1 - months.chance("lapses"))
    earned = schemes * months.benefit.annual_premium * months.indexed / 12
    months.keep_in_force(schemes, schemes * months.benefit.sum_insured * months.indexed)
    months.collect_premiums(schemes)
    months.pay("earned_premiums", END, earned)
    months.pay("claims", END, earned * months.assumed("loss_ratio"))
    months.handle_claims()


_KINDS = {
    "lump_sum": lump_sum,
    "disability_income": disability_income,
    "annuity": annuity,
    "account": account,
    "group_risk": group_risk,
}
