"""Compares a valuation with one that was made again, table by table."""

from collections.abc import Collection
from pathlib import Path

from pipeline.warehouse.files import open_checked
from pipeline.warehouse.sql_text import quoted
from pipeline.warehouse.store import Columns, Store

_ROUNDED = {
    "DOUBLE": "round({}, 6)::float",
    "DOUBLE[]": "list_transform({}, lambda each: round(each, 6)::float)",
}
"""Money is compared exactly. The last bits of a working figure can vary with the processor."""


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
                found[table] = _differing(store, table, columns, table in may_gain_rows)
            else:
                found[table] = None
    return found


def _differing(store: Store, table: str, columns: Columns, may_gain_rows: bool) -> int:
    cells = (_ROUNDED.get(kind, "{}").format(quoted(name)) for name, kind in columns.items())
    select = f"select {', '.join(cells)} from"
    one, other = (f"{select} {database}.{quoted(table)}" for database in ("one", "other"))
    lost, gained = f"({one} except all {other})", f"({other} except all {one})"
    differing = lost if may_gain_rows else f"({lost} union all {gained})"
    return int(store.value(f"select count(*) from {differing}"))
