"""A product group with what the measures share, so that nothing is read twice."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from pipeline.actuarial.cash_flows import CashFlows, Signs
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.risk.run_off import run_off
from pipeline.actuarial.risk.settings import GroupRiskSettings, RiskSettings
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import Supplied
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.projection.group import Group, Row
from pipeline.stages.risk.reserves import Reserves
from pipeline.stages.risk.stresses import Block, Run

Scope = Literal["whole", "inside"]
"""The whole term of each policy, or only what is inside its contract boundary."""
Part = Literal["remaining_coverage", "incurred_claims"]
CANNOT_BE_STRESSED = "Its cash flows are supplied, so they cannot be stressed."


@dataclass(frozen=True)
class Subject:
    """One product group, ready to be stressed."""

    group: Group
    risk: RiskSettings
    reserves: Reserves

    @classmethod
    def each(cls, valuation: Valuation, risk: RiskSettings) -> list["Subject"]:
        payments = valuation.store.rows("""
            select product_group, side, reserve,
                list(month order by month) as months, list(amount order by month) as amounts
            from reserve_cash_flows group by product_group, side, reserve
        """)
        ibnr = {row["product_group"]: row for row in valuation.store.rows("from ibnr_totals")}
        subjects = []
        for group in Group.each(valuation):
            own = [row for row in payments if row["product_group"] == group.name]
            subjects.append(cls(group, risk, Reserves(group, own, ibnr.get(group.name))))
        return subjects

    @property
    def name(self) -> str:
        return self.group.name

    @property
    def valuation(self) -> Valuation:
        return self.group.valuation

    @property
    def own(self) -> GroupRiskSettings:
        return self.risk.group(self.name)

    @property
    def keys(self) -> Row:
        return {"fund": self.group.settings.fund, "product_group": self.name}

    @cached_property
    def blocks(self) -> list[Block]:
        products = sorted(self.valuation.office.settings.products_of(self.name))
        return [block for name in products if (block := Block(self.valuation, name)).has_policies]

    @cached_property
    def best_estimate(self) -> Run:
        return sum((block.best_estimate for block in self.blocks), Run())

    @property
    def is_supplied(self) -> bool:
        return any(isinstance(block.terms, Supplied) for block in self.blocks)

    @property
    def is_reinsured(self) -> bool:
        has_treaty = any(terms.treaty for terms in self.group.products)
        return has_treaty or any(row["side"] == "reinsured" for row in self.reserves.rows)

    @property
    def sides(self) -> tuple[str, ...]:
        return ("gross", "net") if self.is_reinsured else ("gross",)

    def published_sides(self, amounts: Mapping[str, float]) -> dict[str, float]:
        """From gross and net, to gross and reinsured."""
        ceded = {"reinsured": amounts["gross"] - amounts["net"]} if self.is_reinsured else {}
        return {"gross": amounts["gross"], **ceded}

    @cached_property
    def curve(self) -> Curve:
        return self.group.curve()

    @cached_property
    def risk_free(self) -> Curve:
        return self.valuation.bases.risk_free(self.valuation.date)

    @cached_property
    def policy_tax_rate(self) -> float:
        return self.valuation.bases.policy_tax_rate(self.name, self.valuation.date)

    @cached_property
    def tax_rate(self) -> float:
        return self.valuation.bases.tax_rate(self.name, self.valuation.date)

    def flows(self, run: Run, scope: Scope = "whole") -> CashFlows:
        """As the liability counts them: net of tax relief where benefits depend on the assets."""
        flows = run.whole if scope == "whole" else run.inside
        return flows.net_of_relief(self.policy_tax_rate) if self.policy_tax_rate else flows

    def value(self, run: Run, which: Signs, scope: Scope = "whole") -> float:
        return self.flows(run, scope).value(which, self.curve)

    def run_off(self, run: Run, which: Signs, scope: Scope = "whole") -> Floats:
        return run_off(self.flows(run, scope), which, self.curve)

    @cached_property
    def _components(self) -> list[Row]:
        sql = "select side, component, amount from liability_components where product_group = ?"
        return self.valuation.store.rows(sql, self.name)

    def held(self, side: str, *components: str) -> float:
        """These parts of the published liability, or all of it; gross or net."""
        return float(
            sum(
                row["amount"] * (1 if row["side"] == "gross" else -(side == "net"))
                for row in self._components
                if not components or row["component"] in components
            )
        )

    @cached_property
    def _margins(self) -> list[Row]:
        sql = "from profit_margins where product_group = ? order by side, carrier"
        return self.valuation.store.rows(sql, self.name)

    def profit_margins(self, side: str) -> dict[str, float]:
        """By carrier, gross or net."""
        margins = {row["carrier"]: 0.0 for row in self._margins}
        for row in self._margins:
            sign = 1 if row["side"] == "gross" else -(side == "net")
            margins[row["carrier"]] += sign * row["profit_margin"]
        return margins

    @cached_property
    def _losses(self) -> dict[str, float]:
        sql = "select side, cumulative_losses from margin_resets where product_group = ?"
        return {
            row["side"]: row["cumulative_losses"]
            for row in self.valuation.store.rows(sql, self.name)
        }

    def cumulative_losses(self, side: str) -> float:
        return self._losses["gross"] - (side == "net") * self._losses.get("reinsured", 0.0)

    @cached_property
    def vsa(self) -> Row:
        frame = self.valuation.store.frame("from vsa where product_group = ?", self.name)
        return {str(name): each for name, each in frame.to_dict("records")[0].items()}
