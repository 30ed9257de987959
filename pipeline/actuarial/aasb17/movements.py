"""The balances of a group, and the two ways in which the standard explains their movement."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from pipeline.actuarial.aasb17.estimates import Amounts

Coverage = Literal[
    "remaining_coverage", "loss_component", "incurred_claims", "incurred_risk", "acquisition_asset"
]
"""Paragraph 100's columns, and paragraph 105A's asset."""
Component = Literal["cash_flows", "risk_adjustment", "csm"]
"""Paragraph 101's columns."""
BalanceName = Literal[
    "cash_flows",
    "risk_adjustment",
    "csm",
    "loss_component",
    "unrecovered_acquisition",
    "unearned_premium",
    "deferred_acquisition",
    "acquisition_asset",
    "acquisition_impairment",
    "incurred_claims",
    "incurred_risk",
    "profit_share",
]
ByCoverage = dict[tuple[str, Coverage], float]
ByComponent = dict[tuple[str, Component], float]


@dataclass(frozen=True)
class Measured:
    """Remaining coverage under the general model or the variable fee approach."""

    cash_flows: float = 0.0
    risk_adjustment: float = 0.0
    csm: float = 0.0
    loss_component: float = 0.0
    """Part of the first two. For reinsurance held, minus the loss-recovery component."""
    unrecovered_acquisition: float = 0.0
    """Acquisition cash flows that revenue has yet to recover. It is no part of the liability."""

    def by_component(self) -> Mapping[Component, float]:
        return {
            "cash_flows": self.cash_flows,
            "risk_adjustment": self.risk_adjustment,
            "csm": self.csm,
        }

    def by_coverage(self) -> Mapping[Coverage, float]:
        remaining = sum(self.by_component().values()) - self.loss_component
        return {"remaining_coverage": remaining, "loss_component": self.loss_component}


@dataclass(frozen=True)
class Allocated:
    """Remaining coverage under the premium allocation approach."""

    unearned_premium: float = 0.0
    deferred_acquisition: float = 0.0
    """Allocated to the contracts in force."""
    loss_component: float = 0.0
    acquisition_asset: float = 0.0
    """Allocated to their renewals, after impairment."""
    acquisition_impairment: float = 0.0
    """What could be reversed."""

    def by_component(self) -> Mapping[Component, float]:
        return {}

    def by_coverage(self) -> Mapping[Coverage, float]:
        return {
            "remaining_coverage": self.unearned_premium - self.deferred_acquisition,
            "loss_component": self.loss_component,
            "acquisition_asset": -self.acquisition_asset,
        }


@dataclass(frozen=True)
class Incurred:
    incurred_claims: float = 0.0
    incurred_risk: float = 0.0
    profit_share: float = 0.0
    """Part of the first. It accrues over a scheme's year, so all its change is current service."""

    def by_component(self) -> Mapping[Component, float]:
        return {"cash_flows": self.incurred_claims, "risk_adjustment": self.incurred_risk}

    def by_coverage(self) -> Mapping[Coverage, float]:
        return {"incurred_claims": self.incurred_claims, "incurred_risk": self.incurred_risk}


Balance = Measured | Allocated | Incurred


def liability(balance: Balance) -> float:
    return sum(balance.by_coverage().values())


@dataclass(frozen=True)
class Movement:
    """A period's steps. The closing balance is measured, and is not their sum."""

    opening: Balance
    closing: Balance
    by_coverage: ByCoverage
    by_component: ByComponent = field(default_factory=dict)
    new: Amounts = field(default_factory=Amounts)
    """The period's new contracts, as they were recognised."""
    workings: Mapping[str, float] = field(default_factory=dict)
    """The inputs of its CSM and loss component, if it has them."""

    def total(self, *steps: str) -> float:
        return sum(amount for (step, _), amount in self.by_coverage.items() if step in steps)


def settled(actual: Amounts) -> ByCoverage:
    """The period's cash. Claims that it leaves unpaid come in with `incurred_claims`."""
    benefits = actual.investment_components
    return {
        ("premiums", "remaining_coverage"): actual.premiums,
        ("claims_incurred", "incurred_claims"): actual.claims,
        ("expenses_incurred", "incurred_claims"): actual.expenses,
        ("investment_components", "remaining_coverage"): -benefits,
        ("investment_components", "incurred_claims"): benefits,
        ("claims_paid", "incurred_claims"): -(actual.claims + actual.expenses + benefits),
    }
