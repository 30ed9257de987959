"""The earlier figures that statements are shown beside, and what to call each period."""

import calendar
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from pipeline.actuarial.dates import months_elapsed
from pipeline.office.folder import Office
from pipeline.office.layouts import Weights
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.projection.group import Row
from pipeline.warehouse import handover
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.sql_text import quoted
from pipeline.warehouse.store import Store

CARRIED = (
    *("insurance_liabilities", "investment_contracts", "declared_bonuses", "reinsurance_asset"),
    *("deferred_tax_asset", "deferred_tax_liability", "own_credit_reserve", "recharges"),
    *("adjustment_assets", "adjustment_liabilities", "adjustment_policy_liabilities"),
    *("australian_policy_owners", "overseas_policy_owners", "unvested_policy_benefits"),
    *("shareholders_participating", "shareholders_other", "shareholder_retained_profits"),
)
"""The items that an opening position holds."""

Column = tuple[str, str]
"""A fund (or `total`) and a segment (blank for the whole)."""
Totals = dict[Column, dict[str, Decimal]]


@dataclass(frozen=True)
class Figures:
    """A table of items at one date, summed over where each entry came from."""

    label: str
    rows: list[Row]
    known: Collection[str] | None = None
    """The only items that are known at this date, if not all are."""

    def totals(self, by: Sequence[str]) -> Totals:
        """The total is summed from the items, so one in no listed fund makes it differ."""
        totals: Totals = defaultdict(lambda: defaultdict(Decimal))
        for row in self.rows:
            segment = " / ".join(str(row.get(column) or "unallocated") for column in by)
            for fund in (row["fund"], "total"):
                totals[fund, segment][row["item"]] += row["amount"]
        return totals

    def gives(self, weights: Weights, by: Sequence[str]) -> bool:
        is_split = all(column in self.rows[0] for column in by) if self.rows else False
        return is_split and (self.known is None or all(item in self.known for item in weights))


def item_rows(store: Store, table: str) -> list[Row]:
    names = [column["column_name"] for column in store.rows(f"describe {quoted(table)}")]
    origins = ("amount", "source", "account", "detail", "file", "line")
    keys = ", ".join(quoted(name) for name in names if name not in origins)
    return store.rows(
        f"select {keys}, sum(amount::decimal(18, 2)) as amount from {quoted(table)} group by all"
    )


def published_items(office: Office, day: date, table: str) -> list[Row]:
    path = Warehouse(office, day).published
    if day <= office.settings.take_on_date or not path.exists():
        return []
    with handover.opened(path, table) as store:
        return item_rows(store, table)


def period_label(office: Office, day: date, period: str) -> str:
    if period == "balance":
        return f"At {day}"
    opened = office.settings.opening_date(day)
    if (day + timedelta(1)).day != 1:
        return f"{opened + timedelta(1)} to {day}"
    months = round(months_elapsed(opened, day))
    return f"{months} month{'' if months == 1 else 's'} to {day}"


def comparatives(valuation: Valuation, table: str) -> dict[str, Figures]:
    """For balances, the opening date. For flows, a year ago if published, or else last year."""
    office, opened = valuation.office, valuation.opening_date
    last_year = published_items(office, opened, table)
    balances = Figures(period_label(office, opened, "balance"), last_year)
    if opened == office.settings.take_on_date and table == "statement_items":
        balances = Figures(balances.label, item_rows(valuation.store, "opening_items"), CARRIED)
    flows = Figures(period_label(office, opened, "flow"), last_year)
    day = _a_year_before(valuation.date)
    if day != opened and (same_period := published_items(office, day, table)):
        flows = Figures(period_label(office, day, "flow"), same_period)
    return {"balance": balances, "flow": flows}


def _a_year_before(day: date) -> date:
    """A month end stays one, whatever February does."""
    is_month_end = (day + timedelta(1)).day == 1
    last = calendar.monthrange(day.year - 1, day.month)[1]
    return date(day.year - 1, day.month, last if is_month_end else day.day)
