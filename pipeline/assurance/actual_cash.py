"""What each group really received and paid in the year, by its policies and by the ledger."""

from collections import defaultdict
from collections.abc import Iterator

from pipeline.assurance.books import Books, plain
from pipeline.assurance.figures import CENTS, Figure, Part
from pipeline.assurance.volumes import by_group, by_product

_CASH, _LEDGER = "assurance/cash_by_product", "assurance/ledger_by_group"
_ROLES_OF_ONE_COLUMN = (
    *("premiums", "claims", "surrenders", "maturities", "annuities", "bonuses_paid"),
    *("deposits", "withdrawals", "stamp_duty"),
    *("reinsurance_premiums", "reinsurance_commission", "reinsurance_recoveries"),
)
_ROLES = {
    **{role: (role,) for role in _ROLES_OF_ONE_COLUMN},
    "commission": ("net_commission",),
    "fees_deducted": ("fees", "entry_fees"),
}
"""The columns of `policy_cash` behind each role in the ledger."""
_PER_SALE = 0.00005
"""Each sale's entry fee is rounded to four places."""


def _cash(books: Books, group: str) -> dict[str, float]:
    return by_group(books, _CASH, books.opened, books.day)[group]


def _experience(books: Books, group: str) -> dict[str, float]:
    """By the columns of `group_experience`."""
    cash = _cash(books, group)
    expenses = books.rows("expense_allocation", product_group=group, source="actual")
    return {
        "premiums": cash["premiums"],
        "benefits": cash["claims"] + cash["surrenders"] + cash["maturities"] + cash["annuities"],
        "bonuses_paid": cash["bonuses_paid"],
        "commission": cash["net_commission"],
        "new_business_commission": cash["new_commission"],
        "entry_fees": cash["new_entry_fees"],
        "entry_fees_due": _entry_fees_due(books, group),
        "net_deposits": cash["deposits"] - cash["withdrawals"] - cash["fees"] - cash["entry_fees"],
        "interest_credited": cash["interest_credited"],
        "expenses": sum(row.amount for row in expenses),
        "acquisition_expenses": sum(r.amount for r in expenses if r.category == "acquisition"),
    }


def _entry_fees_due(books: Books, group: str) -> float:
    """Each account product's rate x the single premiums of its sales."""
    due = 0.0
    for row in by_product(books, _CASH, books.opened, books.day):
        terms = books.settings.products[row.product]
        if terms.group == group and terms.kind == "account":
            due += terms.entry_fee_rate * (row.single_premiums or 0.0)
    return due


def ledger_cash(books: Books) -> dict[tuple[str, str], float]:
    """By group and role, debits positive.

    A group has what the ledger posts to it. A fund's postings that name no group are shared among
    its other groups, as their policies' cash is.
    """
    accounts, groups = plain(books.office.accounts), books.settings.product_groups
    posted: dict[tuple[str, str | None, str], float] = defaultdict(float)
    for row in books.rows(_LEDGER):
        if row.account in accounts:
            posted[row.fund, row.product_group, accounts[row.account].role] += row.amount
    amounts = {}
    for fund in books.settings.funds:
        members = [name for name in sorted(groups) if groups[name].fund == fund]
        for role, columns in _ROLES.items():
            unnamed = [name for name in members if (fund, name, role) not in posted]
            cash = {name: sum(_cash(books, name)[c] for c in columns) for name in unnamed}
            whole = round(sum(cash.values()), 2)
            for name in members:
                share = cash.get(name, 0.0) / whole if whole else 0.0
                shared = share * posted.get((fund, None, role), 0.0)
                amounts[name, role] = posted.get((fund, name, role), shared)
    return amounts


def _figures(books: Books, group: str, ledger: dict[tuple[str, str], float]) -> Iterator[Figure]:
    for column, worked in _experience(books, group).items():
        published = books.total("group_experience", column, product_group=group)
        sales = _cash(books, group)["sales"] if column == "entry_fees_due" else 0
        yield Figure(group, column.replace("_", " "), worked, published, CENTS + _PER_SALE * sales)
    rows = books.rows("ledger_cash_flows", product_group=group)
    for role in _ROLES:
        published = sum(row.amount for row in rows if row.role == role)
        name = f"{role.replace('_', ' ')} in the ledger"
        yield Figure(group, name, ledger[group, role], float(published))


def work(books: Books) -> Iterator[Figure]:
    ledger = ledger_cash(books)
    for group in sorted(books.settings.product_groups):
        yield from (f for f in _figures(books, group, ledger) if f.worked or f.published)


PART = Part(
    "actual_cash",
    work,
    (_CASH, _LEDGER, "expense_allocation", "group_experience", "ledger_cash_flows"),
    "group_experience and ledger_cash_flows; the files of those names in sql/projection/",
)
