"""Reads the office's year, and writes the analysis of its profit."""

from collections import defaultdict
from decimal import Decimal
from typing import Any

from pipeline.actuarial.analysis.claims import ClaimCost
from pipeline.actuarial.analysis.funds import (
    Entry,
    FundYear,
    OfficeYear,
    general_pool,
    ledger_pool,
    with_clawback_apart,
)
from pipeline.actuarial.analysis.profit import Forecast, ProfitItem, analyse_profit
from pipeline.actuarial.groups import Pool
from pipeline.office.analysis_settings import read_analysis_settings
from pipeline.stages.analysis import run_off, upgrades, years
from pipeline.stages.analysis.upgrades import EarlierProgram, read_earlier_program
from pipeline.stages.engine.stage import Check, Outcome, Stage, Valuation
from pipeline.stages.liabilities.actuals import ACTUAL_READS, read_actuals
from pipeline.stages.projection.groups import read_groups
from pipeline.stages.projection.pools import POOLS, read_pools
from pipeline.warehouse.tables import Table

ANALYSIS = Table.of(
    "analysis_of_profit", "Life Act profit after tax, by fund, product group and item.", ProfitItem
)
CLAIM_COSTS = Table.of(
    "claim_costs_expected", "The cost of the year's claims, and what was expected.", ClaimCost
)
FORECAST = Table.of(
    "profit_forecast", "The next twelve months' profit on the business in force.", Forecast
)
_IS_COMPLETE = Check(
    "opening_business_is_analysed",
    "Each group has the opening records and policy cash that its profit is analysed from.",
)


def write_analysis(valuation: Valuation) -> list[Outcome]:
    has_ledger = valuation.office.declares("ledger")
    earlier = read_earlier_program(valuation) if has_ledger else EarlierProgram()
    year = _read(valuation, earlier) if has_ledger else None
    items, claim_costs, forecast = analyse_profit(year) if year else ([], [], [])
    valuation.write(ANALYSIS, items)
    valuation.write(CLAIM_COSTS, claim_costs)
    valuation.write(FORECAST, forecast)
    unanalysed = [row for row in items if row.item == "not_analysed"]
    missing = sorted({row.product_group or row.fund for row in unanalysed})
    wanted = [] if valuation.office.declares("policy_cash") else ["declare policy_cash"]
    if any(row.product_group for row in unanalysed):
        wanted.append("add the files in opening/")
    remedy = f": {', and '.join(wanted)}" if missing and wanted else ""
    return [_IS_COMPLETE.finding(", ".join(missing) + remedy), *upgrades.findings(earlier, items)]


def _read(valuation: Valuation, earlier: EarlierProgram) -> OfficeYear:
    office, store, bases = valuation.office, valuation.store, valuation.bases
    groups = read_groups(valuation)
    settings, tax = read_analysis_settings(office), office.basis(valuation.date).tax
    budget = settings.budgets.get(valuation.opening_date)
    actuals = read_actuals(valuation, office.settings.product_groups)
    pools = read_pools(valuation)
    in_use = {group.asset_pool for group in groups}
    spare = [pool for pool in pools.values() if pool.name not in in_use]
    funds = {name: _read_fund(valuation, name, spare) for name in office.settings.funds}
    entries = store.records(Entry, "analysis/operating_totals")
    if not office.declares("policy_cash"):
        entries = with_clawback_apart(entries, settings.clawback_accounts)
    group_years = []
    for group in groups:
        backing = pools | {None: funds[group.fund].general_pool}
        actual, upgrade = actuals[group.name], earlier.upgrade_of(group.name)
        year = years.read_year(valuation, group, actual, entries, backing, budget, upgrade)
        group_years.append(years.of_its_kind(valuation, year, actual))
    return OfficeYear(
        groups=group_years,
        funds=list(funds.values()),
        entries=entries,
        expected_return=bases.risk_free(valuation.opening_date).interest(valuation.months_elapsed),
        next_return=bases.risk_free(valuation.date).interest(12),
        tax_rates=dict(tax.rates.items()) if tax else {},
        explained_revenue=settings.explained_revenue,
        has_policy_cash=office.declares("policy_cash"),
        has_expenses=office.declares("expenses"),
        are_movements_derived=bool(store.value("movement_source")),
    )


def _read_fund(valuation: Valuation, fund: str, spare_pools: list[Pool]) -> FundYear:
    def rows_of(table: str) -> list[dict[str, Any]]:
        return [row for row in valuation.store.rows(table) if row["fund"] == fund]

    balances = defaultdict(Decimal, {r["role"]: r["amount"] for r in rows_of("ledger_balances")})
    if valuation.office.declares("investments"):
        pool = general_pool(fund, [pool for pool in spare_pools if pool.fund == fund])
    else:
        pool = ledger_pool(fund, balances)
    profit = sum((row["profit"] for row in rows_of("profit_allocation")), Decimal())
    retained = sum(row["closing"] for row in rows_of("retained_profits"))
    return FundYear(fund, pool, profit, float(retained - balances["share_capital"]))


_READS = (
    *(*run_off.READS, *years.READS, *ACTUAL_READS, POOLS, "movement_source"),
    *("analysis/operating_totals", "ledger_balances", "profit_allocation", "retained_profits"),
)
_CHECKS = (_IS_COMPLETE, *upgrades.CHECKS)
STAGE = Stage([ANALYSIS, CLAIM_COSTS, FORECAST], _READS, write_analysis, checks=lambda _: _CHECKS)
