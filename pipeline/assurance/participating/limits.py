"""The Life Act's limits. Each worked figure is the published one, brought within its limit.

The proportion that a transfer must leave to shareholders is not among them. It rests on an
unverified reading of LPS 600, so it warns and does not bar a close.
"""

from collections.abc import Iterator

from pipeline.assurance.books import Books
from pipeline.assurance.figures import CENTS, Figure, Part
from pipeline.assurance.participating import year
from pipeline.assurance.participating.allocation import (
    AUSTRALIAN,
    OWNERS,
    distributions,
    funds,
    groups_in,
)

SECTION_60 = 0.8
"""Policy owners get at least this share of a profit, and bear at most this share of a loss."""
_EXACT = 0.001
"""The allocation is rounded in the policy owners' favour, so it may not miss by a cent."""


def work(books: Books) -> Iterator[Figure]:
    for fund in funds(books):
        for category in OWNERS:
            if groups_in(books, fund, category):
                yield from _shares(books, fund, category)
        yield from _only_bonuses(books, fund)


def _shares(books: Books, fund: str, category: str) -> Iterator[Figure]:
    """Section 60 covers Australian business. The fund's own share covers all, and may be more."""
    row, account = {"fund": fund, "category": category}, OWNERS[category]
    profit = books.total("profit_allocation", "profit", **row)
    owners = year.published(books, "profit_allocation", "policy_owners", **row)
    shareholders = year.published(books, "profit_allocation", "shareholders", **row)
    credited = year.published(books, "retained_profits", "allocated", fund=fund, account=account)
    limits = {"section 60": SECTION_60} if category == AUSTRALIAN else {}
    limits["the fund's own share"] = 1 - books.settings.funds[fund].shareholder_share
    for rule, share in limits.items():
        within = f"{category.replace('_', ' ')} profit, within {rule}"
        least = share * profit
        for whose, held, bring, limit in (
            ("policy owners'", owners, max, least),
            ("shareholders'", shareholders, min, profit - least),
            ("policy owners' retained", credited, max, least),
        ):
            worked = limit if held is None else bring(held, limit)
            yield Figure(fund, f"{whose} {within}", worked, held, _EXACT)


def _only_bonuses(books: Books, fund: str) -> Iterator[Figure]:
    """Section 62: nothing but a bonus may leave policy owners' retained profits."""
    paid = distributions(books, fund)
    for category, account in OWNERS.items():
        groups, row = groups_in(books, fund, category), {"fund": fund, "account": account}
        opening = books.total("opening_position", fund=fund, item=account)
        closing = books.total("retained_profits", "closing", **row)
        if groups or opening or closing:
            left = opening + books.total("retained_profits", "allocated", **row) - closing
            bonuses = sum(amount for (payer, _), amount in paid.items() if payer == account)
            name = f"paid from {account.replace('_', ' ')}' retained profits, within section 62"
            # Each group's share of the ledger's bonuses is rounded on its own.
            yield Figure(fund, name, min(left, bonuses), left, CENTS + 0.01 * len(groups))


PART = Part(
    "statutory_limits",
    work,
    reads=(
        *(year.CASH, year.LEDGER, "opening_position"),
        *("bonuses", "profit_allocation", "retained_profits"),
    ),
    where_to_look="the tables profit_allocation and retained_profits; "
    "pipeline/actuarial/allocation.py",
)
