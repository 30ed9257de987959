"""A related product group's year: all that measuring its liability and its profit draws on."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from math import ceil

import numpy as np

from pipeline.actuarial.cash_flows import CARRIERS, NO_FLOWS, CashFlows, Signs
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.money import Cents
from pipeline.actuarial.projection.streams import Flow
from pipeline.actuarial.terms import Account, GroupRisk, LumpSum, Product, ProfitShare, Supplied


def gap_basis(cause: str) -> str:
    """The basis of the policies that a cause added or took away."""
    return f"gap_{cause}"


@dataclass(frozen=True)
class GroupFlows:
    """One product group's cash flows, by basis and by whether the business is new."""

    by_basis: Mapping[tuple[str, bool], CashFlows]

    def old(self, basis: str) -> CashFlows:
        """Of the business that commenced before this year."""
        return self.by_basis.get((basis, False), NO_FLOWS)

    def new(self, basis: str) -> CashFlows:
        return self.by_basis.get((basis, True), NO_FLOWS)

    def all(self, basis: str) -> CashFlows:
        return self.old(basis) + self.new(basis)


@dataclass(frozen=True)
class OpeningItem:
    side: str
    item: str
    carrier: str
    value: float
    """A balance, a margin, a rate or a carrier's value."""


@dataclass(frozen=True)
class Opening:
    """One product group's opening position. A balance that it does not list is nil."""

    items: tuple[OpeningItem, ...] = ()

    def by_carrier(self, item: str, side: str = "gross") -> dict[str, float]:
        return {
            each.carrier: each.value
            for each in self.items
            if (each.item, each.side) == (item, side)
        }

    def value(self, item: str, side: str = "gross") -> float:
        return sum(self.by_carrier(item, side).values(), 0.0)

    @property
    def for_future_cover(self) -> float:
        return self.value("policy_liability") - self.value("claims_reserves")

    @property
    def account_assets(self) -> float:
        """The part of an account's liability that has its own assets."""
        return self.value("account_balances") + self.value("fluctuation_reserve")


@dataclass(frozen=True)
class ActualYear:
    """The year's policy cash flows and allocated expenses."""

    premiums: float = 0.0
    benefits: float = 0.0
    bonuses_paid: float = 0.0
    commission: float = 0.0
    new_business_commission: float = 0.0
    increase_commission: float = 0.0
    """On the increases and conversions that count as new business."""
    entry_fees: float = 0.0
    entry_fees_due: float = 0.0
    net_deposits: float = 0.0
    interest_credited: float = 0.0
    expenses: float = 0.0
    acquisition_expenses: float = 0.0


@dataclass(frozen=True)
class CostsAtIssue:
    """What the year's new business has cost, and paid to join."""

    commission: float
    expenses: float
    entry_fees: float


@dataclass(frozen=True)
class Pool:
    """An asset pool's year to date, before tax. A fund's general pool has no name."""

    fund: str
    name: str | None
    opening_value: float
    income: float
    actual_return: float
    """By the investments extract."""
    weight: float = 0.0
    """Of its return, within the general pool."""
    ledger_return: float = 0.0
    is_shared: bool = True
    """False if it backs just one group."""


@dataclass(frozen=True)
class Component:
    """One part of a group's liability."""

    product_group: str
    side: str
    component: str
    amount: Cents


@dataclass(frozen=True)
class Group:
    name: str
    fund: str
    method: str
    profit_carriers: Mapping[str, float]
    """Each carrier's share of future profits."""
    shareholder_share: float
    """Of participating profit, in its fund."""
    asset_pool: str | None
    products: Mapping[str, Product]
    months_elapsed: float
    tax_rate: float
    risk_free: Curve
    curves: Mapping[str, Curve]
    """What the cash flows on each basis are valued on, from their own time 0."""
    flows: GroupFlows
    opening: Opening
    actual: ActualYear
    has_policy_cash: bool
    has_expenses: bool
    """Whether the office delivers these extracts. If not, the basis's figures stand."""
    is_recaptured: bool = field(default=False, kw_only=True)
    """Whether it has had treaties, and has none in force or announced."""

    @property
    def terms(self) -> Product:
        """Of its first product, which is of the same kind as the rest."""
        return next(iter(self.products.values()))

    @property
    def is_participating(self) -> bool:
        return self.method == "participating"

    @property
    def is_conventional(self) -> bool:
        """Whether a participating group has reversionary bonuses, rather than accounts."""
        return isinstance(self.terms, LumpSum)

    @property
    def has_insured_accounts(self) -> bool:
        """Whether any of its accounts can pay more than its balance."""
        return self.has_sums_insured or self.has_linked_guarantees

    @property
    def has_linked_guarantees(self) -> bool:
        return any(isinstance(each, Account) and each.guarantee for each in self.products.values())

    @property
    def has_sums_insured(self) -> bool:
        return any(isinstance(each, Account) and each.insurance for each in self.products.values())

    @property
    def has_smoothed_accounts(self) -> bool:
        return isinstance(self.terms, Account) and self.terms.is_smoothed

    @property
    def is_reinsured(self) -> bool:
        return any(terms.treaty for terms in self.products.values())

    @property
    def has_policies(self) -> bool:
        return bool(self.flows.all("best_estimate").flows)

    @property
    def supplied_products(self) -> list[str]:
        return [name for name, terms in self.products.items() if isinstance(terms, Supplied)]

    @property
    def profit_shares(self) -> dict[str, ProfitShare]:
        """By product, of those that have one."""
        schemes = {name: t for name, t in self.products.items() if isinstance(t, GroupRisk)}
        return {name: terms.profit_share for name, terms in schemes.items() if terms.profit_share}

    @property
    def profit_tax_rate(self) -> float:
        """A participating group's profit is already after tax, and so brings no deferred tax."""
        return 0.0 if self.is_participating else self.tax_rate

    @property
    def policy_tax_rate(self) -> float:
        """Tax comes into a liability only where the benefits depend on the assets."""
        return self.tax_rate if self.is_participating else 0.0

    def curve(self, basis: str = "best_estimate") -> Curve:
        return self.curves[basis]

    def value(self, which: Signs, basis: str = "best_estimate") -> float:
        return self.flows.all(basis).value(which, self.curve(basis))

    def carriers(self, names: Iterable[str], flows: CashFlows, basis: str) -> dict[str, float]:
        return {name: flows.value(CARRIERS[name], self.curve(basis)) for name in names}

    @property
    def at_issue(self) -> CostsAtIssue:
        actual, assumed = self.actual, self.flows.new("commencement").until(self.months_elapsed)
        commission, entry_fees = assumed.total("initial_commissions"), actual.entry_fees_due
        if self.has_policy_cash:
            commission, entry_fees = actual.new_business_commission, actual.entry_fees
        expenses = assumed.total("acquisition_expenses")
        if self.has_expenses:
            expenses = actual.acquisition_expenses
        return CostsAtIssue(commission, expenses, entry_fees)

    def acquisition_overrun(self, basis: str, defers_expenses: bool = True) -> float:
        """The value of the year's actual acquisition costs over those projected at issue."""
        new, over = self.flows.new(basis), (self.months_elapsed, self.curve(basis))
        if isinstance(self.terms, Account):
            # Accounts are rolled forward on a part month's share of the flows, not valued at issue.
            new = new.until(self.months_elapsed)
        overrun = 0.0
        if self.has_expenses or not defers_expenses:
            actual = self.actual.acquisition_expenses * defers_expenses
            overrun += acquisition_overrun(new, "acquisition_expenses", actual, *over)
        if self.has_policy_cash:
            actual = self.actual.new_business_commission
            overrun += acquisition_overrun(new, "initial_commissions", actual, *over)
        return overrun if new.flows else 0.0

    def earned_on_balances(self, pool: Pool) -> float:
        """The income on the assets behind its accounts, before tax.

        A pool that is the group's alone shows it exactly, once the return on any surplus is left
        out. In a shared pool, deposits and withdrawals are taken to fall at mid-period.
        """
        opening = self.opening.account_assets
        if pool.is_shared:
            return pool.actual_return * (opening + self.actual.net_deposits / 2)
        return pool.income - pool.actual_return * (pool.opening_value - opening)

    def components(self, side: str = "gross", **amounts: float) -> list[Component]:
        return [Component(self.name, side, name, float(each)) for name, each in amounts.items()]


def acquisition_overrun(
    new_business: CashFlows, flow: Flow, actual: float, months: float, curve: Curve
) -> float:
    """The value of what `flow` really cost in the first `months`, over what was projected.

    The difference is taken to fall when the projected costs do, or else halfway through.
    """
    so_far = _paid_so_far(new_business, flow, months)
    projected = so_far.total(flow)
    discount = so_far.value(flow, curve) / projected if projected else float(curve.at(months / 2))
    return (actual - projected) * discount


def _paid_so_far(new_business: CashFlows, flow: Flow, months: float) -> CashFlows:
    """A part month's sales have all been made, so only instalments are pro-rated in it.

    Instalments are taken to be what the months on either side also pay.
    """
    last = ceil(months)
    paid = new_business.until(last).vector(flow)
    if months < last <= new_business.months:
        instalments = np.pad(new_business.vector(flow)[1], 1)[last - 1 : last + 2].min()
        paid[1, last - 1] -= (last - months) * instalments
    return CashFlows({flow: paid}, new_business.months)
