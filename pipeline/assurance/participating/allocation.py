"""Each fund's profit by category, who gets it, and the four accounts of retained profits."""

from collections import defaultdict
from collections.abc import Iterator

from pipeline.assurance.books import Books
from pipeline.assurance.figures import CENTS, Figure, Part
from pipeline.assurance.participating import year

ITEMS = "assurance/allocation_items"
AUSTRALIAN, OVERSEAS = "australian_participating", "overseas_participating"
OWNERS = {AUSTRALIAN: "australian_policy_owners", OVERSEAS: "overseas_policy_owners"}
SHAREHOLDERS = {AUSTRALIAN: "shareholders_participating", OVERSEAS: "shareholders_other"}
"""The accounts of section 59 that take each category's profit."""

Amounts = dict[str, float]


def funds(books: Books) -> list[str]:
    """Without a ledger there is no profit to allocate."""
    return sorted(books.settings.funds) if "ledger" in books.settings.extracts else []


def groups_in(books: Books, fund: str, category: str) -> list[str]:
    groups = books.settings.product_groups
    return [
        name
        for name in year.participating_groups(books)
        if groups[name].fund == fund
        and (groups[name].business_class == "overseas") == (category == OVERSEAS)
    ]


def group_profit(books: Books, group: str) -> float:
    """Bonuses + shareholders' profit on them + experience profit - loss + manual adjustments.

    An increase in claims reserves comes off the experience profit.
    """

    def of(table: str, column: str) -> float:
        return books.total(table, column, product_group=group)

    bonuses = of("bonuses", "cost_of_bonus") + year.ledger_cash(books, group, "bonuses_paid")
    on_them = of("bonuses", "shareholder_profit") + of("vsa", "shareholder_profit_on_bonuses_paid")
    reserved = year.claims_reserves(books, group) - year.opening(books, group, "claims_reserves")
    experience = of("vsa", "experience_profit") - reserved
    adjustments = -books.total("adjustments", product_group=group, is_flow=True)
    return bonuses + on_them + experience - of("bonuses", "loss") + adjustments


def earnings_on_retained_profits(books: Books, fund: str, category: str) -> float:
    """At the groups' returns, weighted by opening liabilities, with transfers at mid-period."""
    retained = _opening(books, fund, OWNERS[category])
    if category == AUSTRALIAN:
        retained += _opening(books, fund, SHAREHOLDERS[category])
        retained -= books.total(year.LEDGER, fund=fund, role="participating_transfers") / 2
    else:
        # The shareholders' part has no account of its own, and is taken to be in proportion.
        retained /= 1 - books.settings.funds[fund].shareholder_share
    earned = invested = 0.0
    for group in groups_in(books, fund, category):
        weight = max(books.total("vsa", "opening_liability", product_group=group), 0.01)
        earned += weight * books.total("vsa", "actual_return", product_group=group)
        invested += weight
    return retained * earned / invested


def profits(books: Books, fund: str) -> dict[str, Amounts]:
    """By category, the columns of `profit_allocation`. Policy owners get 1 - s of theirs."""
    share = books.settings.funds[fund].shareholder_share
    rest = -books.total(ITEMS, fund=fund, item="operating_profit")
    categories = {}
    for category in OWNERS:
        if groups := groups_in(books, fund, category):
            earnings = earnings_on_retained_profits(books, fund, category)
            profit = earnings + sum(group_profit(books, group) for group in groups)
            categories[category] = {
                "profit": profit,
                "policy_owners": (1 - share) * profit,
                "shareholders": share * profit,
                "earnings_on_retained_profits": earnings,
            }
            rest -= profit
    categories["non_participating"] = {"profit": rest, "policy_owners": 0.0, "shareholders": rest}
    return categories


def distributions(books: Books, fund: str) -> dict[tuple[str, str], float]:
    """By account and kind. Policy owners' accounts pay bonuses, and shareholders' the rest."""
    paid: dict[tuple[str, str], float] = defaultdict(float)
    for category, owners in OWNERS.items():
        for group in groups_in(books, fund, category):
            paid[owners, "bonuses_paid"] += year.ledger_cash(books, group, "bonuses_paid")
            for kind in ("cost_of_declared_bonus", "interest_credited"):
                paid[owners, kind] += books.total("bonuses", kind, product_group=group)
    payer = "shareholders_participating"
    if not groups_in(books, fund, AUSTRALIAN) and not _opening(books, fund, payer):
        payer = "shareholders_other"
    for account, role in (
        (payer, "participating_transfers"),
        ("shareholders_other", "transfers"),
        ("shareholders_other", "dividends"),
    ):
        paid[account, role] = books.total(year.LEDGER, fund=fund, role=role)
    return paid


def retained_profits(books: Books, fund: str) -> dict[str, Amounts]:
    """By account: closing = opening + allocated - distributed."""
    allocated = dict.fromkeys([*OWNERS.values(), *SHAREHOLDERS.values()], 0.0)
    for category, shares in profits(books, fund).items():
        allocated[SHAREHOLDERS.get(category, "shareholders_other")] += shares["shareholders"]
        if category in OWNERS:
            allocated[OWNERS[category]] += shares["policy_owners"]
    paid, accounts = distributions(books, fund), {}
    for account, gained in allocated.items():
        opening = _opening(books, fund, account)
        distributed = sum(amount for (payer, _), amount in paid.items() if payer == account)
        accounts[account] = {
            "closing": opening + gained - distributed,
            "opening": opening,
            "allocated": gained,
            "distributed": distributed,
        }
    return accounts


def _opening(books: Books, fund: str, account: str) -> float:
    return books.total("opening_position", fund=fund, item=account)


def work(books: Books) -> Iterator[Figure]:
    for fund in funds(books):
        groups = [group for category in OWNERS for group in groups_in(books, fund, category)]
        # Each group's share of the ledger's bonuses is rounded on its own.
        tolerance = CENTS + 0.01 * len(groups)
        for name, worked, held in (*_allocated(books, fund, groups), *_retained(books, fund)):
            yield Figure(fund, name.replace("_", " "), worked, held, tolerance)


Pair = tuple[str, float, float | None]
"""A figure's name, and its amount as worked and as published."""


def _allocated(books: Books, fund: str, groups: list[str]) -> Iterator[Pair]:
    categories = profits(books, fund)
    for category, columns in categories.items():
        for column, amount in columns.items():
            held = year.published(books, "profit_allocation", column, fund=fund, category=category)
            yield f"{category}: {column}", amount, held
    for owner in ("policy_owners", "shareholders"):
        stated = -books.total(ITEMS, fund=fund, item=f"allocated_to_{owner}")
        amount = sum(columns[owner] for columns in categories.values())
        yield f"allocated to {owner} in the statements", amount, stated
    for group in groups:
        held = year.published(books, "participating_profit", "profit", product_group=group)
        yield f"profit of {group}", group_profit(books, group), held

    # The table lists what has left a statutory fund, and not what a fund has received.
    paid = distributions(books, fund) if books.settings.funds[fund].kind == "statutory" else {}
    listed = {(row.account, row.kind) for row in books.rows("distributions", fund=fund)}
    for account, kind in sorted({key for key in paid if paid[key] > 0} | listed):
        held = books.total("distributions", fund=fund, account=account, kind=kind)
        yield f"{kind} from {account}", max(paid.get((account, kind), 0.0), 0.0), held


def _retained(books: Books, fund: str) -> Iterator[Pair]:
    accounts = retained_profits(books, fund)
    for account, columns in accounts.items():
        for column, amount in columns.items():
            held = year.published(books, "retained_profits", column, fund=fund, account=account)
            yield f"{account}: {column}", amount, held
        carried = books.total("closing_position", fund=fund, item=account)
        yield f"{account}: carried forward", columns["closing"], carried
        held = year.published(books, "fund_equity", account, fund=fund)
        yield f"{account}: in the fund's equity", columns["closing"], held

    # Under AASB 1038 each policy owners' account is a liability that stops at nil.
    owners = [accounts[account] for account in OWNERS.values()]
    unvested = sum(max(each["closing"], 0.0) for each in owners)
    held = books.total("unvested_benefits", "unvested_policy_benefits", fund=fund)
    yield "unvested policy benefits", unvested, held
    increase = unvested - sum(max(each["opening"], 0.0) for each in owners)
    closing = sum(each["closing"] for each in accounts.values())
    paid = distributions(books, fund)
    declared = sum(paid[account, "cost_of_declared_bonus"] for account in OWNERS.values())
    credited = sum(paid[account, "interest_credited"] for account in OWNERS.values())
    for item, debit in {
        "unvested_policy_benefits": -unvested,
        "unvested_benefits_increase": increase,
        "shareholder_retained_profits": unvested - closing,
        "declared_bonuses": -declared,
        "bonuses_declared": declared + credited,
    }.items():
        yield (
            f"{item} in the statements, as a debit",
            debit,
            books.total(ITEMS, fund=fund, item=item),
        )


PART = Part(
    "profit_allocation",
    work,
    reads=(
        *(ITEMS, year.CASH, year.LEDGER, "opening_position", "claims_reserves", "adjustments"),
        *("vsa", "bonuses", "participating_profit", "profit_allocation", "retained_profits"),
        *("distributions", "unvested_benefits", "fund_equity", "closing_position"),
    ),
    where_to_look="the tables participating_profit, profit_allocation and retained_profits; "
    "pipeline/actuarial/allocation.py",
)
