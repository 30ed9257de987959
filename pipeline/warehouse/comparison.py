"""Compares two valuations, table by table."""

from pathlib import Path

from pipeline.warehouse.files import open_checked
from pipeline.warehouse.sql_text import quoted
from pipeline.warehouse.store import Columns, Store

_ROUNDED = {
    "DOUBLE": "round({}, 6)::float",
    "DOUBLE[]": "list_transform({}, lambda each: round(each, 6)::float)",
}
"""Money is compared exactly. The last bits of a working figure can vary with the processor."""


def compare(first: Path, second: Path) -> dict[str, int | None]:
    """For each table of `first`, the rows in only one of them; None if the columns differ."""
    for path in (first, second):
        open_checked(path).connection.close()
    with Store() as store, store.attached(first, "one"), store.attached(second, "other"):
        other = _layouts(store, "other")
        return {
            table: _differing(store, table, columns) if other.get(table) == columns else None
            for table, columns in _layouts(store, "one").items()
        }


def _layouts(store: Store, database: str) -> dict[str, dict[str, str]]:
    sql = """select table_name, column_name, data_type from duckdb_columns()
        where database_name = ? and not internal and not starts_with(table_name, '_') order by 1"""
    layouts: dict[str, dict[str, str]] = {}
    for row in store.rows(sql, database):
        layouts.setdefault(row["table_name"], {})[row["column_name"]] = row["data_type"]
    return layouts


def _differing(store: Store, table: str, columns: Columns) -> int:
    cells = (_ROUNDED.get(kind, "{}").format(quoted(name)) for name, kind in columns.items())
    select = f"select {', '.join(cells)} from"
    one, other = (f"{select} {database}.{quoted(table)}" for database in ("one", "other"))
    both_ways = f"({one} except all {other}) union all ({other} except all {one})"
    return int(store.value(f"select count(*) from ({both_ways})"))
