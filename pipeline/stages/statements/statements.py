"""Lays the statements out, by fund and in total, from layouts that are held as data."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from pipeline.errors import LifecloseError
from pipeline.office.accounts import VALUATION_ROLES
from pipeline.office.layouts import Layout, Weights
from pipeline.office.settings import Regime
from pipeline.stages import aasb17
from pipeline.stages.engine.stage import Stage, Valuation, sql_stage, with_selects
from pipeline.stages.profit.profit_allocation import has_ledger
from pipeline.stages.projection.group import Row
from pipeline.stages.statements.comparatives import (
    CARRIED,
    Figures,
    comparatives,
    item_rows,
    period_label,
    published_items,
)
from pipeline.stages.statements.layouts import (
    ITEM_TABLES,
    known_items,
    office_layout,
    require_columns,
)
from pipeline.warehouse.store import MONEY

_TEXT = "varchar"
_LINES = {
    **dict.fromkeys(("regime", "statement", "fund", "line"), _TEXT),
    **dict.fromkeys(("amount", "comparative"), MONEY),
    **dict.fromkeys(("period_label", "comparative_label", "title", "label"), _TEXT),
    "position": "int",
    "is_total": "boolean",
}
_LINE_ITEMS = {
    **dict.fromkeys(("regime", "statement", "line", "item_table", "item"), _TEXT),
    "weight": "int",
}
_CLOSED_ITEMS = {**dict.fromkeys(("fund", "product_group", "item"), _TEXT), "amount": MONEY}
_TABLES = ("statement_items", *(t for s in aasb17.STAGES for t in s.tables if t == "aasb17_items"))
_OPENING_ITEMS = {
    "retained_profits": "opening_shareholder_retained_profits",
    "own_credit_reserve": "opening_own_credit_reserve",
}
"""A trial balance holds equity as it stood before the year's flows."""


@dataclass(frozen=True)
class _Presentation:
    """One regime's layout, with the figures to put in it."""

    valuation: Valuation
    regime: Regime
    layout: Layout
    current: Figures
    earlier: Mapping[str, Figures]

    def rows(self, name: str, by: Sequence[str] = ()) -> Iterator[Row]:
        office, statement = self.valuation.office, self.layout.statements[name]
        weights, earlier = self.layout.weights[name], self.earlier[statement.period]
        now, then = self.current.totals(by), earlier.totals(by)
        used = {item for each in weights.values() for item in each}
        heading = {
            "regime": self.regime,
            "statement": name,
            "title": statement.title,
            "period_label": period_label(office, self.valuation.date, statement.period),
            "comparative_label": earlier.label if earlier.rows else None,
        }
        order = [(s, line) for s, each in self.layout.statements.items() for line in each.lines]
        compared = {key for key, each in weights.items() if earlier.gives(each, by)}
        held = [*now.items(), *(then.items() if compared else ())]
        for fund in (*office.settings.funds, "total"):
            segments = {s for (f, s), items in held if f == fund and used.intersection(items)}
            for segment in sorted(segments) if by else [""]:
                column = {"fund": fund, "segment": segment} if by else {"fund": fund}
                for key, line in statement.lines.items():
                    comparative = _amount(weights[key], then[fund, segment])
                    yield {**heading, **column} | {
                        "line": key,
                        "amount": _amount(weights[key], now[fund, segment]),
                        "comparative": comparative if key in compared else None,
                        "label": line.label,
                        "position": order.index((name, key)) + 1,
                        "is_total": not statement.lines.keys().isdisjoint(line.lines),
                    }

    def line_items(self) -> Iterator[Row]:
        source = {"regime": self.regime, "item_table": ITEM_TABLES[self.regime]}
        for name, lines in self.layout.weights.items():
            for line, weights in lines.items():
                for item, weight in sorted(weights.items()):
                    yield source | {"statement": name, "line": line, "item": item, "weight": weight}


def _amount(weights: Weights, items: Mapping[str, Decimal]) -> Decimal:
    return sum((items[item] * weights[item] for item in weights.keys() & items.keys()), Decimal(0))


def _presentations(valuation: Valuation) -> Iterator[_Presentation]:
    office = valuation.office
    for table in _TABLES:
        regimes = [r for r, t in ITEM_TABLES.items() if t == table and r in office.settings.regimes]
        rows = item_rows(valuation.store, table)
        if not (rows and regimes):
            continue
        if unplaced := sorted({row["item"] for row in rows if row["amount"]} - known_items(table)):
            raise LifecloseError(
                f"No statement has a line for {', '.join(unplaced)} in {table}. This is a fault in "
                "lifeclose's standard layouts, not in the office's files."
            )
        current, earlier = Figures("", rows), comparatives(valuation, table)
        for regime in regimes:
            layout = office_layout(office, regime)
            require_columns(office, regime, layout, rows[0].keys() - {"amount"})
            yield _Presentation(valuation, regime, layout, current, earlier)


def lay_out(valuation: Valuation) -> None:
    lines: list[Row] = []
    segments: list[Row] = []
    line_items: list[Row] = []
    for each in _presentations(valuation):
        line_items += each.line_items()
        for name, statement in each.layout.statements.items():
            lines += each.rows(name)
            segments += each.rows(name, statement.by) if statement.by else ()
    store = valuation.store
    store.write("statement_lines", _LINES, lines)
    store.write("statement_segments", {**_LINES, "segment": _TEXT}, segments)
    store.write("line_items", _LINE_ITEMS, line_items)


def read_last_closing(valuation: Valuation) -> None:
    rows = published_items(valuation.office, valuation.opening_date, "statement_items")
    carried = [{c: row.get(c) for c in _CLOSED_ITEMS} for row in rows if row["item"] in CARRIED]
    valuation.store.write("closed_items", _CLOSED_ITEMS, sorted(carried, key=str))


def make_journal(valuation: Valuation) -> None:
    roles = [
        {"role": role, "item": _OPENING_ITEMS.get(role, role)}
        for role in ("brought_forward", *VALUATION_ROLES)
    ]
    valuation.store.write("journal_roles", dict.fromkeys(("role", "item"), _TEXT), roles)
    valuation.store.build("statements/journal")


_JOURNAL = Stage(
    {"journal": "", "journal_roles": "The item that each journal account holds."},
    (),
    make_journal,
    has_ledger,
)

STAGES = (
    sql_stage("statements/opening_items", has_ledger),
    Stage(
        {"closed_items": "The balances that the last year end's statements closed with."},
        ("opening_position",),
        read_last_closing,
        has_ledger,
    ),
    sql_stage("statements/note_items", has_ledger),
    sql_stage("statements/statement_items", has_ledger),
    Stage(
        {
            "statement_lines": "Each regime's statements, by fund and in total, with comparatives.",
            "statement_segments": "The statements that are also split, as by class and APRA group.",
            "line_items": "The items that each statement line adds up, and their signs.",
        },
        (*_TABLES, "opening_items"),
        lay_out,
        has_ledger,
    ),
    with_selects(_JOURNAL, "statements/journal"),
    sql_stage("statements/apra_policy_liabilities"),
    sql_stage("statements/apra_policy_movements"),
)
