"""Compares a valuation with another of the same date, table by table."""

from collections.abc import Collection, Iterable
from pathlib import Path

from pipeline.warehouse import handover
from pipeline.warehouse.files import open_checked
from pipeline.warehouse.sql_text import quoted
from pipeline.warehouse.store import Columns, Store

_ROUNDED = {
    "DOUBLE": "round({}, 6)::float",
    "DOUBLE[]": "list_transform({}, lambda each: round(each, 6)::float)",
}
"""Money is compared exactly. The last bits of a working figure can vary with the processor."""
_NOT_FIGURES = ("source_files", "contract_terms", "file", "line")
"""Tables and columns that say where the figures came from, and that no later figure uses."""


def compare(
    first: Path, again: Path, may_gain_rows: Collection[str] = (), remarks: Collection[str] = ()
) -> dict[str, int | None]:
    """For each table of `first`, the rows in only one of them; None if `again` lacks a column.

    Only the columns of `first` are compared, less the `remarks`, each named as table.column.
    """
    for path in (first, again):
        open_checked(path).connection.close()
    found: dict[str, int | None] = {}
    with Store() as store, store.attached(first, "one"), store.attached(again, "other"):
        other = store.layouts("other")
        for table, layout in store.layouts("one").items():
            if table.startswith("_"):
                continue
            columns = {
                name: kind for name, kind in layout.items() if f"{table}.{name}" not in remarks
            }
            if columns.items() <= other.get(table, {}).items():
                one, two = (f"{database}.{quoted(table)}" for database in ("one", "other"))
                found[table] = _differing(store, _cells(columns), one, two, table in may_gain_rows)
            else:
                found[table] = None
    return found


def hands_over_the_same(working: Store, earlier: Path) -> bool:
    """Whether a later valuation would take the same figures from either. Small tables go first."""
    with handover.attached(working, earlier) as selects:
        for table, layout in reversed(handover.layouts().items()):
            columns = {name: kind for name, kind in layout.items() if name not in _NOT_FIGURES}
            cells = map(quoted, columns) if table in handover.EXTRACTS else _cells(columns)
            if table not in _NOT_FIGURES and _differing(
                working, cells, table, f"({selects[table]})"
            ):
                return False
    return True


def _cells(columns: Columns) -> list[str]:
    return [_ROUNDED.get(kind.upper(), "{}").format(quoted(name)) for name, kind in columns.items()]


def _differing(
    store: Store, cells: Iterable[str], first: str, again: str, may_gain_rows: bool = False
) -> int:
    select = f"select {', '.join(cells)} from"
    one, other = f"{select} {first}", f"{select} {again}"
    lost, gained = f"({one} except all {other})", f"({other} except all {one})"
    differing = lost if may_gain_rows else f"({lost} union all {gained})"
    return int(store.value(f"select count(*) from {differing}"))
