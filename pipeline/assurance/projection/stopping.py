"""What a lump sum gives when its owner stops paying: a surrender value, or paid-up cover."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.assurance.interest import Vector
from pipeline.assurance.projection.months import Months
from pipeline.assurance.rates import table_rates


def surrender_values(months: Months, premium_years: int | None) -> tuple[Vector, Vector]:
    """By month, for a dollar of bonuses and a dollar insured, before any qualifying years."""
    basis, nil = months.terms.surrender, np.zeros(months.count)
    if not basis:
        return nil, nil
    if not basis.table:
        return _net_premium_values(months, basis, premium_years)
    table = (basis.paid_up_table if premium_years == 0 else None) or basis.table
    on_bonuses = months.table(basis.bonus_table)[months.year] if basis.bonus_table else nil
    return on_bonuses, months.table(table)[months.year]


def _net_premium_values(
    months: Months, basis: Any, premium_years: int | None
) -> tuple[Vector, Vector]:
    """The assurance A, and the policy value A(t) - a(t) A(0) / a(0).

    Each is summed over the years to come, and is the mean of its policy year's two ends.
    """
    deaths, v = months.table(basis.mortality), 1 / (1 + basis.interest_rate)
    years = np.arange(len(deaths) + 1)
    if second := months.benefit.second_life:
        others = table_rates(months.tables(basis.mortality), second, years[:-1])
        deaths = 1 - (1 - deaths) * (1 - others)
    is_ahead = years >= years[:, None]
    # By [year of valuation, later year]: the value of a dollar paid then, if the life is alive.
    steps = np.where(years > years[:, None], v * (1 - np.append(0.0, deaths)), 1.0)
    endowments = steps.cumprod(axis=1) * is_ahead
    assurance = endowments @ np.append(v * deaths, months.terms.matures)
    annuity = endowments[:, :-1][:, :premium_years].sum(axis=1)
    net_premium = assurance[0] / annuity[0] if annuity[0] else 0.0
    value, year = np.maximum(assurance - net_premium * annuity, 0.0), months.year
    return (assurance[year] + assurance[year + 1]) / 2, (value[year] + value[year + 1]) / 2


@dataclass
class PaidUp:
    """The policies that convert from time 0 on, by month. Cover is in whole sums insured."""

    converting: Vector
    policies: Vector
    cover: Vector
    surrendered: Vector
    """The cover that leaves x its surrender value."""
    maturing: float = 0.0

    @classmethod
    def none(cls, months: Months) -> "PaidUp":
        converting, policies, cover, surrendered = np.zeros((4, months.count))
        return cls(converting, policies, cover, surrendered)


def follow_paid_up(months: Months, staying: Vector, lapsing: Vector, qualifies: Any) -> PaidUp:
    """`staying` is the chance of no claim or death, and `lapsing` the policies that lapse."""
    benefit, terms, found = months.benefit, months.terms.paid_up, PaidUp.none(months)
    values = np.where(qualifies, surrender_values(months, 0)[1], 0.0)
    leaving = staying * months.lapses(values > 0, is_paying=False)
    shares = np.ones(months.count)
    if months.terms.surrender:
        shares = shares * months.assumed("paid_up_share")
    payable = benefit.term_months
    if benefit.premium_years is not None:
        payable = min(12 * benefit.premium_years, payable)
    due_dates = np.arange(0, payable, 12 // benefit.payments_per_year)
    table = months.table(terms.table) if terms.table else None
    policies = cover = 0.0
    for t in np.flatnonzero(months.has_begun):
        found.policies[t], found.cover[t] = policies, cover
        found.surrendered[t] = cover * leaving[t] * values[t]
        policies, cover = (each * (staying[t] - leaving[t]) for each in (policies, cover))
        if not months.is_paying[t]:
            continue
        paid_to = min(due_dates[due_dates > benefit.duration + t], default=payable)
        if paid_to >= terms.after_months and paid_to / payable >= terms.after_share - 1e-12:
            kept = paid_to / payable if table is None else table[months.year[t]]
            found.converting[t] = lapsing[t] * shares[t]
            policies += found.converting[t] * (kept != 0)
            cover += found.converting[t] * kept
    found.maturing = cover
    return found
