"""The value of supporting assets (VSA) of a participating group, two ways.

Returns are for the period, not yearly. Cash flows are inflows, and fall at mid-period apart from
`timing_allowance`, which corrects that for the projected flows.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.actuarial.curves import Curve
from pipeline.actuarial.tables import Floats


@dataclass(frozen=True)
class Expected:
    """The period as last year's basis foresaw it."""

    opening_liability: float
    """With the cost of the bonus declared at the opening date."""
    cash_flow: float
    investment_return: float
    shareholder_profit: float
    """On the interim and terminal bonuses paid."""
    timing_allowance: float = 0.0

    def mean_assets(self, cash_flow: float) -> float:
        return self.opening_liability + cash_flow / 2 + self.timing_allowance

    @property
    def closing_liability(self) -> float:
        interest = self.mean_assets(self.cash_flow) * self.investment_return
        return self.opening_liability + self.cash_flow + interest - self.shareholder_profit


def mean_invested(flows: Floats, times: Floats, months: float, curve: Curve) -> float:
    """The sum that, held for the whole period, earns what `flows` earn from their own times."""
    times = np.minimum(times, months)
    period_return = 1 / curve.at(months) - 1
    if abs(period_return) < 1e-9:
        return float((flows * (1 - times / months)).sum())
    return float((flows * (curve.at(times) / curve.at(months) - 1)).sum() / period_return)


def experience_profit(
    expected: Expected, cash_flow: float, liability_old_basis: float, actual_return: float
) -> float:
    """The profit from everything but investment: on cash flows, less on the policies left."""
    on_cash = (cash_flow - expected.cash_flow) * (1 + actual_return / 2)
    extra_liability = liability_old_basis - expected.closing_liability
    return on_cash - extra_liability * (1 + (actual_return - expected.investment_return) / 2)


def vsa_by_roll_forward(
    expected: Expected, cash_flow: float, investment_income: float, experience: float
) -> float:
    """Investment experience stays with the policies; all other experience leaves as profit."""
    held = expected.opening_liability + cash_flow + investment_income
    return held - expected.shareholder_profit - experience


def vsa_by_formula(expected: Expected, liability_old_basis: float, actual_return: float) -> float:
    """Edwards and Swinhoe (1996), section 6.3. It uses no actual cash flow."""
    extra_liability = liability_old_basis - expected.closing_liability
    exposed = expected.mean_assets(expected.cash_flow) + extra_liability / 2
    return liability_old_basis + exposed * (actual_return - expected.investment_return)
