"""Lays the statements out from layouts that are held as data, and makes the journal."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from pipeline.errors import LifecloseError
from pipeline.office.accounts import VALUATION_ROLES
from pipeline.stages.engine.stage import Stage, Valuation, sql_stage
from pipeline.stages.profit.profit_allocation import has_ledger
from pipeline.stages.results import published_rows
from pipeline.stages.statements import comparatives, layouts
from pipeline.stages.statements.layouts import REGIMES_OVER
from pipeline.stages.statements.lines import Figures, Presentation, SegmentLine, StatementLine
from pipeline.warehouse.records import from_row
from pipeline.warehouse.tables import Table


@dataclass(frozen=True)
class LineItem:
    regime: str
    statement: str
    line: str
    item_table: str
    item: str
    weight: int


@dataclass(frozen=True)
class LinePart:
    regime: str
    position: int
    part: int
    """The position of a line that it adds, or minus that of one that it subtracts."""


@dataclass(frozen=True)
class ClosedItem:
    fund: str
    product_group: str | None
    item: str
    amount: Decimal


LINES = Table.of(
    "statement_lines",
    "Each regime's statements, by fund and in total, with comparatives.",
    StatementLine,
)
SEGMENTS = Table.of(
    "statement_segments", "The statements that are also split, as by class.", SegmentLine
)
LINE_ITEMS = Table.of("line_items", "The items that each line adds up, and their signs.", LineItem)
LINE_PARTS = Table.of("line_parts", "The lines that each total adds up, by position.", LinePart)
CLOSED = Table.of("closed_items", "The balances of the last year end's statements.", ClosedItem)
ROLES = Table.of(
    "journal_roles", "The item in each journal account.", {"role": "varchar", "item": "varchar"}
)
_OPENING_ITEMS = {
    "retained_profits": "opening_shareholder_retained_profits",
    "own_credit_reserve": "opening_own_credit_reserve",
}
"""A trial balance holds equity as it stood before the year's flows."""


def lay_out(valuation: Valuation) -> None:
    lines: list[StatementLine] = []
    segments: list[SegmentLine] = []
    line_items: list[LineItem] = []
    line_parts: list[LinePart] = []
    for table, each in _read_presentations(valuation):
        for position, parts in each.layout.sums.items():
            line_parts += [LinePart(each.regime, position, part) for part in parts]
        for name, statement in each.layout.statements.items():
            lines += [whole.line for whole in each.lines(name)]
            segments += each.lines(name, statement.by) if statement.by else ()
            line_items += [
                LineItem(each.regime, name, line, table, item, weight)
                for line, weights in each.layout.weights[name].items()
                for item, weight in sorted(weights.items())
            ]
    valuation.write(LINES, lines)
    valuation.write(SEGMENTS, segments)
    valuation.write(LINE_ITEMS, line_items)
    valuation.write(LINE_PARTS, line_parts)


def _read_presentations(valuation: Valuation) -> Iterator[tuple[str, Presentation]]:
    office = valuation.office
    for table, offered in REGIMES_OVER.items():
        regimes = [each for each in offered if each in office.settings.regimes]
        rows = valuation.store.rows(comparatives.ITEM_TOTALS, table)
        if not (rows and regimes):
            continue
        items = {row["item"] for row in rows if row["amount"]}
        if unplaced := sorted(items - layouts.known_items(table)):
            raise LifecloseError(
                f"No statement has a line for {', '.join(unplaced)} in {table}. This is a fault in "
                "lifeclose's standard layouts, not in the office's files."
            )
        earlier = comparatives.comparatives(valuation, table)
        current = {
            period: Figures(comparatives.period_label(office, valuation.date, period), rows)
            for period in earlier
        }
        for regime in regimes:
            layout = layouts.office_layout(office, regime)
            layouts.require_columns(office, regime, layout, rows[0].keys() - {"amount"})
            yield table, Presentation(regime, layout, office.settings.funds, current, earlier)


def read_last_closing(valuation: Valuation) -> None:
    office, opened = valuation.office, valuation.opening_date
    rows = published_rows(office, opened, "statement_items", comparatives.ITEM_TOTALS)
    carried = [from_row(ClosedItem, row) for row in rows if row["item"] in comparatives.CARRIED]
    valuation.write(CLOSED, sorted(carried, key=str))


def list_journal_roles(valuation: Valuation) -> None:
    roles = ("brought_forward", *VALUATION_ROLES)
    items = [{"role": role, "item": _OPENING_ITEMS.get(role, role)} for role in roles]
    valuation.write(ROLES, items)


STAGES = (
    sql_stage("statements/opening_items", has_ledger),
    Stage([CLOSED], ("opening_position",), read_last_closing, has_ledger),
    sql_stage("statements/note_items", has_ledger),
    sql_stage("statements/statement_items", has_ledger),
    Stage(
        [LINES, SEGMENTS, LINE_ITEMS, LINE_PARTS],
        (*REGIMES_OVER, "opening_items"),
        lay_out,
        has_ledger,
    ),
    Stage([ROLES], (), list_journal_roles, has_ledger),
    sql_stage("statements/journal", has_ledger),
    sql_stage("statements/apra_policy_liabilities"),
    sql_stage("statements/apra_policy_movements"),
)
