"""Lays out the trace of a statement line."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import astuple, fields
from decimal import Decimal

from pipeline.reports.figures import amount, counted
from pipeline.reports.tables import Kind, Row, Table, words
from pipeline.warehouse.store import Store
from pipeline.warehouse.tracing import Entry, Trace


def heading(trace: Trace) -> str:
    name = f"{trace.regime} {trace.statement}.{trace.line}"
    return f"{trace.label} ({name}), {trace.fund}: {amount(trace.amount)}"


def verdict(trace: Trace) -> str:
    total = sum((entry.amount for entry in trace.entries), Decimal(0))
    if total != trace.amount:
        return f"The entries add up to {amount(total)}, which DOES NOT agree with the line."
    return f"The line is the sum of {counted(len(trace.entries), 'amount')}, to the cent."


def subtotals(trace: Trace) -> dict[str, Table]:
    """By title. Each but the last adds up to the line."""
    tables = {
        "By item": _by(trace, ["Item"], lambda e: (e.item,)),
        "By product group": _by(
            trace, ["Fund", "Product group"], lambda e: (e.fund, e.product_group or "(none)")
        ),
        "By source": _by(
            trace,
            ["Source", "Account", "Detail"],
            lambda e: (e.source or "", e.account or "", e.detail or ""),
        ),
        "By file": _by_file(trace),
        "Records that were valued": Table(
            ("Product group", "File", "Rows", "First line", "Last line"),
            ("text", "text", "count", "plain", "plain"),
            [astuple(records) for records in trace.records],
        ),
    }
    return {title: table for title, table in tables.items() if len(table.rows) > len(table.totals)}


def _by(trace: Trace, headings: Sequence[str], key: Callable[[Entry], Row]) -> Table:
    sums: defaultdict[Row, Decimal] = defaultdict(Decimal)
    for entry in trace.entries:
        sums[key(entry)] += entry.amount
    rows = [(*labels, total) for labels, total in sorted(sums.items())]
    total = ("Total", *[None] * (len(headings) - 1), sum(sums.values(), Decimal(0)))
    kinds: list[Kind] = ["text"] * len(headings)
    return Table([*headings, "Amount"], [*kinds, "money"], [*rows, total], frozenset([len(rows)]))


def _by_file(trace: Trace) -> Table:
    lines: defaultdict[str | None, set[int]] = defaultdict(set)
    for entry in trace.entries:
        lines[entry.file].update([entry.line] if entry.line else [])
    ranges = {file: _ranges(sorted(numbers)) for file, numbers in lines.items()}
    return _by(trace, ["File", "Lines"], lambda e: (e.file or "(calculated)", ranges[e.file]))


def _ranges(numbers: Sequence[int], limit: int = 8) -> str:
    """Such as 2-5, 9."""
    known = set(numbers)
    firsts = [number for number in numbers if number - 1 not in known]
    lasts = [number for number in numbers if number + 1 not in known]
    runs = [f"{a}" if a == b else f"{a}-{b}" for a, b in zip(firsts, lasts, strict=True)]
    return ", ".join(runs[:limit]) + (" and more" if len(runs) > limit else "")


def entries(trace: Trace) -> Table:
    names = [*(field.name for field in fields(Entry) if field.name != "amount"), "amount"]
    special: dict[str, Kind] = {"amount": "money", "line": "plain"}
    rows = [tuple(getattr(entry, name) for name in names) for entry in trace.entries]
    return Table([*map(words, names)], [special.get(name, "text") for name in names], rows)


def other_regimes(store: Store, trace: Trace) -> list[str]:
    sql = "select distinct regime from statement_lines where line = ? and regime != ? order by 1"
    return [row["regime"] for row in store.rows(sql, trace.line, trace.regime)]
