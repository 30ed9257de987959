"""Every portfolio's groups and incurred claims, from their opening balances to today's."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pipeline.assurance import scheme_refunds
from pipeline.assurance.aasb17 import csm, premium_allocation
from pipeline.assurance.aasb17.cash import share_cash
from pipeline.assurance.aasb17.csm import Rolled
from pipeline.assurance.aasb17.estimates import general_period, variable_fee_periods
from pipeline.assurance.aasb17.groups import Group, Grouping
from pipeline.assurance.aasb17.opening import read_opening
from pipeline.assurance.aasb17.portfolios import Portfolio
from pipeline.assurance.aasb17.premium_allocation import RenewalSet, SetKey
from pipeline.assurance.aasb17.underlying_items import component
from pipeline.assurance.books import Books, plain
from pipeline.assurance.vectors import monthly
from pipeline.office.aasb17_settings import read_aasb17, reports_aasb17

SIDES = ("gross", "reinsured")
READS = (
    *(
        "cash_flows",
        "aasb17_claim_tails",
        "aasb17_treaty_flows",
        "risk_adjustments",
        "reserve_cash_flows",
    ),
    *("ledger_cash_flows", "expense_allocation", "liability_components", "opening_position"),
    *("bonuses", "vsa", "participating_profit", "group_experience"),
    *("assurance/cash_by_contracts", "assurance/unexpired_instalments"),
    *("assurance/reported_reserves", *scheme_refunds.READS),
)


@dataclass
class Measured:
    """One portfolio."""

    portfolio: Portfolio
    grouping: Grouping
    sets: dict[Group, dict[SetKey, RenewalSet]]
    groups: dict[Group, dict[str, Rolled]] = field(default_factory=dict)
    incurred: dict[str, dict[str, float]] = field(default_factory=dict)
    """Both by side."""

    def closing(self, side: str) -> float:
        covers = [sides[side].closing for sides in self.groups.values() if side in sides]
        return sum(self._liability(each) for each in (*covers, self.incurred[side]))

    def opening(self, side: str) -> float:
        held = self.grouping.opening.held.items()
        ours = (each for (name, _, on), each in held if (name, on) == (self.portfolio.name, side))
        return sum(map(self._liability, ours))

    def _liability(self, balances: Mapping[str, float]) -> float:
        """Only under premium allocation is a loss component held beside the other balances."""
        added = ["cash_flows", "risk_adjustment", "csm", "incurred_claims", "incurred_risk"]
        if self.portfolio.settings.model == "premium_allocation":
            added += ["unearned_premium", "loss_component"]
        assets = balances.get("deferred_acquisition", 0.0) + balances.get("acquisition_asset", 0.0)
        return sum(balances.get(name, 0.0) for name in added) - assets


def measured(books: Books) -> list[Measured]:
    """In order of product group and name."""
    return books.once("AASB 17", _measure, books) if reports_aasb17(books.office) else []


def _measure(books: Books) -> list[Measured]:
    chosen, opening = plain(read_aasb17(books.office)), read_opening(books)
    named = sorted(chosen.portfolios.items())
    portfolios = [Portfolio(books, name, each, chosen) for name, each in named if each.products]
    yearly = [each for each in portfolios if each.settings.model == "premium_allocation"]
    cash = books.select("assurance/cash_by_contracts", _products(portfolios)) if portfolios else []
    instalments = []
    if yearly:
        instalments = books.select("assurance/unexpired_instalments", _products(yearly), books.day)
    by_group: dict[str, list[Measured]] = defaultdict(list)
    for portfolio in portfolios:
        grouping = Grouping(portfolio, opening)
        by_group[portfolio.product_group].append(Measured(portfolio, grouping, {}))
    for together in by_group.values():
        for each in (each for each in together if each.portfolio in yearly):
            each.sets = premium_allocation.renewal_sets(each.grouping, instalments)
        share_cash(books, [each.grouping for each in together], cash)
        _roll_forward(together)
    return [each for name in sorted(by_group) for each in by_group[name]]


def _products(portfolios: list[Portfolio]) -> list[str]:
    return [name for each in portfolios for name in each.products]


def _roll_forward(together: list[Measured]) -> None:
    """One product group's portfolios."""
    portfolios = [each.portfolio for each in together]
    groups = [group for each in together for group in each.grouping.groups.values()]
    shared = {}
    if groups and portfolios[0].settings.model == "variable_fee":
        shared = variable_fee_periods(portfolios, groups)
    for each in together:
        for _, group in sorted(each.grouping.groups.items()):
            if each.portfolio.settings.model == "premium_allocation":
                each.groups[group] = premium_allocation.roll_forward(group, each.sets[group])
                continue
            period = shared.get(group) or general_period(group, "gross")
            each.groups[group] = sides = {"gross": csm.issued(group.opening["gross"], period)}
            if _is_reinsured(group):
                sides["reinsured"] = csm.held(group, sides["gross"])
        each.incurred = {side: _incurred(each.portfolio, portfolios, side) for side in SIDES}


def _is_reinsured(group: Group) -> bool:
    has_treaty = any(terms.treaty for terms in group.portfolio.products.values())
    return has_treaty or any((group.opening["reinsured"] | group.cash["reinsured"]).values())


def _incurred(portfolio: Portfolio, together: list[Portfolio], side: str) -> dict[str, float]:
    """The claims reserves on the portfolio's curve, their risk adjustment, and profit shares.

    A product group's reported claims are shared by product, and the rest by next year's claims.
    """
    books, group = portfolio.books, portfolio.product_group
    flow = "claims" if side == "gross" else "reinsurance_recoveries"
    unreported = 1.0
    if len(together) > 1:
        rows = {each: each.rows("closing", "renewals") for each in together}
        claims = {each: monthly(rows[each], {flow: 1})[:, :12].sum() for each in together}
        whole = sum(claims.values())
        unreported = claims[portfolio] / whole if whole else 1 / len(together)
    reserves: list[Any] = books.rows("assurance/reported_reserves", product_group=group)
    whole = sum(getattr(row, side) for row in reserves)
    ours = sum(getattr(row, side) for row in reserves if row.product in portfolio.products)
    reported = ours / whole if whole else 0.0
    value = sum(
        row.amount
        * (unreported if row.reserve == "ibnr" else reported)
        * portfolio.closing_curve[row.month + (row.reserve != "rbna")]
        for row in books.rows("reserve_cash_flows", product_group=group, side=side)
    )
    risk = value * portfolio.risk_rate(side, "incurred_claims")
    if side == "reinsured":
        recoverable = value * (1 - portfolio.default_rate(books.day))
        return {"incurred_claims": -recoverable, "incurred_risk": -risk}
    owed = 0.0
    if portfolio.kind == "group_risk":
        owed = unreported * component(portfolio, "accrued_profit_share", "cost_of_guarantees")
    return {"incurred_claims": value + owed, "incurred_risk": risk, "profit_share": owed}
