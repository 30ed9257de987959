"""The year to date, over which cash earns interest."""

from dataclasses import dataclass

import numpy as np

from pipeline.actuarial.cash_flows import CashFlows, Signs
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.experience import Values, Variance
from pipeline.actuarial.supporting_assets import mean_invested


@dataclass(frozen=True)
class Period:
    months: float
    rate: float
    """For the period, not for a year."""
    curve: Curve | None = None
    """Without it, all cash moves at mid-period and balances earn nothing, as in the VSA."""

    @classmethod
    def on(cls, curve: Curve, months: float) -> "Period":
        return cls(months, float(1 / curve.at(months) - 1), curve)

    def interest_on(self, balance: float) -> Variance:
        return self._cash(0.0, balance if self.curve else 0.0)

    def paid(self, flows: CashFlows, outgo: Signs) -> Variance:
        """The effect on profit of projected flows, with interest to the date."""
        inflow = -flows.vector(outgo)
        if self.curve is None:
            return self._cash(float(inflow.sum()), float(inflow.sum()) / 2)
        invested = mean_invested(inflow, flows.times, self.months, self.curve)
        return self._cash(float(inflow.sum()), invested)

    def paid_like(self, due: CashFlows, amounts: Values, outgo: Signs) -> Variance:
        """The same of actual amounts, which fall when the flows that were due do."""
        paid = Variance()
        for flow, sign in outgo.items():
            if amount := amounts.get(flow, 0.0):
                shape = np.abs(due.vector(flow))
                if shape.sum() > 0.01:
                    timed = CashFlows({flow: shape * amount / shape.sum()}, due.months)
                    paid += self.paid(timed, {flow: sign})
                else:
                    paid += self._cash(-sign * amount, -sign * amount / 2)
        return paid

    def difference(self, due: CashFlows, amounts: Values, outgo: Signs) -> Variance:
        """Actual amounts in place of those that were due."""
        return self.paid_like(due, amounts, outgo) + self.paid(due, outgo) * -1

    def _cash(self, amount: float, invested: float) -> Variance:
        return Variance(amount + self.rate * invested, invested=invested)
