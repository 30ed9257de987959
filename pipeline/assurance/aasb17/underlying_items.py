"""Under the variable fee approach: discretionary benefits, and the return on underlying items."""

from typing import Any

import numpy as np

from pipeline.assurance.aasb17.portfolios import Portfolio, Values
from pipeline.assurance.interest import Vector
from pipeline.assurance.linked_guarantees import has_linked_guarantees
from pipeline.assurance.vectors import COSTS, monthly, value


def _shareholders_share(portfolio: Portfolio) -> float:
    settings = portfolio.books.settings
    fund = settings.product_groups[portfolio.product_group].fund
    return float(settings.funds[fund].shareholder_share)


def component(portfolio: Portfolio, *names: str) -> float:
    """These parts of its product group's gross Margin on Services liability, or else all."""
    rows = portfolio.books.rows(
        "liability_components", product_group=portfolio.product_group, side="gross"
    )
    return float(sum(row.amount for row in rows if not names or row.component in names))


def discretion_at_issue(portfolio: Portfolio, rows: list[Any]) -> float:
    """Policy owners' share of new participating contracts' surplus, at the opening date.

    The projected costs are before tax, so their tax relief comes off here.
    """
    if not portfolio.is_participating:
        return 0.0
    curve = portfolio.new_curve
    relief = portfolio.books.tax_rate(portfolio.product_group) * value(rows, COSTS, curve)
    surplus = max(relief - portfolio.today(rows, curve).cash_flows, 0.0)
    earnings = _share_of_earnings(portfolio, rows, curve)
    return (1 - _shareholders_share(portfolio)) * surplus - relief - earnings


def _share_of_earnings(portfolio: Portfolio, rows: list[Any], curve: Vector) -> float:
    """The value of shareholders' share s of accounts' interest. It leaves balances v^s as large."""
    if portfolio.kind != "account":
        return 0.0
    share = _shareholders_share(portfolio)
    balances = monthly(rows, {"sum_insured": 1})[0] * curve[:-1] ** share
    return share * float(np.sum(balances * (curve[:-1] - curve[1:])))


def discretion_today(portfolios: list[Portfolio], projected: float) -> float:
    """What a product group's policy owners are to get beyond the `projected` cash flows."""
    first, books = portfolios[0], portfolios[0].books
    if has_linked_guarantees(books, first.product_group):
        return 0.0
    if not first.is_participating:
        return component(first, "fluctuation_reserve", "cost_of_guarantees")
    owed = component(first) - component(first, "future_profits", "claims_reserves")
    owed += books.total("bonuses", "cost_of_declared_bonus", product_group=first.product_group)
    for each in (each for each in portfolios if each.kind == "account"):
        # Accumulation leaves out shareholders' part of future fees and earnings.
        rows, curve = each.rows("closing"), each.closing_curve
        costs = (1 - books.tax_rate(each.product_group)) * value(rows, COSTS, curve)
        owed -= _shareholders_share(each) * max(value(rows, {"fees": 1}, curve) - costs, 0.0)
        owed -= _share_of_earnings(each, rows, curve)
    return owed - projected


def underlying_return(portfolio: Portfolio, actual: Values, expected: Values) -> float:
    """The change in its product group's underlying items, other than by contracts' cash flows."""
    books, group = portfolio.books, portfolio.product_group
    if not portfolio.is_participating:
        credited = books.total("group_experience", "interest_credited", product_group=group)
        opening = books.total(
            "opening_position", product_group=group, side="gross", item="fluctuation_reserve"
        )
        return credited + component(portfolio, "fluctuation_reserve") - opening
    (year,) = books.rows("participating_profit", product_group=group)
    income = books.total("vsa", "investment_income", product_group=group)
    relief = books.tax_rate(group) * (actual.acquisition + actual.expenses)
    overrun = actual.claims + actual.expenses - expected.claims - expected.expenses
    distributed = year.bonuses_paid + year.cost_of_declared_bonus + year.interest_credited
    retained = (1 - _shareholders_share(portfolio)) * year.profit - distributed
    return float(income + relief - overrun - retained)
