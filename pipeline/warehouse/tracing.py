"""Traces a statement line down to its items, product groups, ledger accounts and source lines."""

from dataclasses import dataclass, fields
from decimal import Decimal
from typing import Any

from pipeline.errors import UsageError, suggest
from pipeline.warehouse.sql_text import quoted
from pipeline.warehouse.store import Store

_VALUED_FROM = """
    select product_group, file, count(*) as rows, min(line) as first_line, max(line) as last_line
    from (
        select product, file, line from policies
        union all select product, file, line from claims
        union all select product, file, line from supplied_cash_flows
    )
    join products using (product)
    where list_contains(?, product_group)
    group by all order by all
"""


@dataclass(frozen=True)
class Entry:
    """One amount in a line, signed as the line is."""

    item: str
    fund: str
    amount: Decimal
    product_group: str | None = None
    source: str | None = None
    """ledger, allocation (of expenses), valuation or adjustment."""
    account: str | None = None
    detail: str | None = None
    """The account's name, the cost centre, the part of a liability or an adjustment's reason."""
    file: str | None = None
    line: int | None = None


@dataclass(frozen=True)
class Records:
    """The rows of one file from which a product group was valued."""

    product_group: str
    file: str
    rows: int
    first_line: int
    last_line: int


@dataclass(frozen=True)
class Trace:
    regime: str
    statement: str
    line: str
    label: str
    fund: str
    amount: Decimal
    """As published. The entries add up to it."""
    entries: tuple[Entry, ...]
    records: tuple[Records, ...]
    """Behind the valuation's entries, which have no one file and line."""


def trace_line(
    store: Store, line: str, regime: str | None = None, fund: str | None = None
) -> Trace:
    """`line` is a name, or `statement.name`. The default is the total, in its first regime."""
    found = _find(store, line, regime, fund or "total")
    entries = _entries(store, found)
    groups = sorted({e.product_group or "" for e in entries if e.source == "valuation"})
    records = (Records(**row) for row in store.rows(_VALUED_FROM, ["", *groups]))
    return Trace(**found, entries=tuple(entries), records=tuple(records))


def _find(store: Store, line: str, regime: str | None, fund: str) -> dict[str, Any]:
    rows = store.rows(
        "select regime, statement, line, label, fund, amount from statement_lines"
        " order by regime, position"
    )
    if not rows:
        raise UsageError(
            "This valuation has no statements. They need a ledger extract and one of `regimes`."
        )
    for column, wanted in (("regime", regime), ("fund", fund)):
        known = {row[column] for row in rows}
        if wanted is not None and wanted not in known:
            raise UsageError(
                f"The statements have no {column} '{wanted}'. {suggest(wanted, known)}"
            )
        rows = [row for row in rows if wanted in (None, row[column])]
    named = [row for row in rows if line in (row["line"], f"{row['statement']}.{row['line']}")]
    if not named:
        remedy = suggest(line.rpartition(".")[2], {row["line"] for row in rows})
        raise UsageError(f"The statements have no line '{line}'. {remedy}")
    named = [row for row in named if row["regime"] == named[0]["regime"]]
    if len(named) > 1:
        choices = ", ".join(f"{row['statement']}.{row['line']}" for row in named)
        raise UsageError(f"More than one statement has a line '{line}'. Use one of: {choices}.")
    return named[0]


def _entries(store: Store, found: dict[str, Any]) -> list[Entry]:
    of_line = "from line_items where regime = ? and statement = ? and line = ?"
    keys = found["regime"], found["statement"], found["line"]
    table = store.value(f"select item_table {of_line}", *keys)
    if table is None:
        return []
    held = {column["column_name"] for column in store.rows(f"describe {quoted(table)}")}
    columns = [f.name for f in fields(Entry) if f.name in held and f.name != "amount"]
    rows = store.rows(
        f"""
        select {", ".join(columns)}, weight * amount::decimal(18, 2) as amount
        from {quoted(table)} join (select item, weight {of_line}) using (item)
        where ? in (fund, 'total') and amount != 0 order by all
        """,
        *keys,
        found["fund"],
    )
    return [Entry(**row) for row in rows]
