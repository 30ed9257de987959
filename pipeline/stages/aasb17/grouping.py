"""Puts a portfolio's contracts in groups, by annual cohort and profitability at recognition."""

from collections import defaultdict
from collections.abc import Mapping
from typing import TypeVar

from pipeline.actuarial.aasb17.estimates import Amounts
from pipeline.actuarial.aasb17.general import Profitability, profitability
from pipeline.actuarial.cash_flows import CashFlows
from pipeline.office.aasb17_settings import TakeOnGroup, take_on_file
from pipeline.office.yaml_files import settings_error
from pipeline.stages.aasb17.brought_forward import BroughtForward, ContractGroup
from pipeline.stages.aasb17.portfolio import NO_FLOWS, Cell, Cells, Portfolio, total

_T = TypeVar("_T")


class Grouping:
    """This year's cohort is assessed afresh at each date, and is fixed by the year end."""

    def __init__(self, portfolio: Portfolio, brought: BroughtForward) -> None:
        self._portfolio, self._rules = portfolio, brought.rules
        self.groups = {n: g for n, g in brought.groups.items() if g.portfolio == portfolio.name}
        self.members = {c: g for c, g in brought.members.items() if g in self.groups}
        projected = portfolio.projected
        for cell in (*projected.opening, *projected.new, *projected.closing, *projected.renewals):
            if cell not in self.members:
                self.members[cell] = self._place(cell)
        self._refuse_empty_groups()

    def _refuse_empty_groups(self) -> None:
        """Balances with no contracts behind them would all go to the first year's profit."""
        for name, rule in (self._rules or {}).items():
            is_held = any(any(amounts.values()) for amounts in rule.balances.values())
            if is_held and name in self.groups and name not in self.members.values():
                remedy = (
                    "Contracts go to the first group that matches, and those that renew each year "
                    "or are supplied match by product alone. Correct its rules, or merge it."
                )
                path = take_on_file(self._portfolio.valuation.office)
                problem = "it has balances, but takes in no contracts"
                raise settings_error(path, ["groups", name], problem, remedy)

    def _place(self, cell: Cell) -> str:
        portfolio = self._portfolio
        if cell.cohort == portfolio.cohort > portfolio.valuation.office.settings.take_on_date.year:
            return self._recognise(cell, self._profitability(cell))
        for name, rule in (self._rules or {}).items():
            if name in self.groups and _takes(rule, cell):
                return name
        if self._rules is not None and (cell.cohort or self._was_in_force(cell.product)):
            year = f" of {cell.cohort}" if cell.cohort else ""
            problem = f"no group takes in the {cell.product} contracts{year}"
            remedy = f"Add one for the portfolio {portfolio.name}, with its balances."
            path = take_on_file(portfolio.valuation.office)
            raise settings_error(path, ["groups"], problem, remedy)
        # A policy that was reinstated, back-dated or relabelled joins its own cohort.
        fellows = (g for known, g in self.members.items() if known[:2] == cell[:2])
        return next(fellows, None) or self._recognise(cell, "remaining")

    def _was_in_force(self, product: str) -> bool:
        sql = "select 1 from cash_flows where product = ? and not is_new limit 1"
        return bool(self._portfolio.valuation.store.value(sql, product))

    def _profitability(self, cell: Cell) -> Profitability:
        portfolio = self._portfolio
        flows = portfolio.projected.new.get(cell, NO_FLOWS)
        estimate = portfolio.estimate(flows, "gross", portfolio.risk_rate("gross"))
        bonuses = Amounts(investment_components=portfolio.new_discretion(flows, 0.0))
        value = estimate.value(portfolio.new_curve).plus(bonuses)
        return profitability(value, portfolio.office_settings.resilience_stress)

    def _recognise(self, cell: Cell, kind: Profitability) -> str:
        portfolio = self._portfolio
        name = f"{portfolio.name}/" + (f"{cell.cohort}/{kind}" if cell.cohort else cell.product)
        group = ContractGroup(name, portfolio.name, cell.cohort, kind, portfolio.new_curve)
        return self.groups.setdefault(name, group).name

    def of(self, cell: Cell) -> str:
        """Cash on a benefit that left in an earlier year goes to its product's oldest group."""
        if cell in self.members:
            return self.members[cell]
        known = [(c.cohort or 0, g) for c, g in self.members.items() if c.product == cell.product]
        if known:
            return min(known)[1]
        return next(iter(self.groups), None) or self._recognise(cell, "remaining")

    def gather(self, by_cell: Mapping[Cell, _T]) -> dict[str, list[_T]]:
        gathered = defaultdict(list)
        for cell, each in by_cell.items():
            gathered[self.of(cell)].append(each)
        return gathered

    def flows(self, cells: Cells) -> dict[str, CashFlows]:
        gathered = self.gather(cells)
        return defaultdict(lambda: NO_FLOWS, {name: total(each) for name, each in gathered.items()})


def _takes(rule: TakeOnGroup, cell: Cell) -> bool:
    first, last = rule.cohorts or (0, 9999)
    return (
        (rule.products is None or cell.product in rule.products)
        and (cell.cohort is None or first <= cell.cohort <= last)
        and (not rule.contract_groups or cell.label is None or cell.label in rule.contract_groups)
    )
