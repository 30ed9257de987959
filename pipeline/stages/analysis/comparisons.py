"""Sets the profit beside its budget and earlier periods, and tests what is untraced."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from pipeline.actuarial.analysis.items import SOURCES
from pipeline.actuarial.dates import a_year_before
from pipeline.office.analysis_settings import read_analysis_settings
from pipeline.stages.engine.stage import Stage, Valuation, sql_stage
from pipeline.stages.results import published_rows
from pipeline.warehouse.store import MONEY
from pipeline.warehouse.tables import Table


@dataclass(frozen=True, order=True)
class Benchmark:
    benchmark: str
    fund: str
    name: str
    amount: float | None


BENCHMARKS = Table.of(
    "profit_benchmarks", "The budget, forecast and earlier results to compare with.", Benchmark
)
UNTRACED = Table.of(
    "analysis_reconciliations",
    "Untraced profit is within the office's tolerance.",
    {"name": "varchar", "expected": MONEY, "actual": MONEY, "tolerance": MONEY},
)


def write_benchmarks(valuation: Valuation) -> None:
    """Budgets and forecasts are taken pro rata."""
    opened, part = valuation.opening_date, valuation.months_elapsed / 12
    budget = read_analysis_settings(valuation.office).budgets.get(opened)
    budgeted = budget.profit if budget else {}
    rows = [
        Benchmark("budget", fund, source, amount * part)
        for fund, sources in budgeted.items()
        for source, amount in sources.items()
    ]
    for (fund, item), amount in _totals(valuation, opened, "profit_forecast", "item").items():
        if fund not in budgeted:
            rows.append(Benchmark("forecast", fund, SOURCES[item], float(amount) * part))
    for name, day in (("prior_period", a_year_before(valuation.date)), ("prior_year", opened)):
        totals = _totals(valuation, day, "analysis_of_profit", "source")
        rows += [Benchmark(name, *keys, float(amount)) for keys, amount in totals.items()]
    for row in published_rows(valuation.office, opened, "return_on_capital"):
        rows.append(Benchmark("prior_return", row["fund"], row["owner"], row["annualised_rate"]))
    valuation.write(BENCHMARKS, sorted(rows))


def _totals(valuation: Valuation, day: date, table: str, by: str) -> dict[tuple[str, str], Decimal]:
    totals: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for row in published_rows(valuation.office, day, table):
        totals[row["fund"], row[by]] += row["amount"]
    return totals


def reconcile_untraced(valuation: Valuation) -> None:
    allowed = read_analysis_settings(valuation.office).untraced
    limits = (allowed.amount, allowed.share_of_planned_margins)
    valuation.write(UNTRACED, valuation.store.rows("analysis/untraced_profit", *limits))


STAGES = (
    sql_stage("analysis/actual_vs_expected"),
    Stage([BENCHMARKS], (), write_benchmarks),
    sql_stage("analysis/profit_comparisons"),
    sql_stage("analysis/return_on_capital"),
    Stage([UNTRACED], ("analysis/untraced_profit",), reconcile_untraced),
)
