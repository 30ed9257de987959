"""What belongs to a fund and to none of its groups: earnings on capital, tax, and the rest."""

from collections.abc import Iterator
from dataclasses import dataclass

from pipeline.stages.analysis.group_cash import POLICY_CASH
from pipeline.stages.analysis.groups import GroupAnalysis
from pipeline.stages.analysis.period import Period
from pipeline.stages.analysis.pools import Pool, Pools
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.projection.group import Row


def undivided_cash(valuation: Valuation, entries: list[Row]) -> list[Row]:
    """Those of a fund's entries that are policy cash which nothing divides between its groups."""
    if valuation.office.declares("policy_cash"):
        return []
    return [e for e in entries if not e["product_group"] and e["item"] in POLICY_CASH]


@dataclass(frozen=True)
class FundItem:
    item: str
    amount: float
    """Before tax."""
    tax_rate: float


@dataclass(frozen=True)
class Fund:
    valuation: Valuation
    name: str
    entries: list[Row]
    """Its `operating_items` but for manual adjustments, by group, class, item and account."""
    groups: list[GroupAnalysis]

    def items(self, pools: Pools, explained: set[str]) -> list[FundItem]:
        """`explained` names the accounts of other revenue that the office has accounted for."""
        own = [pool for pool in pools.own.values() if pool.fund == self.name]
        items = [each for pool in (*own, pools.general[self.name]) for each in self._capital(pool)]
        office, unnamed = self.valuation.office, [e for e in self.entries if not e["product_group"]]
        costs = sum(
            entry["amount"]
            for entry in unnamed
            if entry["item"].endswith("_expenses")
            or (entry["item"] == "expenses" and not office.declares("expenses"))
        )
        item = "maintenance_expenses" if self.groups else "shareholders_expenses"
        items.append(FundItem(item, -costs, self.tax_rate))
        revenue = sum(e["amount"] for e in self.entries if e["account"] in explained)
        items.append(FundItem("other_revenue", -revenue, self.tax_rate))
        cash = sum(entry["amount"] for entry in undivided_cash(self.valuation, self.entries))
        presumed = sum(group.presumed for group in self.groups)
        items.append(FundItem("not_analysed", presumed - cash, self.tax_rate))
        implied = sum(each.amount * each.tax_rate for each in items)
        implied += sum(group.tax for group in self.groups)
        taxes = ("current_tax", "deferred_tax_expense")
        charged = sum(entry["amount"] for entry in self.entries if entry["item"] in taxes)
        return [*items, FundItem("tax", implied - charged, 0.0)]

    def _rate_of(self, business_class: str) -> float:
        tax = self.valuation.office.basis(self.valuation.date).tax
        return (
            next((r for name, r in tax.rates.items() if name == business_class), 0.0)
            if tax
            else 0.0
        )

    @property
    def _rates(self) -> list[float]:
        classes = {each.group.settings.business_class for each in self.groups} or {"ordinary"}
        return sorted(map(self._rate_of, classes))

    @property
    def tax_rate(self) -> float:
        """On income that no group owns: as the ledger's classes bear it, or the fund's highest."""
        classed = [
            (abs(entry["amount"]), self._rate_of(entry["class"]))
            for entry in self.entries
            if entry["item"] == "investment_income"
            and entry["class"]
            and not entry["product_group"]
        ]
        whole = sum(amount for amount, _ in classed)
        return sum(amount * rate for amount, rate in classed) / whole if whole else self._rates[-1]

    def _capital(self, pool: Pool) -> Iterator[FundItem]:
        """All the income that liabilities have not been given, expected at the opening rates."""
        valuation = self.valuation
        earned = pool.income - sum(pool.attributed.values())
        if pool.groups:
            group = pool.groups[0]
            rate = valuation.bases.tax_rate(group.name, valuation.date)
            expected = Period.on(group.curve("expected"), valuation.months_elapsed).rate
            expected /= 1 - valuation.bases.policy_tax_rate(group.name, valuation.opening_date)
        else:
            curve = valuation.bases.risk_free(valuation.opening_date)
            expected = Period.on(curve, valuation.months_elapsed).rate
            tax = self.tax_rate * pool.income - sum(r * x for r, x in pool.attributed.items())
            rate = min(max(tax / earned, self._rates[0]), self._rates[-1]) if earned else 0.0
        interest = (pool.opening_value - pool.liabilities) * expected
        yield FundItem("interest_on_capital", interest, rate)
        yield FundItem("capital_earnings_variance", earned - interest, rate)
