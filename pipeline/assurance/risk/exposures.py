"""A product group's best estimate and claims reserves, and what the stresses did to them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pipeline.assurance import interest
from pipeline.assurance.books import Books
from pipeline.assurance.interest import MONTHS, Vector
from pipeline.assurance.vectors import (
    CLAIMS,
    COSTS,
    Signs,
    monthly,
    products_of,
    still_to_come,
    vectors,
)

STEP = 0.01
"""An exposure is 100 times the change in a liability, when some rates rise by this much."""
_GROSS = CLAIMS | COSTS | {"surrenders": 1.0, "maturities": 1.0, "premiums": -1.0}
_GROSS |= {"excess_earnings": -1.0, "guarantee_payments": 1.0}
_CEDED = {"reinsurance_premiums": 1, "reinsurance_commissions": -1, "reinsurance_recoveries": -1}
OUTGO: dict[str, Signs] = {"gross": _GROSS, "net": {**_GROSS, **_CEDED}}


def keyed(books: Books, table: str, *columns: str) -> dict[tuple[Any, ...], Any]:
    """A table's rows, by the columns that tell them apart."""

    def read() -> dict[tuple[Any, ...], Any]:
        return {tuple(getattr(row, name) for name in columns): row for row in books.rows(table)}

    return books.once((table, columns), read)


@dataclass(frozen=True)
class AtRisk:
    books: Books
    name: str
    own: Any
    """Its own settings in risk.yaml, if any."""

    def setting(self, name: str, usual: Any) -> Any:
        own = getattr(self.own, name, None)
        return usual if own is None else own

    @cached_property
    def products(self) -> dict[str, Any]:
        return products_of(self.books, self.name)

    @cached_property
    def in_force(self) -> dict[str, list[Any]]:
        """The best estimate inside the contract boundary, of each product that has policies."""
        found = {}
        for product in sorted(self.products):
            if rows := [r for r in vectors(self.books, product) if r.basis == "best_estimate"]:
                found[product] = [row for row in rows if row.is_within_boundary]
        return found

    @property
    def is_supplied(self) -> bool:
        return any(self.products[name].kind == "supplied" for name in self.in_force)

    @property
    def is_reinsured(self) -> bool:
        has_treaty = any(terms.treaty for terms in self.products.values())
        return has_treaty or any(row.side == "reinsured" for row in self.reserves)

    @cached_property
    def factors(self) -> Vector:
        return interest.group_factors(self.books, self.name, self.books.day)

    @property
    def risk_free(self) -> Vector:
        return self.books.once("today's rates", interest.risk_free, self.books, self.books.day)

    def run_off(self, product: str, signs: Signs) -> Vector:
        """The best estimate's value at each month. Participating costs are net of tax relief."""
        is_participating = self.books.settings.product_groups[self.name].method == "participating"
        after_tax = 1 - is_participating * self.books.tax_rate(self.name)
        counted = {flow: sign * (after_tax if flow in COSTS else 1) for flow, sign in signs.items()}
        return self.books.once(
            ("run-off", product, *counted.items()),
            lambda: still_to_come(monthly(self.in_force[product], counted), self.factors),
        )

    def stressed(self, product: str, stress: str, year: int = 0) -> Any:
        rows = keyed(self.books, "stressed_values", "product", "stress", "from_year")
        return rows[product, stress, year]

    def excess(self, product: str, stress: str, side: str, year: int = 0) -> float:
        """The liability under the stress less the best estimate, when the stress starts."""
        stressed = getattr(self.stressed(product, stress, year), side)
        return float(stressed - self.run_off(product, OUTGO[side])[12 * year])

    @cached_property
    def reserves(self) -> list[Any]:
        return self.books.rows("reserve_cash_flows", product_group=self.name)

    def reserve_run_off(self, side: str, reserve: str | None = None) -> Vector:
        """Gross, reinsured or net. Pending claims are due now, and the rest at month ends."""
        signs = {
            "gross": side != "reinsured",
            "reinsured": {"reinsured": 1, "net": -1}.get(side, 0),
        }
        payments = np.zeros((2, MONTHS))
        for row in self.reserves:
            if reserve in (None, row.reserve):
                payments[int(row.reserve != "rbna"), row.month] += signs[row.side] * row.amount
        return still_to_come(payments, self.risk_free)

    @cached_property
    def ibnr(self) -> Any:
        return next(iter(self.books.rows("ibnr_totals", product_group=self.name)), None)

    def dearer_ibnr(self, side: str, claims: float = 1.0, expenses: float = 1.0) -> float:
        """What these multiples of the unreported claims and of their handling add to the IBNR."""
        if not self.ibnr:
            return 0.0
        benefits = self.ibnr.gross / (1 + self.ibnr.claim_rate)
        gross = claims * benefits * (1 + self.ibnr.claim_rate * expenses) - self.ibnr.gross
        return float(gross - (side == "net") * (claims - 1) * self.ibnr.reinsured)

    def dearer_in_payment(self, side: str, terminations: float = 1, expenses: float = 1) -> float:
        """What these multiples of termination rates and handling add to claims in payment."""
        held = self.books.rows(
            "assurance/reported_reserves", product_group=self.name, reserve="cicp"
        )
        if terminations == 1 or not any(row.reserve == "cicp" for row in self.reserves):
            return float((expenses - 1) * sum(row.claim_expenses for row in held))
        rows = keyed(self.books, "stressed_claims", "product_group", "terminations")
        stressed = rows[self.name, terminations]
        cost = stressed.benefits + expenses * stressed.claim_expenses
        cost -= (side == "net") * stressed.recoveries
        return float(cost - self.reserve_run_off(side, "cicp")[0])

    @property
    def shares_profits(self) -> bool:
        has_share = any(getattr(terms, "profit_share", None) for terms in self.products.values())
        return bool(has_share and self.ibnr and self.ibnr.gross > 0)

    def refunds(self, ibnr: Vector) -> Vector:
        """For each amount of IBNR, the sum over schemes of share x max(0, allowance - claims).

        A scheme's part of the IBNR is its premium so far this year, over all annual premiums.
        """
        schemes = self.books.rows("scheme_years", product_group=self.name)
        premiums = sum(scheme.annual_premium for scheme in schemes)
        total = np.zeros(len(ibnr))
        for scheme in (each for each in schemes if each.profit_share > 0 and premiums > 0):
            earned = scheme.annual_premium * scheme.year_elapsed
            claims = scheme.reported_claims + ibnr * earned / premiums
            total += scheme.profit_share * (scheme.profit_share_premium * earned - claims).clip(0)
        return total
