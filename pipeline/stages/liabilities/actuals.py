"""What each group's policies and claims really paid in the year, in the projection's terms."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

import pandas as pd

from pipeline.actuarial.cash_flows import CashFlows
from pipeline.actuarial.experience import Values, added
from pipeline.actuarial.open_claims import claims_in_payment
from pipeline.actuarial.projection.streams import FLOWS
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.projection.projection_bases import first_basis
from pipeline.warehouse.sql_text import named_sql

ACTUAL_READS = (
    *("policy_cash", "claims", "opening_claims", "open_claim_values"),
    *("model_points", "products", "valuation_dates"),
)
_CLAIM_TOTALS = """
    select product_group, product, is_new, item,
        sum(incurred_in_year)::double as paid,
        sum((incurred_in_year * ceded_share)::decimal(24, 6))::double as ceded,
        sum(pending::decimal(24, 6))::double as pending,
        sum(pending_ceded::decimal(24, 6))::double as pending_ceded
    from ({claims}) group by all order by all
"""


@dataclass(frozen=True)
class Claims:
    """The claims of one item of the analysis."""

    paid: Values = field(default_factory=dict)
    """With the handling costs that the old basis allows on them."""
    pending: Values = field(default_factory=dict)
    in_payment: CashFlows = field(default_factory=lambda: CashFlows({}, 0))
    """Payments still to come, on the old basis."""

    def __add__(self, other: "Claims") -> "Claims":
        return Claims(
            added([self.paid, other.paid]),
            added([self.pending, other.pending]),
            self.in_payment + other.in_payment,
        )


@dataclass(frozen=True)
class Actuals:
    """Read once for the whole office. Keys are a product group and whether business is new."""

    valuation: Valuation

    @cached_property
    def by_product(self) -> list[dict[str, Any]]:
        rows = self.valuation.store.rows(named_sql("analysis/actual_cash"))
        return [row | {"cash": self._with_handling(row["product"], _flows_in(row))} for row in rows]

    @cached_property
    def unearned_premiums(self) -> list[dict[str, Any]]:
        return self.valuation.store.rows(named_sql("analysis/unearned_premiums"))

    def cash(self, group: str, is_new: bool) -> Values:
        return added(
            row["cash"]
            for row in self.by_product
            if (row["product_group"], row["is_new"]) == (group, is_new)
        )

    @cached_property
    def claims(self) -> defaultdict[tuple[str, bool], defaultdict[str, Claims]]:
        valuation, classed = self.valuation, named_sql("analysis/classed_claims")
        claims: defaultdict[tuple[str, bool], defaultdict[str, Claims]]
        claims = defaultdict(lambda: defaultdict(Claims))
        for row in valuation.store.rows(_CLAIM_TOTALS.format(claims=classed)):
            paid: Values = {"claims": row["paid"], "reinsurance_recoveries": row["ceded"]}
            claims[row["product_group"], row["is_new"]][row["item"]] += Claims(
                self._with_handling(row["product"], paid),
                {"claims": row["pending"], "reinsurance_recoveries": row["pending_ceded"]},
            )
        keys = ["product_group", "is_new", "item", "product"]
        for _, rows in self._in_payment(f"({classed})").groupby(keys):
            group, is_new, item, product = rows[keys].iloc[0]
            to_come = self._payments(valuation.date, product, rows)
            claims[group, bool(is_new)][item] += Claims(in_payment=to_come)
        return claims

    @cached_property
    def opening_claims(self) -> defaultdict[str, CashFlows]:
        """By group, the payments expected at the opening date on the claims then in payment."""
        expected: defaultdict[str, CashFlows] = defaultdict(lambda: CashFlows({}, 0))
        known = self._in_payment("opening_claims join products using (product)")
        for product, rows in known.groupby("product"):
            payments = self._payments(self.valuation.opening_date, str(product), rows)
            expected[rows["product_group"].iloc[0]] += payments
        return expected

    def _in_payment(self, source: str) -> pd.DataFrame:
        return self.valuation.store.frame(
            f"from {source} where status = 'in_payment' order by benefit_end_date, claim_id"
        )

    def _payments(self, day: date, product: str, claims: pd.DataFrame) -> CashFlows:
        basis = self.valuation.bases.claims(product, self._old_basis(product))
        return claims_in_payment(claims, day, basis)

    def _old_basis(self, product: str) -> date:
        return first_basis(self.valuation, product, self.valuation.opening_date)

    def _claim_rate(self, product: str) -> float:
        return self.valuation.bases.product(product, self._old_basis(product)).expenses.claim_rate

    def _with_handling(self, product: str, cash: Values) -> Values:
        claims = cash["claims"]
        return {**cash, "claim_expenses": claims and claims * self._claim_rate(product)}


def _flows_in(row: dict[str, Any]) -> Values:
    return {flow: float(row[flow]) for flow in FLOWS if flow in row}
