"""Tests the size of each item of profit that is found by difference, where errors come to rest.

An item passes if it is within a share of its yardstick of what is expected, which is usually nil.
The shares are wide where chance alone moves the item, and narrow where nothing should.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from pipeline.assurance.books import Books, plain
from pipeline.office.analysis_settings import read_analysis_settings

READS = (
    *("analysis_of_profit", "group_experience", "group_values", "ledger_balances"),
    *("margin_resets", "opening_position", "policy_liabilities", "profit_margins"),
    "assurance/largest_claims",
)


@dataclass(frozen=True)
class Verdict:
    item: str
    subject: str
    """A product group, or a fund."""
    amount: float
    expected: float
    tolerance: float
    yardstick: str
    passed: bool
    bars_close: bool


@dataclass(frozen=True)
class Business:
    """The size of a product group, or of a fund."""

    books: Books
    column: str
    name: str

    def total(self, table: str, column: str, **equal_to: object) -> float:
        return self.books.total(table, column, **{self.column: self.name}, **equal_to)

    def opening(self, item: str) -> float:
        return abs(self.total("opening_position", "amount", item=item, side="gross"))

    def planned_margins(self) -> float:
        rows = self.books.rows("analysis_of_profit", item="planned_margins", side="gross")
        return sum(abs(row.amount) for row in rows if vars(row)[self.column] == self.name)

    def premiums(self) -> float:
        return abs(self.total("group_experience", "premiums"))

    def liability(self) -> float:
        closing = self.total("policy_liabilities", "policy_liability", side="gross")
        return max(abs(closing), self.opening("policy_liability"))

    def future(self, flows: str) -> float:
        return abs(self.total("group_values", f"pv_{flows}", side="gross"))

    def business(self) -> float:
        """Also for a group whose future premiums and benefits nearly cancel."""
        return max(self.liability(), self.future("benefits"), self.future("premiums"))

    def claims(self) -> float:
        """One late claim or one recovery can be most of a small group's reserves."""
        closing = self.total("policy_liabilities", "claims_reserves", side="gross")
        largest = self.total("assurance/largest_claims", "amount")
        return max(self.opening("claims_reserves"), closing) + self.premiums() + 4 * largest

    def alterable(self) -> float:
        """Under income cover, who is on claim decides whose premiums are waived."""
        return self.business() + self.has("disability_income") * 2 * self.claims()

    def has(self, kind: str) -> bool:
        products = self.books.settings.products.values()
        return any(terms.kind == kind and terms.group == self.name for terms in products)

    def assets(self) -> float:
        return sum(self.total("ledger_balances", "amount", role=r) for r in ("cash", "investments"))

    def if_basis_is_new(self, size: float) -> float:
        basis_date, _ = self.books.office.basis_file(self.books.day)
        return size if basis_date > self.books.opened else 0.0


@dataclass(frozen=True)
class Test:
    item: str
    share: float
    yardstick: str
    size: Callable[[Business], float]
    column: str = "before_tax"
    """A change of assumptions is judged by its effect on the BEL, which margins absorb."""


_PLANNED, _BUSINESS = "its planned margins", "its liability or future cash flows"
_CLAIMS = "its claims reserves, premiums and largest claims"
OF_FUNDS = (
    Test("tax", 0.02, _PLANNED, Business.planned_margins),
    Test("capital_earnings_variance", 0.03, "its cash and investments", Business.assets),
)
OF_GROUPS = (
    Test("opening_differences", 0.02, _PLANNED, Business.planned_margins),
    Test("method_changes", 0.02, _PLANNED, Business.planned_margins),
    Test("alterations", 0.02, _BUSINESS, Business.alterable),
    Test("loss_recognition", 0.02, _PLANNED, Business.planned_margins),
    Test(
        "assumption_expenses",
        0.5,
        "its future expenses, if the basis is new",
        lambda group: group.if_basis_is_new(group.future("expenses")),
        "bel_variance",
    ),
    Test("assumption_other", 0.25, _BUSINESS, Business.business, "bel_variance"),
    Test(
        "assumption_terminations",
        0.5,
        "its liability or future cash flows, if the basis is new",
        lambda group: group.if_basis_is_new(group.business()),
        "bel_variance",
    ),
    Test("earlier_claims", 0.5, _CLAIMS, Business.claims),
    Test("claim_terminations", 0.5, _CLAIMS, Business.claims),
    Test("claim_incidence", 1.0, _CLAIMS, Business.claims),
    Test("profit_share", 0.5, _CLAIMS, Business.claims),
    Test(
        "planned_margins", 0.5, "its premiums and liability", lambda g: g.premiums() + g.liability()
    ),
    Test("investment_earnings", 0.2, _BUSINESS, Business.business),
    Test("other_reserves", 0.02, _BUSINESS, Business.business),
    Test("reinsurance_impairment", 0.02, _BUSINESS, Business.business),
    Test("bonus_rate_change", 0.03, _BUSINESS, Business.business),
)


def verdicts(books: Books) -> Iterator[Verdict]:
    """One for each item that is not nil, or that was expected not to be."""
    chosen = plain(read_analysis_settings(books.office).reasonableness)
    for column, names, tests in (
        ("fund", books.settings.funds, OF_FUNDS),
        ("product_group", books.settings.product_groups, OF_GROUPS),
    ):
        for name in sorted(names) if books.rows("analysis_of_profit") else ():
            business = Business(books, column, name)
            for test in tests:
                amount = business.total("analysis_of_profit", test.column, item=test.item)
                expected = _expected(business, test.item)
                if expected is not None and (amount or expected):
                    yield _verdict(test, business, amount, expected, chosen)


def _verdict(
    test: Test, business: Business, amount: float, expected: float, chosen: Any
) -> Verdict:
    own = vars(chosen.items[test.item]) if test.item in chosen.items else {}
    limits = {"share": test.share, "amount": chosen.amount, "bars_close": chosen.bars_close}
    limits |= {name: limit for name, limit in own.items() if limit is not None}
    tolerance = max(limits["amount"], limits["share"] * abs(test.size(business)))
    yardstick = f"{limits['share'] * 100:g}% of {test.yardstick}, or ${limits['amount']:,.0f}"
    passed = abs(amount - expected) <= tolerance
    return Verdict(
        test.item,
        business.name,
        amount,
        expected,
        tolerance,
        yardstick,
        passed,
        limits["bars_close"],
    )


def _expected(business: Business, item: str) -> float | None:
    """None where the item is calculated outright, and so needs no test."""
    if item == "loss_recognition":
        return _losses_recognised(business)
    if item == "planned_margins":
        return 0.0 if business.has("group_risk") else None
    return 0.0


def _losses_recognised(group: Business) -> float | None:
    """The fall in cumulative losses, net of reinsurance. They can never be below nil."""
    if not group.books.rows("margin_resets", product_group=group.name):
        opening = group.total("opening_position", "amount", item="cumulative_losses", side="gross")
        return opening - group.total("policy_liabilities", "cumulative_losses", side="gross")
    if group.total("profit_margins", "carrier_value", side="gross") <= 0:
        return None  # With no service left to give, the margins and losses are both let go.

    def net(column: str) -> float:
        gross, ceded = (
            group.total("margin_resets", column, side=s) for s in ("gross", "reinsured")
        )
        return gross - ceded if offset else max(gross - ceded, 0.0)

    offset = group.total("analysis_of_profit", "before_tax", item="regrouping")
    return net("cumulative_losses_basis_1") - net("cumulative_losses") - offset
