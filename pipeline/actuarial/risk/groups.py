"""A product group, as every measure of its risk sees it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Literal

import pandas as pd

from pipeline.actuarial.bonuses import BonusBases
from pipeline.actuarial.cash_flows import CLAIMS, NET_OUTGO, NO_FLOWS, OUTGO, CashFlows, Signs
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.groups import Group
from pipeline.actuarial.risk.distributions import ClaimSizes, Simulated
from pipeline.actuarial.risk.overlays import Overlay, Stress
from pipeline.actuarial.risk.reserves import ClaimsReserves
from pipeline.actuarial.risk.run_off import run_off
from pipeline.actuarial.risk.settings import GroupRiskSettings
from pipeline.actuarial.supporting_assets import SupportingAssets
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import Account, LumpSum, Supplied

Scope = Literal["whole", "inside"]
"""The whole term of each policy, or only what is inside its contract boundary."""
Part = Literal["remaining_coverage", "incurred_claims"]
_EARNED: Signs = {"excess_earnings": -1, "guarantee_payments": 1}
OUTGO_BY_SIDE: dict[str, Signs] = {"gross": {**OUTGO, **_EARNED}, "net": {**NET_OUTGO, **_EARNED}}
"""Risk is measured gross and net. What is reinsured is the difference. What accounts earn above
the discount rate is paid by their own assets, and their guarantees are not."""
_SIGNS = {"gross": {"gross": 1, "reinsured": 0}, "net": {"gross": 1, "reinsured": -1}}


@dataclass(frozen=True)
class Run:
    """Projected cash flows, inside and outside the contract boundary."""

    inside: CashFlows = NO_FLOWS
    outside: CashFlows = NO_FLOWS
    claim_sizes: Mapping[str, ClaimSizes] = field(default_factory=dict)
    """By side, if its stress gives them."""

    @cached_property
    def whole(self) -> CashFlows:
        return self.inside + self.outside if self.outside.flows else self.inside

    def __add__(self, other: "Run") -> "Run":
        sizes = dict(self.claim_sizes)
        for side, more in other.claim_sizes.items():
            sizes[side] = sizes.get(side, ClaimSizes()) + more
        return Run(self.inside + other.inside, self.outside + other.outside, sizes)


@dataclass(frozen=True)
class GroupKey:
    fund: str
    product_group: str


@dataclass(frozen=True)
class GroupAtRisk(Group):
    """The last two fields hold only what has been projected for the measure in hand."""

    first_name: str
    """Before any renaming. It seeds the group's simulations."""
    overrides: GroupRiskSettings
    in_force: Mapping[str, Run]
    """The best estimate of each product that has policies."""
    lives: float | None
    reserves: ClaimsReserves
    reported_claims: pd.DataFrame
    """Each one's product, status, probability of admission, gross and net cost, and ceded_share."""
    stressed: Mapping[tuple[str, Stress], Run] = field(default_factory=dict)
    """By product and stress."""
    simulated_claims: Mapping[str, Simulated] = field(default_factory=dict)
    """By side."""

    @property
    def key(self) -> GroupKey:
        return GroupKey(self.fund, self.name)

    @property
    def is_supplied(self) -> bool:
        return any(isinstance(self.products[name], Supplied) for name in self.in_force)

    @property
    def sides(self) -> dict[str, str]:
        """The side that is measured for each that is published."""
        has_recoveries = "reinsurance_recoveries" in self.reserves.best_estimate.flows
        is_reinsured = self.is_reinsured or has_recoveries
        return {"gross": "gross", "reinsured": "net"} if is_reinsured else {"gross": "gross"}

    @cached_property
    def best_estimate(self) -> Run:
        return sum(self.in_force.values(), Run())

    def under(self, stress: Stress) -> Run:
        return sum((self.stressed[name, stress] for name in self.in_force), Run())

    def counted(self, run: Run, scope: Scope = "whole") -> CashFlows:
        """As the liability counts them: net of tax relief where benefits depend on the assets."""
        flows = run.whole if scope == "whole" else run.inside
        return flows.net_of_relief(self.policy_tax_rate) if self.policy_tax_rate else flows

    def value_of(self, run: Run, which: Signs, scope: Scope = "whole") -> float:
        return self.counted(run, scope).value(which, self.curve())

    def by_year(self, run: Run, which: Signs, scope: Scope = "whole") -> Floats:
        """The value at the start of each year from 0."""
        return run_off(self.counted(run, scope), which, self.curve())[::12]

    def reserves_under(self, overlay: Overlay, side: str) -> float:
        return self.reserves.under(overlay).value(OUTGO_BY_SIDE[side], self.risk_free)

    def reserves_by_year(self, side: str) -> Floats:
        return run_off(self.reserves.best_estimate, OUTGO_BY_SIDE[side], self.risk_free)[::12]

    def matching_yield(self, premium: float = 0.0) -> Curve:
        """The yield of the matching portfolio, which owes nothing to the assets held."""
        return self.risk_free.adjusted(premium, self.policy_tax_rate)


def driver(group: Group, side: str = "gross") -> Signs:
    """What a group's risk adjustment for remaining coverage is a rate on."""
    if side == "reinsured":
        return {"reinsurance_recoveries": 1}
    if isinstance(group.terms, Account):
        return {"fees": 1, "expenses": 1, "death_strain": 1, "guarantee_payments": 1}
    if group.method == "investment_contract":
        return {"expenses": 1}
    is_savings = any(isinstance(each, LumpSum) and each.matures for each in group.products.values())
    return {**CLAIMS, "expenses": 1} if is_savings else CLAIMS


def insured_claims(group: Group) -> Signs:
    """An account's balance is the policy owner's own, so only what is paid above it is at risk."""
    return {"death_strain": 1} if isinstance(group.terms, Account) else CLAIMS


def published(amounts: Mapping[str, float], side: str) -> float:
    """The gross or reinsured amount, from the gross and net."""
    return amounts["gross"] if side == "gross" else amounts["gross"] - amounts["net"]


@dataclass(frozen=True, kw_only=True)
class ValuedGroup(GroupAtRisk):
    """With its policy liability as published. Each mapping is first by gross or reinsured."""

    amounts: Mapping[tuple[str, str], Decimal]
    margins: Mapping[tuple[str, str], float]
    losses: Mapping[str, float]
    assets: SupportingAssets | None
    """Of a participating group."""
    bonus_bases: BonusBases | None
    """Of a group with reversionary bonuses."""
    bonus_rate: float

    def liability(self, side: str, *components: str) -> float:
        """These components, or all of them; gross or net."""
        chosen = (key for key in self.amounts if not components or key[1] in components)
        return float(sum(_SIGNS[side][of] * self.amounts[of, name] for of, name in chosen))

    def profit_margins(self, side: str) -> dict[str, float]:
        """By carrier, gross or net."""
        margins: dict[str, float] = defaultdict(float)
        for (of, carrier), rate in sorted(self.margins.items()):
            margins[carrier] += _SIGNS[side][of] * rate
        return margins

    def cumulative_losses(self, side: str) -> float:
        return sum(_SIGNS[side][of] * amount for of, amount in self.losses.items())
