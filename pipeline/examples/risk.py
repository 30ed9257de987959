"""Cases of risk margins and market value."""

import numpy as np

from pipeline.actuarial.curves import Curve
from pipeline.actuarial.risk import capital, distributions, embedded, market
from pipeline.actuarial.terms import Moment
from pipeline.examples.case import Figures
from pipeline.examples.yearly import yearly_flows
from pipeline.strict import Settings


class _Layer(Settings):
    rate: float
    capital: list[float]


def cost_of_capital(risk_free_rate: float, charged: Moment, layers: list[_Layer]) -> Figures:
    if len({len(layer.capital) for layer in layers}) != 1:
        raise ValueError("its layers have different lengths")
    held = [capital.Layer(layer.rate, np.array(layer.capital)) for layer in layers]
    margin = capital.cost_of_capital(held, Curve.flat(risk_free_rate), charged)
    return {"risk_margin": margin.tolist()}


def level_uncertainty(expected_claims: float, sufficiency: float) -> Figures:
    return {"margin": distributions.level_uncertainty(1.0, expected_claims).margin(sufficiency)}


def trend_uncertainty(sufficiency: float, mortality: list[list[float]]) -> Figures:
    if min(map(len, mortality), default=0) < 4:
        raise ValueError("a forecast needs three years of rates, and a fourth to compare with")
    return {"ratio": distributions.trend_ratio(np.array(mortality), sufficiency)}


def lognormal_margin(coefficient_of_variation: float, sufficiency: list[float]) -> Figures:
    ibnr = distributions.Lognormal(1.0, coefficient_of_variation)
    return {"margin": [ibnr.margin(level) for level in sufficiency]}


def acquisition_yield(
    outlay: float,
    deferred_cost: float,
    risk_discount_rate: float,
    bonus_rate: float,
    exit_rate: float,
    years: int,
) -> Figures:
    """The yield on `outlay`, when recoups at the end of each year repay the deferred cost."""
    growth = (1 + bonus_rate) * (1 - exit_rate)
    recoups = growth ** np.arange(years)
    annuity = yearly_flows({}, {"fees": [*recoups]}).value("fees", Curve.flat(risk_discount_rate))
    first, costs = deferred_cost / annuity, [outlay, *np.zeros(years - 1)]
    flows = yearly_flows({"acquisition_expenses": costs}, {"fees": [*first * recoups]})
    if (rate := embedded.acquisition_yield(flows)) is None:
        raise ValueError("no yield repays its outlay")
    return {"annuity": annuity, "first_recoup": first, "internal_rate_of_return": rate}


def geared_return(
    asset_yield: float, liability_yield: float, liabilities: float, reserves: float
) -> Figures:
    required = market.geared_return(asset_yield, liability_yield, liabilities, reserves)
    return {"required_return": required}
