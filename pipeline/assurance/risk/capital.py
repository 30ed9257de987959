"""The cost of economic capital, on the cash flows inside the contract boundary."""

from typing import Any

import numpy as np

from pipeline.assurance.interest import MONTHS, Vector
from pipeline.assurance.risk.exposures import AtRisk
from pipeline.assurance.vectors import CLAIMS

_YEARS = np.arange(MONTHS // 12)


def cost_of_capital(group: AtRisk, settings: Any, part: str, side: str) -> float:
    """The risk-free value of rate x each year's capital, charged at the year's start or end."""
    capital_for = _for_cover if part == "remaining_coverage" else _for_incurred_claims
    factors = group.risk_free[12 * (_YEARS + (settings.charged == "end"))]
    return float(settings.rate * capital_for(group, settings, side) @ factors)


def _for_cover(group: AtRisk, settings: Any, side: str) -> Vector:
    """The stressed liability less the best estimate at each exact year, and never below nil.

    Between those years, its ratio to the value of claims, expenses and fees is interpolated.
    """
    total = np.zeros(len(_YEARS))
    exact_years = sorted({0, *settings.exact_years})
    for product in group.in_force:
        driver = group.run_off(product, CLAIMS | {"expenses": 1.0, "fees": 1.0})[::12]
        exact = {year: group.excess(product, "capital", side, year) for year in exact_years}
        ratios = {year: exact[year] / driver[year] for year in exact if driver[year] > 0}
        capital = driver * np.interp(_YEARS, [*ratios] or [0], [*ratios.values()] or [0.0])
        capital[exact_years] = [*exact.values()]
        total += capital
    return total.clip(min=0)


def _for_incurred_claims(group: AtRisk, settings: Any, side: str) -> Vector:
    """Today's stressed excess, less the profit shares that it saves, running off with reserves."""
    stress = group.setting("stress", settings.stress)
    today = group.dearer_ibnr(side, stress.ibnr, stress.expenses)
    today += group.dearer_in_payment(side, stress.terminations, stress.expenses)
    if group.shares_profits:
        rise = group.dearer_ibnr("gross", stress.ibnr, stress.expenses)
        before, after = group.refunds(group.ibnr.gross + np.array([0.0, rise]))
        today += after - before
    reserves = group.reserve_run_off(side)[::12]
    pattern: Vector = reserves / reserves[0] if reserves[0] > 0 else 1.0 * (_YEARS == 0)
    return max(today, 0.0) * pattern
