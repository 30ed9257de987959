"""A lump sum's premium waiver, a policy year and a claim at a time."""

from dataclasses import replace
from typing import Any

import numpy as np

from pipeline.assurance.interest import Vector
from pipeline.assurance.projection.months import Months
from pipeline.assurance.rates import yearly_rates


def not_on_waiver(months: Months) -> Vector:
    """By month. Today's waiver lasts out its policy year; then some recover at each anniversary."""
    benefit, began = months.benefit, months.benefit.waiver_year
    if began is None:
        return np.ones(months.count)

    def active(assumed: Any) -> Vector:
        share, disabled = np.ones(benefit.life.term), 1.0
        ending = _terminations(months, assumed, began)
        for year in _covered_years(months):
            if year > benefit.duration // 12:
                disabled *= 1 - ending[year - 1 - began]
            share[year] = 1 - disabled
        return share[months.year]

    return np.asarray(months.by_period(active))


def after_waiver(months: Months, yearly: Vector) -> Vector:
    """By month, from a charge by policy year: what is left of it after the waiver's cost."""
    if getattr(months.terms, "premium_waiver", None) is None:
        return yearly[months.year]
    benefit, years = months.benefit, _covered_years(months)

    def left(assumed: Any) -> Vector:
        net = yearly.copy()
        for year in years:
            if assumed.waiver.cost_rate is not None:
                net[year] *= 1 - assumed.waiver.cost_rate
                continue
            value, lasting = yearly[year] / 2, 1.0
            ending = _terminations(months, assumed, year)
            for later in range(year + 1, years.stop):
                lasting *= (1 - ending[later - year - 1]) / (1 + assumed.waiver.interest_rate)
                value += lasting * yearly[later]
            (rate,) = yearly_rates(months.tables, assumed.incidence, benefit.life, np.array([year]))
            net[year] -= min(rate * (1 + benefit.loading), 1.0) * value
        return net[months.year]

    return np.asarray(months.by_period(left) * not_on_waiver(months))


def _covered_years(months: Months) -> range:
    """From today's, those with both premiums and the rider."""
    benefit, to_age = months.benefit, months.terms.premium_waiver.to_age
    limits = (benefit.premium_years, to_age and to_age - benefit.life.half_years // 2)
    last = min([benefit.life.term, *(limit for limit in limits if limit is not None)])
    return range(benefit.current_year, last)


def _terminations(months: Months, assumed: Any, began: int) -> Vector:
    """By claim year, for a claim that begins in that policy year. A plain cost rate has none."""
    life, years = months.benefit.life, np.arange(max(months.benefit.life.term - began, 1))
    if assumed.termination is None:
        return np.zeros(len(years))
    older = replace(
        life, half_years=life.half_years + 2 * began, entry_year=life.entry_year + began
    )
    return yearly_rates(months.tables, assumed.termination, older, years)
