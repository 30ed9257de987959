"""Sets the profit beside its budget and earlier periods, and tests what is untraced."""

from collections.abc import Iterator
from datetime import date

from pipeline.actuarial.dates import add_months
from pipeline.office.analysis_settings import read_analysis_settings
from pipeline.stages.analysis.items import SOURCES
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.projection.group import Row
from pipeline.warehouse import handover
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.store import MONEY

_BENCHMARKS = {"benchmark": "varchar", "fund": "varchar", "name": "varchar", "amount": "double"}
_BY_SOURCE = "select fund, source as name, sum(amount)::double as amount from {} group by all"


def write_benchmarks(valuation: Valuation) -> None:
    """The figures that this period is compared with. Budgets are taken pro rata."""
    budget = read_analysis_settings(valuation.office).budgets.get(valuation.opening_date)
    opened, part = valuation.opening_date, valuation.months_elapsed / 12
    budgeted = budget.profit if budget else {}
    rows: list[Row] = [
        {"benchmark": "budget", "fund": fund, "name": source, "amount": amount * part}
        for fund, sources in budgeted.items()
        for source, amount in sources.items()
    ]
    sql = "select fund, item as name, sum(amount)::double as amount from {} group by all"
    rows += [
        row | {"name": SOURCES[row["name"]], "amount": row["amount"] * part}
        for row in _published(valuation, opened, "forecast", "profit_forecast", sql)
        if row["fund"] not in budgeted
    ]
    tomorrow = valuation.date + date.resolution
    year_ago = add_months(tomorrow, -12) - date.resolution
    rows += _published(valuation, year_ago, "prior_period", "analysis_of_profit", _BY_SOURCE)
    rows += _published(valuation, opened, "prior_year", "analysis_of_profit", _BY_SOURCE)
    sql = "select fund, owner as name, annualised_rate as amount from {}"
    rows += _published(valuation, opened, "prior_return", "return_on_capital", sql)
    rows.sort(key=lambda row: (row["benchmark"], row["fund"], row["name"]))
    valuation.store.write("profit_benchmarks", _BENCHMARKS, rows)


def _published(
    valuation: Valuation, day: date, benchmark: str, table: str, sql: str
) -> Iterator[Row]:
    path = Warehouse(valuation.office, day).published
    if day > valuation.office.settings.take_on_date and path.exists():
        with handover.opened(path, table) as store:
            rows = store.rows(sql.format(table))
        yield from (row | {"benchmark": benchmark} for row in rows)


def reconcile_untraced(valuation: Valuation) -> None:
    store, allowed = valuation.store, read_analysis_settings(valuation.office).untraced
    rows = store.rows(
        """
        select
            'untraced_profit' as name,
            0 as expected,
            sum(abs(amount)) filter (item = 'untraced') as actual,
            greatest(?, ? * abs(sum(amount) filter (item = 'planned_margins'))) as tolerance
        from analysis_of_profit having count(*) > 0
        """,
        *(allowed.amount, allowed.share_of_planned_margins),
    )
    columns = {"name": "varchar", **dict.fromkeys(("expected", "actual", "tolerance"), MONEY)}
    store.write("analysis_reconciliations", columns, rows)
