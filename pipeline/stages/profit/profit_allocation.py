"""Allocates each fund's profit to policy owners and shareholders, and rolls retained profits on."""

from collections import defaultdict
from dataclasses import asdict, dataclass
from decimal import Decimal
from typing import get_args

from pipeline.actuarial.allocation import CENT, Allocation, RetainedAccount, allocate_profit
from pipeline.office import position
from pipeline.office.folder import Office
from pipeline.stages.engine.stage import Stage, Valuation, sql_stage
from pipeline.stages.liabilities.participation import has_participating
from pipeline.stages.projection.group import Row
from pipeline.warehouse.store import MONEY, Store

Amounts = defaultdict[str, Decimal]

ACCOUNTS = {
    "australian_participating": ("australian_policy_owners", "shareholders_participating"),
    "overseas_participating": ("overseas_policy_owners", "shareholders_other"),
}
"""Where each category's profit goes (section 59): policy owners' part, then shareholders'."""
BONUSES = ("cost_of_declared_bonus", "bonuses_paid", "interest_credited")
"""The distributions to policy owners."""


def has_ledger(office: Office) -> bool:
    return office.declares("ledger")


@dataclass(frozen=True)
class _Fund:
    name: str
    shareholder_share: Decimal
    profit: Decimal
    opening: Amounts
    ledger: Amounts
    participating_groups: list[Row]


def allocate(valuation: Valuation) -> None:
    store = valuation.store
    allocations: list[Row] = []
    accounts: list[Row] = []
    for name, fund in valuation.office.settings.funds.items():
        if has_ledger(valuation.office):
            by_category, by_account = _allocate(_read(store, name, fund.shareholder_share))
            allocations += by_category
            accounts += by_account
    amounts = ("profit", "policy_owners", "shareholders", "earnings_on_retained_profits")
    columns = {"fund": "varchar", "category": "varchar", **dict.fromkeys(amounts, MONEY)}
    store.write("profit_allocation", columns, allocations)
    amounts = ("opening", "allocated", "distributed", "closing")
    columns = {"fund": "varchar", "account": "varchar", **dict.fromkeys(amounts, MONEY)}
    store.write("retained_profits", columns, accounts)


def _read(store: Store, fund: str, shareholder_share: float) -> _Fund:
    def amounts(sql: str) -> Amounts:
        return defaultdict(Decimal, store.connection.execute(sql, [fund]).fetchall())

    return _Fund(
        fund,
        Decimal(str(shareholder_share)),
        store.value("select coalesce(-sum(amount), 0) from operating_items where fund = ?", fund),
        amounts("select item, amount from opening_position where fund = ? and side is null"),
        amounts("select role, amount from ledger_balances where fund = ?"),
        store.rows("from participating_profit where fund = ? order by product_group", fund),
    )


def _allocate(fund: _Fund) -> tuple[list[Row], list[Row]]:
    allocated: Amounts = defaultdict(Decimal)
    distributed: Amounts = defaultdict(Decimal)
    categories: dict[str, tuple[Allocation, Decimal]] = {}
    for category, (owners, shareholders) in ACCOUNTS.items():
        groups = [group for group in fund.participating_groups if group["category"] == category]
        if not groups:
            continue
        earnings = _earnings_on_retained_profits(fund, category, groups)
        profit = earnings + sum(group["profit"] for group in groups)
        shares = allocate_profit(profit, fund.shareholder_share)
        categories[category] = shares, earnings
        allocated[owners] += shares.policy_owners
        allocated[shareholders] += shares.shareholders
        distributed[owners] += sum(group[bonus] for group in groups for bonus in BONUSES)
    # Whatever part of a fund's profit is not participating is, by that fact, the shareholders'.
    other_profit = fund.profit - sum(allocated.values())
    categories["non_participating"] = Allocation(Decimal(0), other_profit), Decimal(0)
    allocated["shareholders_other"] += other_profit
    distributed["shareholders_other"] += fund.ledger["transfers"] + fund.ledger["dividends"]
    has_account = (
        "australian_participating" in categories or fund.opening["shareholders_participating"]
    )
    account = "shareholders_participating" if has_account else "shareholders_other"
    distributed[account] += fund.ledger["participating_transfers"]
    retained = {
        name: RetainedAccount(fund.opening[name], allocated[name], distributed[name])
        for name in get_args(position.RetainedAccount)
    }
    return [
        {"fund": fund.name, "category": category, **asdict(shares)}
        | {"profit": shares.policy_owners + shares.shareholders}
        | {"earnings_on_retained_profits": earnings}
        for category, (shares, earnings) in categories.items()
    ], [
        {"fund": fund.name, "account": name, **asdict(held), "closing": held.closing}
        for name, held in retained.items()
    ]


def _earnings_on_retained_profits(fund: _Fund, category: str, groups: list[Row]) -> Decimal:
    """They earn what the category's supporting assets do, with transfers at mid-period."""
    owners, shareholders = ACCOUNTS[category]
    if category == "australian_participating":
        transfers = fund.ledger["participating_transfers"]
        retained = fund.opening[owners] + fund.opening[shareholders] - transfers / 2
    else:
        # The shareholders' part has no account of its own, so it is taken to be in proportion.
        retained = fund.opening[owners] / (1 - fund.shareholder_share)
    weights = [max(group["opening_liability"], CENT) for group in groups]
    earned = sum(w * Decimal(g["actual_return"]) for w, g in zip(weights, groups, strict=True))
    return (retained * earned / sum(weights)).quantize(CENT)


STAGES = (
    sql_stage("profit/ledger_entries", has_ledger),
    sql_stage("profit/ledger_balances", has_ledger),
    sql_stage("profit/liability_movements", has_ledger),
    sql_stage("profit/operating_items", has_ledger),
    sql_stage("profit/fund_balances", has_ledger),
    sql_stage("profit/participating_profit", has_participating),
    Stage(
        {
            "profit_allocation": "Life Act profit after tax by fund and category, and its shares.",
            "retained_profits": "The four retained profit accounts of each fund.",
        },
        ("operating_items", "participating_profit", "ledger_balances", "opening_position"),
        allocate,
        has_ledger,
    ),
    sql_stage("profit/closing_position"),
)
