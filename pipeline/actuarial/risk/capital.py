"""A group's capital, and the cost-of-capital margin of Bui and Cummings (2008).

Each vector is at the start of years 0, 1, ..., and each capital is held over the BEL.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.actuarial.cash_flows import (
    ACQUISITION,
    BENEFITS,
    CLAIMS,
    FROM_BALANCES,
    OUTGO,
    UNEARNED,
    Signs,
)
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.risk.groups import OUTGO_BY_SIDE, GroupAtRisk, Part, Run, Scope
from pipeline.actuarial.risk.overlays import YET_TO_COMMENCE, Stress
from pipeline.actuarial.risk.run_off import YEARS, between_years, in_proportion, run_off
from pipeline.actuarial.risk.settings import CostOfCapital
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import Account, Annuity, DisabilityIncome, GroupRisk, LumpSum, Product

_STRESSED: Signs = {**CLAIMS, "expenses": 1, "fees": 1}
"""Between the years that are projected, capital runs off with the value of these."""


@dataclass(frozen=True)
class Layer:
    rate: float
    capital: Floats


def cost_of_capital(layers: list[Layer], risk_free: Curve, charged: str) -> Floats:
    """The margin at the start of each year: the risk-free value of rate x capital from then on."""
    costs = np.sum([layer.rate * layer.capital for layer in layers], axis=0)
    years = np.arange(len(costs))
    today = costs * risk_free.at(12.0 * (years + (charged == "end")))
    return np.asarray(np.cumsum(today[::-1])[::-1] / risk_free.at(12.0 * years))


def capital_layers(group: GroupAtRisk, settings: CostOfCapital, side: str) -> list[Layer]:
    """Economic capital. Statutory capital adds what it lacks of termination values less the BEL."""
    cover = economic_capital(group, settings, "remaining_coverage", side)
    claims = economic_capital(group, settings, "incurred_claims", side)
    economic = Layer(settings.rate, cover + claims)
    if settings.capital == "economic":
        return [economic]
    bel = group.by_year(group.best_estimate, OUTGO_BY_SIDE[side])
    statutory = np.maximum(cover, _termination_value(group, settings, side) - bel)
    floor_rate = settings.rate if settings.floor_rate is None else settings.floor_rate
    return [economic, Layer(floor_rate, statutory - cover)]


def bel_by_year(group: GroupAtRisk, side: str) -> Floats:
    """Of future cover and incurred claims together."""
    return group.by_year(group.best_estimate, OUTGO_BY_SIDE[side]) + group.reserves_by_year(side)


def capital_stresses(
    group: GroupAtRisk, terms: Product, settings: CostOfCapital, scope: Scope = "whole"
) -> list[Stress]:
    """For one product. Inside the boundary capital is economic, and any reserves can have it."""
    stresses = _by_year(group, settings)
    if group.is_supplied:
        return [Stress(stresses[0].overlay, only_reserves=True)] if scope == "inside" else []
    if scope == "whole" and settings.capital == "statutory":
        stresses += _lapses(terms, settings) + [YET_TO_COMMENCE] * terms.future_business
    return stresses


def _by_year(group: GroupAtRisk, settings: CostOfCapital) -> list[Stress]:
    """For each exact year: the best estimate until then, and the stress from then on."""
    return [Stress(group.overrides.stress or settings.stress, year) for year in settings.years]


def _lapses(terms: Product, settings: CostOfCapital) -> list[Stress]:
    """For each exact year, if a lapse leaves something to pay: all lapse in its first month."""
    pays = isinstance(terms, DisabilityIncome) or (
        isinstance(terms, LumpSum) and (terms.surrender or terms.paid_up)
    )
    return [Stress(from_year=year, all_lapse=True) for year in settings.years if pays]


def economic_capital(
    group: GroupAtRisk, settings: CostOfCapital, part: Part, side: str, scope: Scope = "whole"
) -> Floats:
    """The liability under the stress, less the BEL, and never below nil."""
    if part == "incurred_claims":
        # Today's, running off with the reserves. A scheme's profit share takes some of it.
        overlay, reserves = group.overrides.stress or settings.stress, group.reserves_by_year(side)
        today = group.reserves_under(overlay, side) - reserves[0]
        today += group.reserves.extra_refunds(overlay, group.risk_free)
        return in_proportion(max(today, 0.0), reserves)
    outgo, total = OUTGO_BY_SIDE[side], np.zeros(YEARS)
    for name, expected in group.in_force.items():
        stressed = _exact(group, name, _by_year(group, settings), outgo, scope)
        bel = group.by_year(expected, outgo, scope)
        known = {year: value - bel[year] for year, value in stressed.items()}
        total += between_years(known, group.by_year(expected, _STRESSED, scope))
    return total.clip(min=0)


def _exact(
    group: GroupAtRisk, product: str, stresses: list[Stress], which: Signs, scope: Scope = "whole"
) -> dict[int, float]:
    """The value under each stress, at the year in which it starts."""
    runs = {stress.from_year: group.stressed[product, stress] for stress in stresses}
    return {year: group.by_year(run, which, scope)[year] for year, run in runs.items()}


def _termination_value(group: GroupAtRisk, settings: CostOfCapital, side: str) -> Floats:
    total = np.zeros(YEARS)
    for name, expected in group.in_force.items():
        terms = group.products[name]
        total += _on_lapse(group, name, settings, side) + _accrued(group, terms, expected)
        # Business yet to commence needs capital for its acquisition costs, whatever its BEL.
        future = group.stressed[name, YET_TO_COMMENCE] if terms.future_business else Run()
        total[0] += group.value_of(future, OUTGO_BY_SIDE[side])
        total[0] += group.value_of(future, ACQUISITION) - _accrued(group, terms, future)[0]
    return total


def _on_lapse(group: GroupAtRisk, product: str, settings: CostOfCapital, side: str) -> Floats:
    """Surrender values, or the disability or paid-up claims that would still have to be paid."""
    terms = group.products[product]
    paid: Signs = {"surrenders": 1, "maturities": 1}
    if isinstance(terms, DisabilityIncome):
        paid = {"claims": 1, "claim_expenses": 1, "reinsurance_recoveries": -(side == "net")}
    elif isinstance(terms, LumpSum) and terms.paid_up:
        paid = {
            **paid,
            "claims": 1,
            "claim_expenses": 1,
            "reinsurance_recoveries": -(side == "net"),
        }
    known = _exact(group, product, _lapses(terms, settings), paid)
    return between_years(known, group.by_year(group.in_force[product], BENEFITS))


def _accrued(group: GroupAtRisk, terms: Product, run: Run) -> Floats:
    """Account balances and unearned premiums. An annuity cannot be ended, so it has its BEL."""
    match terms:
        case Account():
            return group.by_year(run, {**FROM_BALANCES, "contributions": -1})
        case GroupRisk():
            return run_off(run.whole, UNEARNED, Curve.flat(0.0))[::12]
        case Annuity():
            return group.by_year(run, OUTGO)
        case _:
            return np.zeros(YEARS)
