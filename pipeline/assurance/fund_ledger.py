"""What a fund's ledger says, by the roles in accounts.yaml, and the expenses that it bears."""

from collections import defaultdict
from typing import Any

from pipeline.assurance.books import Books
from pipeline.assurance.statement_amounts import TOTAL, groups_in

READS = ("assurance/profit_entries",)
_THROUGH_ACCOUNTS = ("deposits", "withdrawals", "fees_deducted")


def posted(books: Books, fund: str, *roles: str) -> float:
    """Debits positive."""
    return sum((row.amount for row in _ledger(books, fund, roles)), 0.0)


def net_withdrawals(books: Books, fund: str, is_investment: bool) -> float:
    """An entry with no group is of investment contracts if its fund has any."""
    total = 0.0
    for row in _ledger(books, fund, _THROUGH_ACCOUNTS):
        groups = [g for g in groups_in(books, row.fund) if row.product_group in (g, None)]
        methods = {books.settings.product_groups[group].method for group in groups}
        total += row.amount if ("investment_contract" in methods) == is_investment else 0.0
    return total


def expenses_borne(books: Books, fund: str) -> float:
    """As allocated, if they are. Either way the funds together bear the ledger's total."""
    allocated = _by_fund(books, "allocation")
    if fund == TOTAL or not allocated:
        return posted(books, fund, "expenses")
    bearer, difference = _unallocated(books)
    return allocated.get(fund, 0.0) + (difference if fund == bearer else 0.0)


def _unallocated(books: Books) -> tuple[str | None, float]:
    """The ledger less the extract, and the fund that misses by just that, or else by most."""
    gaps = {fund: -amount for fund, amount in _by_fund(books, "expenses").items()}
    for row in _ledger(books, TOTAL, ("expenses",)):
        gaps[row.fund] = gaps.get(row.fund, 0.0) + row.amount
    difference = round(sum(gaps.values()), 2)
    named = {fund: round(gaps[fund], 2) for fund in sorted(filter(None, gaps))}
    bearer = max(named, key=lambda fund: (named[fund] == difference, named[fund]), default=None)
    return bearer, difference


def _by_fund(books: Books, source: str) -> dict[str | None, float]:
    return {row.fund: row.amount for row in _entries(books)[source, None]}


def _ledger(books: Books, fund: str, roles: tuple[str, ...]) -> list[Any]:
    rows = (row for role in roles for row in _entries(books)["ledger", role])
    return [row for row in rows if fund in (row.fund, TOTAL)]


def _entries(books: Books) -> dict[tuple[str, str | None], list[Any]]:
    """By source, and for the ledger by role."""

    def read() -> dict[tuple[str, str | None], list[Any]]:
        roles = {code: account.role for code, account in books.office.accounts.items()}
        entries = defaultdict(list)
        for row in books.select("assurance/profit_entries"):
            entries[row.source, roles[row.account] if row.source == "ledger" else None].append(row)
        return entries

    return books.once(_entries, read)
