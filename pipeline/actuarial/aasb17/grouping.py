"""Puts a portfolio's contracts in groups, by annual cohort and profitability at recognition."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from decimal import Decimal
from functools import cached_property
from typing import TypeVar

import numpy as np

from pipeline.actuarial.aasb17.estimates import Amounts, Profitability
from pipeline.actuarial.aasb17.movements import Allocated, BalanceName, Incurred, Measured
from pipeline.actuarial.aasb17.portfolio import Cell, Cells, Portfolio, Projected, RenewalSet, Side
from pipeline.actuarial.aasb17.treaties import Ceded
from pipeline.actuarial.aasb17.underlying_items import new_discretion
from pipeline.actuarial.cash_flows import NO_FLOWS, CashFlows
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.tables import Floats
from pipeline.strict import Money, Rate, SettingError, Settings

Balances = dict[Side, dict[BalanceName, Money]]
"""Liabilities are positive on both sides, so a reinsurance asset is negative."""
_Balance = TypeVar("_Balance", Measured, Allocated, Incurred)


class TakeOnGroup(Settings):
    portfolio: str
    """Its portfolio in aasb17.yaml."""
    products: tuple[str, ...] | None = None
    """The products that it takes in. Without it, all of the portfolio's."""
    cohorts: tuple[int, int] | None = None
    """The first and last financial years of issue that it takes in. Without it, all."""
    contract_groups: tuple[str, ...] | None = None
    """The policy extract's contract groups that it takes in. Without it, all."""
    profitability: Profitability = "remaining"
    """How its contracts were classed when they were recognised."""
    locked_in_rate: Rate | None = None
    """The flat rate on its CSM. Without one, the curve of the take-on date is locked in."""
    balances: Balances
    """Its remaining coverage. Liabilities are positive, so a reinsurance asset is negative."""

    def takes(self, cell: Cell) -> bool:
        first, last = self.cohorts or (0, 9999)
        return (
            (self.products is None or cell.product in self.products)
            and (cell.cohort is None or first <= cell.cohort <= last)
            and (not self.contract_groups or cell.extract_group in (None, *self.contract_groups))
        )


@dataclass(frozen=True)
class Recognition:
    """What is fixed when a group is recognised."""

    contract_group: str
    portfolio: str
    cohort: int | None
    """None for a group that was taken on, or whose contracts renew each year."""
    profitability: Profitability
    locked_in: Floats | None
    """Discount factors from the opening date. None takes the curve of that date."""


@dataclass(frozen=True)
class BroughtForward:
    """What a year opens with: the last year end's groups and balances, or those of take-on."""

    groups: Sequence[Recognition]
    balances: Mapping[tuple[str, str | None, str], Mapping[str, Decimal]]
    """By portfolio, group (None for incurred claims) and side."""
    members: Mapping[Cell, str] = field(default_factory=dict)
    renewal_sets: Mapping[RenewalSet, Profitability] = field(default_factory=dict)
    rules: Mapping[str, TakeOnGroup] | None = None
    """In the first year only, what each group takes in."""

    def balance(
        self, kind: type[_Balance], portfolio: str, group: str | None, side: Side
    ) -> _Balance:
        amounts = self.balances.get((portfolio, group, side), {})
        return kind(*(float(amounts.get(each.name, 0)) for each in fields(kind)))


@dataclass(frozen=True)
class ContractGroup:
    """A group of contracts issued, with the reinsurance held on it."""

    name: str
    portfolio: Portfolio
    brought: BroughtForward
    recognition: Recognition
    products: set[str]
    flows: Projected[CashFlows]
    renewal_sets: Sequence[RenewalSet]
    ceded: Ceded | None = None

    def opening(self, kind: type[_Balance], side: Side) -> _Balance:
        return self.brought.balance(kind, self.portfolio.name, self.name, side)

    def locked_in(self) -> Curve:
        factors = self.recognition.locked_in
        return self.portfolio.opening_curve if factors is None else Curve(np.asarray(factors))


@dataclass(frozen=True)
class Grouping:
    portfolio: Portfolio
    brought: BroughtForward
    recognised: Mapping[str, Recognition]
    members: Mapping[Cell, str]

    def name_of(self, cell: Cell) -> str:
        """Cash on a benefit that left in an earlier year goes to its product's oldest group."""
        if cell in self.members:
            return self.members[cell]
        known = [(c.cohort or 0, g) for c, g in self.members.items() if c.product == cell.product]
        return min(known)[1] if known else next(iter(self.recognised))

    @cached_property
    def groups(self) -> dict[str, ContractGroup]:
        portfolio = self.portfolio
        totals = [self._totals(cells) for cells in portfolio.projected if self.recognised]
        sets = {key: self.name_of(key.cell(portfolio.products)) for key in portfolio.renewal_sets}
        return {
            name: ContractGroup(
                name,
                portfolio,
                self.brought,
                recognition,
                products={cell.product for cell, group in self.members.items() if group == name},
                flows=Projected(*(by_group[name] for by_group in totals)),
                renewal_sets=[key for key, group in sets.items() if group == name],
                ceded=self._ceded(name),
            )
            for name, recognition in self.recognised.items()
        }

    def _ceded(self, name: str) -> Ceded | None:
        ours = [each for cell, each in self.portfolio.ceded.items() if self.name_of(cell) == name]
        return sum(ours[1:], ours[0]) if ours else None

    def _totals(self, cells: Cells) -> dict[str, CashFlows]:
        totals = dict.fromkeys(self.recognised, NO_FLOWS)
        for cell, flows in cells.items():
            totals[self.name_of(cell)] += flows
        return totals


def grouped(portfolio: Portfolio, brought: BroughtForward, *paying: Cell) -> Grouping:
    """This year's cohort is assessed afresh at each date, and is fixed by the year end.

    A portfolio that would have no group has one for the cash of the first cell that is `paying`.
    """
    recognised = {g.contract_group: g for g in brought.groups if g.portfolio == portfolio.name}
    members = {cell: name for cell, name in brought.members.items() if name in recognised}
    rules = {name: rule for name, rule in (brought.rules or {}).items() if name in recognised}

    def recognise(cell: Cell, kind: Profitability) -> str:
        name = f"{portfolio.name}/" + (f"{cell.cohort}/{kind}" if cell.cohort else cell.product)
        group = Recognition(name, portfolio.name, cell.cohort, kind, portfolio.new_curve.factors)
        return recognised.setdefault(name, group).contract_group

    def place(cell: Cell) -> str:
        if cell.cohort == portfolio.cohort:
            return recognise(cell, _profitability(portfolio, cell))
        for name, rule in rules.items():
            if rule.takes(cell):
                return name
        if brought.rules is not None and (cell.cohort or cell.product in portfolio.old_products):
            year = f" of {cell.cohort}" if cell.cohort else ""
            problem = f"no group takes in the {cell.product} contracts{year}"
            remedy = f"Add one for the portfolio {portfolio.name}, with its balances."
            raise SettingError(problem, remedy, ["groups"])
        # A policy that was reinstated, back-dated or relabelled joins its own cohort.
        for known, name in members.items():
            if (known.product, known.cohort) == (cell.product, cell.cohort):
                return name
        return recognise(cell, "remaining")

    projected = portfolio.projected
    for cell in (*projected.opening, *projected.new, *projected.closing, *projected.renewals):
        if cell not in members:
            members[cell] = place(cell)
    for name, rule in rules.items():
        # Balances with no contracts behind them would all go to the first year's profit.
        has_balances = any(any(amounts.values()) for amounts in rule.balances.values())
        if has_balances and name not in members.values():
            remedy = (
                "Contracts go to the first group that matches, and those that renew each year "
                "or are supplied match by product alone. Correct its rules, or merge it."
            )
            problem = "it has balances, but takes in no contracts"
            raise SettingError(problem, remedy, ["groups", name])
    paying += tuple(key.cell(portfolio.products) for key in portfolio.renewal_sets)
    if paying and not recognised:
        recognise(paying[0], "remaining")
    return Grouping(portfolio, brought, recognised, members)


def _profitability(portfolio: Portfolio, cell: Cell) -> Profitability:
    flows = portfolio.projected.new.get(cell, NO_FLOWS)
    value = portfolio.current_estimate(flows).value(portfolio.new_curve)
    bonuses = Amounts(investment_components=new_discretion(portfolio, flows, 0.0))
    return value.plus(bonuses).profitability(portfolio.resilience_stress)
