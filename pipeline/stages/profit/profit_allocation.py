"""Allocates each fund's profit to policy owners and shareholders, and rolls retained profits on."""

from collections import defaultdict
from decimal import Decimal
from typing import get_args

from pipeline.actuarial import allocation
from pipeline.actuarial.allocation import FundYear, GroupProfit, RetainedAccount
from pipeline.office import position
from pipeline.office.folder import Office
from pipeline.stages.engine.stage import Stage, Valuation, sql_stage
from pipeline.stages.participating import has_participating
from pipeline.warehouse.tables import Table

ALLOCATION = Table.of(
    "profit_allocation",
    "Life Act profit after tax by fund and category, and its shares.",
    allocation.CategoryProfit,
)
RETAINED = Table.of(
    "retained_profits", "The four retained profit accounts of each fund.", RetainedAccount
)
UNVESTED = Table.of(
    "unvested_benefits",
    "Unvested policy benefits, reconciled to the Life Act's figure.",
    allocation.UnvestedBenefits,
)


def has_ledger(office: Office) -> bool:
    return office.declares("ledger")


def allocate(valuation: Valuation) -> None:
    names = valuation.office.settings.funds if has_ledger(valuation.office) else ()
    funds = [_read_fund(valuation, name) for name in names]
    valuation.write(ALLOCATION, [c for fund in funds for c in allocation.profit_by_category(fund)])
    accounts = [account for fund in funds for account in allocation.retained_accounts(fund)]
    valuation.write(RETAINED, accounts)
    in_use = [each for each in accounts if each.opening or each.allocated or each.distributed]
    unvested = [allocation.unvested_benefits(a) for a in in_use if "policy_owners" in a.account]
    valuation.write(UNVESTED, sorted(unvested, key=lambda each: each.fund))


def _read_fund(valuation: Valuation, name: str) -> FundYear:
    store = valuation.store

    def amounts(table: str, key: str) -> dict[str, Decimal]:
        rows = (row for row in store.rows(table) if row["fund"] == name)
        return defaultdict(Decimal, {row[key]: row["amount"] for row in rows})

    opening, ledger = amounts("opening_position", "item"), amounts("ledger_balances", "role")
    groups = store.records(GroupProfit, "participating_profit")
    return FundYear(
        name=name,
        shareholder_share=Decimal(str(valuation.office.settings.funds[name].shareholder_share)),
        profit=store.value("profit/fund_profit", name),
        opening={account: opening[account] for account in get_args(position.RetainedAccount)},
        participating_transfers=ledger["participating_transfers"],
        other_transfers=ledger["transfers"] + ledger["dividends"],
        groups=[group for group in groups if group.fund == name],
    )


STAGES = (
    sql_stage("profit/ledger_entries", has_ledger),
    sql_stage("profit/ledger_balances", has_ledger),
    sql_stage("profit/liability_movements", has_ledger),
    sql_stage("profit/operating_items", has_ledger),
    sql_stage("profit/fund_balances", has_ledger),
    sql_stage("profit/participating_profit", has_participating),
    Stage(
        [ALLOCATION, RETAINED, UNVESTED],
        ("profit/fund_profit", "participating_profit", "ledger_balances", "opening_position"),
        allocate,
        has_ledger,
    ),
    sql_stage("profit/fund_equity", has_ledger),
    sql_stage("profit/closing_position"),
)
