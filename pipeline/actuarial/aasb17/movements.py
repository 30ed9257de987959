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
ByCoverage = dict[tuple[str, Coverage], float]
ByComponent = dict[tuple[str, Component], float]

REVENUE = (
    "expected_claims",
    "expected_expenses",
    "risk_release",
    "csm_release",
    "acquisition_recovery",
    "loss_component_share",
    "premiums_allocated",
)
SERVICE_EXPENSES = (
    "claims_incurred",
    "expenses_incurred",
    "loss_component_release",
    "onerous_at_recognition",
    "onerous_changes",
    "acquisition_amortisation",
    "acquisition_expensed",
    "acquisition_impairment",
    "past_service",
    "non_performance",
)
CASH = ("premiums", "acquisition_paid", "claims_paid")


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

    def total(self, *steps: str) -> float:
        return sum(amount for (step, _), amount in self.by_coverage.items() if step in steps)

    @property
    def profit(self) -> float:
        """Before any investment income."""
        return -self.total(*REVENUE, *SERVICE_EXPENSES, "finance")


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


def incurred_claims(
    opening: Incurred,
    closing: Incurred,
    earlier: Incurred,
    paid_on_earlier: float,
    finance: float,
    non_performance: float = 0.0,
) -> Movement:
    """`earlier` is the part of `closing` that is for claims incurred before the period.

    Payments pass through each group's own movement as if they were the period's claims, so
    those on earlier claims are moved here to past service. The risk adjustment earns no interest.
    """
    expected = opening.incurred_claims - opening.profit_share + finance + non_performance
    past = earlier.incurred_claims + paid_on_earlier - expected
    current = closing.incurred_claims - earlier.incurred_claims - paid_on_earlier
    current -= opening.profit_share
    past_risk = earlier.incurred_risk - opening.incurred_risk
    current_risk = closing.incurred_risk - earlier.incurred_risk
    return Movement(
        opening,
        closing,
        {
            ("claims_incurred", "incurred_claims"): current,
            ("claims_incurred", "incurred_risk"): current_risk,
            ("past_service", "incurred_claims"): past,
            ("past_service", "incurred_risk"): past_risk,
            ("non_performance", "incurred_claims"): non_performance,
            ("finance", "incurred_claims"): finance,
        },
        {
            ("experience", "cash_flows"): current,
            ("risk_release", "risk_adjustment"): current_risk,
            ("past_service", "cash_flows"): past,
            ("past_service", "risk_adjustment"): past_risk,
            ("non_performance", "cash_flows"): non_performance,
            ("finance", "cash_flows"): finance,
        },
    )
