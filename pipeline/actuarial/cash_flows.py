"""Projected cash flows of a group of policies, and their values."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pipeline.actuarial.curves import Curve
from pipeline.actuarial.projection.streams import Flow
from pipeline.actuarial.tables import Floats

Signs = Mapping[Flow, float]
"""A combination of flows."""

CLAIMS: Signs = {"claims": 1, "annuities": 1}
BENEFITS: Signs = {"claims": 1, "surrenders": 1, "maturities": 1, "annuities": 1}
ACQUISITION: Signs = {"acquisition_expenses": 1, "initial_commissions": 1}
RUNNING_COSTS: Signs = {"expenses": 1, "claim_expenses": 1}
COMMISSIONS: Signs = {"initial_commissions": 1, "renewal_commissions": 1, "clawbacks": -1}
EXPENSES: Signs = {"acquisition_expenses": 1, "stamp_duty": 1, **RUNNING_COSTS}
COSTS: Signs = {**COMMISSIONS, **EXPENSES}
OUTGO: Signs = {**BENEFITS, **COSTS, "premiums": -1}
"""Its value is the best estimate liability."""
NET_COSTS: Signs = {**COSTS, "death_strain": 1, "fees": -1}
"""An account's deposits and benefits pass through its balance, and not through profit."""
FROM_BALANCES: Signs = {**BENEFITS, "death_strain": -1, "fees": 1, "excess_earnings": -1}
"""Its value is that of the balances, and of what is still to be paid in to them."""
REINSURED: Signs = {
    "reinsurance_recoveries": 1,
    "reinsurance_commissions": 1,
    "reinsurance_premiums": -1,
}
"""Gross outgo less net outgo."""
CEDED_OUTGO: Signs = {flow: -sign for flow, sign in REINSURED.items()}
NET_OUTGO: Signs = {**OUTGO, **CEDED_OUTGO}
CLAIMS_BY_SIDE: Mapping[str, Flow] = {"gross": "claims", "reinsured": "reinsurance_recoveries"}
UNEARNED: Signs = {"earned_premiums": 1, "premiums": -1}
"""Its total is the unearned premium, in the projection's whole months."""
CARRIERS: Mapping[str, Signs] = {
    "claims": {"claims": 1},
    "premiums": {"premiums": 1},
    "benefits": BENEFITS,
    "expenses": {"expenses": 1},
    "policies": {"policies": 1},
    "investment_return": {"investment_return": 1},
    "earned_premiums": {"earned_premiums": 1},
    "fees": {"fees": 1},
}


@dataclass(frozen=True)
class CashFlows:
    """Each flow by [start or end of the month, month]. A flow that is absent is nil."""

    flows: Mapping[Flow, Floats]
    months: int

    def vector(self, which: Flow | Signs) -> Floats:
        signs: Signs = {which: 1} if isinstance(which, str) else which
        parts = (sign * self.flows[flow] for flow, sign in signs.items() if flow in self.flows)
        return np.asarray(sum(parts, np.zeros((2, self.months))))

    @property
    def times(self) -> Floats:
        """Months from time 0 to each payment."""
        return np.add.outer([0.0, 1.0], np.arange(self.months))

    def discount(self, curve: Curve) -> Floats:
        return np.stack([curve.factors[: self.months], curve.factors[1 : self.months + 1]])

    def value(self, which: Flow | Signs, curve: Curve) -> float:
        return float((self.vector(which) * self.discount(curve)).sum())

    def total(self, which: Flow | Signs) -> float:
        return float(self.vector(which).sum())

    def elapsed(self, months: float) -> Floats:
        """The part of each month that falls in the first `months`."""
        return np.asarray(np.clip(months - np.arange(self.months), 0.0, 1.0))

    def until(self, months: float) -> "CashFlows":
        part = self.elapsed(months)
        return CashFlows({flow: each * part for flow, each in self.flows.items()}, self.months)

    def after(self, months: int) -> "CashFlows":
        """What is still to come after `months`, timed from then."""
        later = {flow: each[:, months:] for flow, each in self.flows.items()}
        return CashFlows(later, max(self.months - months, 0))

    def scaled(self, multiples: Signs) -> "CashFlows":
        """A flow that has no multiple stays as it is."""
        some = {flow: self.flows[flow] * by for flow, by in multiples.items() if flow in self.flows}
        return CashFlows({**self.flows, **some}, self.months)

    def net_of_relief(self, tax_rate: float) -> "CashFlows":
        """With expenses and commission reduced by the tax that they save."""
        return self.scaled(dict.fromkeys(COSTS, 1 - tax_rate))

    def __neg__(self) -> "CashFlows":
        return self.scaled(dict.fromkeys(self.flows, -1))

    def __add__(self, other: "CashFlows") -> "CashFlows":
        months = max(self.months, other.months)
        flows = {flow: np.zeros((2, months)) for flow in (*self.flows, *other.flows)}
        for part in (self, other):
            for flow, each in part.flows.items():
                flows[flow][:, : part.months] += each
        return CashFlows(flows, months)


NO_FLOWS = CashFlows({}, 0)
