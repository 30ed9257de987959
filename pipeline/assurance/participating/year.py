"""What a group opened with, and what the extracts say of its year."""

from collections import defaultdict
from datetime import date
from typing import Any

from pipeline.assurance.books import Books

CASH = "assurance/participating_cash"
LEDGER = "assurance/participating_ledger"
BALANCES = "assurance/participating_balances"


def participating_groups(books: Books) -> list[str]:
    groups = books.settings.product_groups
    return sorted(name for name in groups if groups[name].method == "participating")


def products_of(books: Books, group: str) -> list[str]:
    return [name for name, terms in books.settings.products.items() if terms.group == group]


def terms_of(books: Books, group: str) -> Any:
    """Of its first product. The rest are of the same kind, and have the same bonus terms."""
    return books.settings.products[products_of(books, group)[0]]


def shareholder_share(books: Books, group: str) -> float:
    return float(books.settings.funds[books.settings.product_groups[group].fund].shareholder_share)


def assumed(books: Books, group: str, setting: str, day: date | None = None) -> Any:
    """One of the group's settings in the basis, if it is given."""
    return getattr(books.basis(day).product_groups.get(group), setting, None)


def published(books: Books, table: str, column: str, **equal_to: object) -> float | None:
    """None unless there is just one such row."""
    rows = books.rows(table, **equal_to)
    return getattr(rows[0], column) if len(rows) == 1 else None


def opening(books: Books, group: str, item: str, column: str = "amount") -> float:
    return books.total("opening_position", column, product_group=group, side="gross", item=item)


def claims_reserves(books: Books, group: str) -> float:
    return books.total("claims_reserves", product_group=group, side="gross")


def balances(books: Books, group: str) -> float:
    (row,) = books.once(
        (BALANCES, group), books.select, BALANCES, products_of(books, group), books.day
    )
    return float(row.balances)


def policy_cash(books: Books, group: str, *roles: str) -> float:
    by_group = books.once((CASH, "by group"), _cash_by_group, books)
    return sum(by_group[group, role] for role in roles)


def _cash_by_group(books: Books) -> dict[tuple[str, str], float]:
    totals: dict[tuple[str, str], float] = defaultdict(float)
    for row in books.rows(CASH):
        if terms := books.settings.products.get(row.product):
            for role in vars(row).keys() - {"product"}:
                totals[terms.group, role] += getattr(row, role) or 0.0
    return totals


def ledger_cash(books: Books, group: str, role: str) -> float:
    """A debit. Groups that the ledger does not name share the rest as their policies' cash does."""
    groups = books.settings.product_groups
    fund = groups[group].fund
    posted = {row.product_group: row.amount for row in books.rows(LEDGER, fund=fund, role=role)}
    if group in posted:
        return float(posted[group])
    unnamed = [name for name in groups if groups[name].fund == fund and name not in posted]
    whole = round(sum(policy_cash(books, name, role) for name in unnamed), 2)
    share = policy_cash(books, group, role) / whole if whole else 0.0
    return round(float(posted.get(None, 0.0)) * share, 2)


def pool_returns(books: Books, group: str) -> tuple[float, float]:
    """For the period and before tax: by the investments extract, and by the ledger.

    Unless the extract states it, the return is 2I / (A + B - I). Any further income in the ledger
    is spread over the mean assets of the fund's pools. A group that has ended needs no pool.
    """
    pools = books.rows("investments", asset_pool=books.settings.product_groups[group].asset_pool)
    if not pools:
        return 0.0, 0.0
    (pool,) = pools
    earned = pool.return_rate
    if earned is None:
        earned = pool.income / _mean_assets([pool]) if _mean_assets([pool]) else 0.0
    in_fund = books.rows("investments", fund=pool.fund)
    posted = -books.total(LEDGER, fund=pool.fund, role="investment_income")
    further = posted - sum(each.income for each in in_fund)
    return earned, earned + (further / _mean_assets(in_fund) if _mean_assets(in_fund) else 0.0)


def _mean_assets(pools: list[Any]) -> float:
    return float(round(sum(p.opening_value + p.closing_value - p.income for p in pools), 2) / 2)
