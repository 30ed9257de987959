"""Term, TPD, trauma, endowment and whole of life."""

import numpy as np

from pipeline.assurance.interest import Vector
from pipeline.assurance.projection.handling import handle_claims
from pipeline.assurance.projection.months import START, Months
from pipeline.assurance.projection.premiums import collect_premiums

_EVENTS = {"death": "mortality", "tpd": "tpd", "trauma": "trauma"}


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
    collect_premiums(months, lives)
    months.on_exit("claims", lives * claiming * payable * months.indexed)
    handle_claims(months)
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
