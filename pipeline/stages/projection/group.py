"""One product group, with everything that measuring its liability draws on."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pipeline.actuarial.cash_flows import CARRIERS, CashFlows, Signs
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.groups import GroupFlows, Opening, acquisition_overrun
from pipeline.actuarial.terms import Account, Product
from pipeline.errors import InputError
from pipeline.office.settings import ProductGroup
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.inputs.opening import read_opening
from pipeline.stages.projection.cash_flow_tables import cell_flows, read_group_flows
from pipeline.stages.projection.projection_bases import discount_curve
from pipeline.warehouse.store import MONEY

Row = dict[str, Any]
COMPONENTS = {
    "product_group": "varchar",
    "side": "varchar",
    "component": "varchar",
    "amount": MONEY,
}
GROUP_READS = ("group_cash_flows", "opening_position", "group_experience")


@dataclass(frozen=True)
class Group:
    valuation: Valuation
    name: str

    @classmethod
    def each(cls, valuation: Valuation) -> Iterator["Group"]:
        return (cls(valuation, name) for name in sorted(valuation.office.settings.product_groups))

    @property
    def settings(self) -> ProductGroup:
        return self.valuation.office.settings.product_groups[self.name]

    @cached_property
    def products(self) -> list[Product]:
        return list(self.valuation.office.settings.products_of(self.name).values())

    @cached_property
    def flows(self) -> GroupFlows:
        return read_group_flows(self.valuation.store, self.name)

    @cached_property
    def opening(self) -> Opening:
        return read_opening(self.valuation.store, self.name)

    @cached_property
    def actual(self) -> dict[str, float]:
        """The year's policy cash flows and allocated expenses."""
        store, sql = self.valuation.store, "from group_experience"
        rows = store.remembered("group_experience", sql, lambda: store.rows(sql))
        (row,) = (each for each in rows if each["product_group"] == self.name)
        return {name: float(amount) for name, amount in row.items() if name != "product_group"}

    @cached_property
    def at_issue(self) -> dict[str, float]:
        """What new business has cost and paid to join. With no record of one, it is as assumed."""
        office, actual = self.valuation.office, self.actual
        assumed = self.flows.new("commencement").until(self.valuation.months_elapsed)
        has_cash = office.declares("policy_cash")
        return {
            "commission": (
                actual["new_business_commission"]
                if has_cash
                else assumed.total("initial_commissions")
            ),
            "expenses": (
                actual["acquisition_expenses"]
                if office.declares("expenses")
                else assumed.total("acquisition_expenses")
            ),
            "entry_fees": actual["entry_fees" if has_cash else "entry_fees_due"],
        }

    @cached_property
    def pool_returns(self) -> dict[str, float]:
        """The year's return on the group's assets before tax, by the extract and by the ledger."""
        pool, valuation = self.settings.asset_pool, self.valuation
        sql = "select actual_return, ledger_return from pool_returns where asset_pool = ?"
        for row in valuation.store.rows(sql, pool):
            return row
        problem = f"there is no return for {self.name}'s asset pool, {pool}"
        folder = valuation.office.extract_folder(valuation.date)
        raise InputError(folder, "investments", problem, "Add a row for it.")

    def earned_on_balances(self, opening: float) -> float:
        """The income on the assets behind accounts that opened at `opening`, before tax.

        A pool that is the group's alone shows it exactly, once the return on any surplus is left
        out. In a shared pool, deposits and withdrawals are taken to fall at mid-period.
        """
        pool, rate = self.settings.asset_pool, self.pool_returns["actual_return"]
        groups = self.valuation.office.settings.product_groups.values()
        if sum(group.asset_pool == pool for group in groups) > 1:
            return rate * (opening + self.actual["net_deposits"] / 2)
        sql = "select income - $1 * (opening_value - $2) from investments where asset_pool = $3"
        return float(self.valuation.store.value(sql, rate, opening, pool))

    def curve(self, basis: str = "best_estimate") -> Curve:
        return discount_curve(self.valuation, self.name, basis)

    def value(self, which: Signs, basis: str = "best_estimate") -> float:
        return self.flows.all(basis).value(which, self.curve(basis))

    def value_where(self, which: Signs, column: str, names: list[str]) -> float:
        """The best estimate value of just the cells with these products or treaties."""
        products = self.valuation.office.settings.products_of(self.name).items()
        chosen = [
            p for p, terms in products if (terms.treaty if column == "treaty" else p) in names
        ]
        return cell_flows(self.valuation.store, "best_estimate", chosen).value(which, self.curve())

    def carriers(self, names: Iterable[str], flows: CashFlows, basis: str) -> dict[str, float]:
        curve = self.curve(basis)
        return {name: flows.value(CARRIERS[name], curve) for name in names}

    def acquisition_overrun(self, basis: str, defers_expenses: bool = True) -> float:
        """The value of the year's actual acquisition costs over those projected for new business.

        Where the office delivers no actual figure, the basis's stands.
        """
        office, new = self.valuation.office, self.flows.new(basis)
        over = (self.valuation.months_elapsed, self.curve(basis))
        if isinstance(self.products[0], Account):
            # Accounts are rolled forward on a part month's share of the flows, not valued at issue.
            new = new.until(self.valuation.months_elapsed)
        overrun = 0.0
        if office.declares("expenses") or not defers_expenses:
            actual = self.actual["acquisition_expenses"] * defers_expenses
            overrun += acquisition_overrun(new, "acquisition_expenses", actual, *over)
        if office.declares("policy_cash"):
            actual = self.actual["new_business_commission"]
            overrun += acquisition_overrun(new, "initial_commissions", actual, *over)
        return overrun if new.flows else 0.0

    def components(self, side: str = "gross", **amounts: float) -> list[Row]:
        return [
            {"product_group": self.name, "side": side, "component": name, "amount": float(amount)}
            for name, amount in amounts.items()
        ]
