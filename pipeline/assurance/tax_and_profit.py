"""Each fund's deferred tax, and its operating profit before and after tax."""

from collections.abc import Iterator

from pipeline.assurance import fund_ledger, group_liabilities, manual_adjustments, statement_amounts
from pipeline.assurance.books import Books
from pipeline.assurance.brought_forward import opening, published_position
from pipeline.assurance.figures import Figure, Part
from pipeline.assurance.fund_ledger import expenses_borne, posted
from pipeline.assurance.group_liabilities import (
    charged_to_profit,
    component_increase,
    credited_bonus,
    declared_bonus,
    liability,
    net_increase,
    own_credit_gain,
)
from pipeline.assurance.statement_amounts import (
    TOTAL,
    groups_in,
    has_ledger,
    item_figures,
    line_figures,
    rounding,
)
from pipeline.office.roles import PROFIT_FLOWS

_RISK_BUSINESS = ("L4", "L5", "L6", "L7")


def tax_rate(books: Books, group: str) -> float:
    """Today's, for the whole year. A participating liability is already net of tax."""
    is_participating = books.settings.product_groups[group].method == "participating"
    return 0.0 if is_participating else books.tax_rate(group)


def deferred_tax(books: Books, group: str) -> float:
    """Rate x (the fall in the net liability + the rise in account balances - own credit gain)."""
    gain = component_increase(books, group, "account_balances") - net_increase(books, group)
    return tax_rate(books, group) * (gain - own_credit_gain(books, group))


def deferred_tax_expense(books: Books, fund: str) -> float:
    return sum((deferred_tax(books, group) for group in groups_in(books, fund)), 0.0)


def own_credit(books: Books, fund: str) -> tuple[float, float]:
    """The gain after tax, and the tax."""
    gains = {group: own_credit_gain(books, group) for group in groups_in(books, fund)}
    tax = sum((gain * tax_rate(books, group) for group, gain in gains.items()), 0.0)
    return sum(gains.values()) - tax, tax


def deferred_tax_balance(books: Books, fund: str) -> float:
    """A liability is positive. What is brought forward is not restated when a rate changes."""
    _, on_own_credit = own_credit(books, fund)
    brought_forward = opening(books).of_fund(fund, "deferred_tax")
    return brought_forward + deferred_tax_expense(books, fund) + on_own_credit


def profit_before_tax(books: Books, fund: str) -> float:
    """The ledger's flows - expenses - the increase in net liabilities, with manual adjustments."""
    roles = (role for role in PROFIT_FLOWS if role not in ("expenses", "current_tax"))
    outgo = posted(books, fund, *roles) + expenses_borne(books, fund)
    for group in groups_in(books, fund):
        outgo += charged_to_profit(books, group) - liability(books, group, "reinsured").increase
    for item in ("adjustment_revenue", "adjustment_expense"):
        outgo += manual_adjustments.in_profit(books, fund, item)
    return -outgo


def income_tax(books: Books, fund: str) -> float:
    return posted(books, fund, "current_tax") + deferred_tax_expense(books, fund)


def policy_owners_share(books: Books, fund: str) -> float:
    """Under AASB 1038, bonuses and the increase in unvested policy benefits are expenses."""
    groups = groups_in(books, fund)
    declared = sum(declared_bonus(books, group) + credited_bonus(books, group) for group in groups)
    rows = (row for row in books.rows("unvested_benefits") if fund in (row.fund, TOTAL))
    unvested = sum(row.unvested_policy_benefits - row.opening_unvested for row in rows)
    return float(posted(books, fund, "bonuses_paid") + declared + unvested)


def risk_increase_for_tax(books: Books, fund: str) -> float:
    """For the tax return: in risk liabilities, net of reinsurance and of cumulative losses."""
    total = 0.0
    for group in groups_in(books, fund):
        if books.settings.product_groups[group].apra_group in _RISK_BUSINESS:
            for side, sign in (("gross", 1), ("reinsured", -1)):
                held, position = liability(books, group, side), opening(books)
                then = position.of_group(group, "policy_liability", side)
                then -= position.of_group(group, "cumulative_losses", side)
                total += sign * (held.closing - held.cumulative_losses - then)
    return total


def tax_figures(books: Books) -> Iterator[Figure]:
    for fund in _subjects(books):
        expense, tolerance = deferred_tax_expense(books, fund), rounding(books, fund)
        published = _total(books, "liability_movements", "deferred_tax_expense", fund)
        yield Figure(fund, "deferred tax expense", expense, published, tolerance)
        for group in groups_in(books, fund) if fund != TOTAL else ():
            shown = books.total("liability_movements", "deferred_tax_expense", product_group=group)
            yield Figure(fund, f"deferred tax on {group}", deferred_tax(books, group), shown)
        balances = [deferred_tax_balance(books, each) for each in _funds_in(books, fund)]
        yield _handed_on(books, fund, "deferred_tax", sum(balances))

        # One fund's asset is not set off against another's liability.
        asset = sum(max(-each, 0.0) for each in balances)
        owed = sum(max(each, 0.0) for each in balances)
        debits = {"deferred_tax_asset": asset, "deferred_tax_liability": -owed}
        yield from item_figures(books, fund, debits | {"deferred_tax_expense": expense})
        tax = income_tax(books, fund)
        lines = {
            ("aasb_1038", "income_statement"): {"income_tax": tax},
            ("apra_mos", "income_statement"): {"income_tax": tax},
            ("aasb_1038", "balance_sheet"): debits | {"deferred_tax_liability": owed},
            ("aasb_1038", "tax"): {
                "deferred_tax": expense,
                "tax_expense": tax + manual_adjustments.in_profit(books, fund, "adjustment_tax"),
                "increase_for_tax": risk_increase_for_tax(books, fund),
            },
        }
        yield from line_figures(books, fund, lines)


def profit_figures(books: Books) -> Iterator[Figure]:
    for fund in _subjects(books):
        before = profit_before_tax(books, fund)
        adjusted_tax = manual_adjustments.in_profit(books, fund, "adjustment_tax")
        after = before - income_tax(books, fund) - adjusted_tax
        published = _total(books, "profit_allocation", "profit", fund)
        yield Figure(fund, "operating profit after tax", after, published, rounding(books, fund))
        theirs, (gain, _) = policy_owners_share(books, fund), own_credit(books, fund)
        reserve = _brought_forward(books, fund, "own_credit_reserve") + gain
        lines = {
            ("apra_mos", "income_statement"): {
                "profit_before_tax": before,
                "profit_after_tax": after,
            },
            ("aasb_1038", "income_statement"): {
                "profit_before_tax": before - theirs,
                "profit_after_tax": after - theirs,
                "other_comprehensive_income": gain,
            },
            ("aasb_1038", "balance_sheet"): {"own_credit_reserve": reserve},
        }
        yield from line_figures(books, fund, lines)
        yield _handed_on(books, fund, "own_credit_reserve", reserve)
        paid = posted(books, fund, "expenses", "recharges_settled")
        owed = _brought_forward(books, fund, "recharges") + expenses_borne(books, fund) - paid
        yield _handed_on(books, fund, "recharges", owed)
        for item in manual_adjustments.BALANCES:
            yield _handed_on(books, fund, item, -manual_adjustments.standing(books, fund, item))


def _subjects(books: Books) -> list[str]:
    return [*_funds_in(books, TOTAL), TOTAL] if has_ledger(books) else []


def _funds_in(books: Books, fund: str) -> list[str]:
    return sorted(books.settings.funds) if fund == TOTAL else [fund]


def _total(books: Books, table: str, column: str, fund: str) -> float:
    return books.total(table, column) if fund == TOTAL else books.total(table, column, fund=fund)


def _brought_forward(books: Books, fund: str, item: str) -> float:
    return sum(opening(books).of_fund(each, item) for each in _funds_in(books, fund))


def _handed_on(books: Books, fund: str, item: str, credit: float) -> Figure:
    closing = published_position(books, "closing_position")
    published = sum(closing.of_fund(each, item) for each in _funds_in(books, fund))
    name = f"{item.replace('_', ' ')} handed on"
    return Figure(fund, name, credit, published, rounding(books, fund))


_READS = (*group_liabilities.READS, *fund_ledger.READS, *statement_amounts.READS)
DEFERRED_TAX = Part(
    "deferred_tax",
    tax_figures,
    (*_READS, "liability_movements", "closing_position"),
    "liability_movements and fund_balances; the selects of those names in sql/profit/",
)
OPERATING_PROFIT = Part(
    "operating_profit",
    profit_figures,
    (*_READS, "profit_allocation", "unvested_benefits", "closing_position"),
    "operating_items, adjustments and statement_items; sql/profit/operating_items.sql",
)
