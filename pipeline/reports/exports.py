"""A valuation's results as CSV and Parquet. DuckDB writes them, so their size does not matter."""

from collections.abc import Mapping
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Cursor

from pipeline.errors import InputError
from pipeline.warehouse.disk import protect, remove_folder
from pipeline.warehouse.sql_text import literal, quoted

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
"""A spreadsheet would run text that starts with one of these, unless an apostrophe leads it."""
_CODES = ", ".join(str(ord(start)) for start in FORMULA_STARTS)


def export(queries: Mapping[str, str], folder: Path, cursor: Cursor) -> None:
    """Replace `folder`, so that it holds no file from an earlier run.

    The files are read-only, because a close keeps these very files and not copies.
    """
    try:
        remove_folder(folder)
        for kind in ("csv", "parquet"):
            (folder / kind).mkdir(parents=True)
        for table, sql in queries.items():
            _export(cursor, table, sql, folder.absolute())
        for path in folder.glob("*/*"):
            protect(path)
    except (OSError, duckdb.IOException) as error:
        remedy = "Close any of its files that are open, check that it has room, and run again."
        raise InputError(folder, "", f"it cannot be written ({error})", remedy) from None


def _export(cursor: Cursor, table: str, sql: str, folder: Path) -> None:
    execute, source = cursor.execute, f"({sql})"
    columns = execute(f"from {source} limit 0").description
    cells = ", ".join(
        f"if(unicode({name}) in ({_CODES}), '''' || {name}, {name}) as {name}" if is_text else name
        for name, is_text in ((quoted(each[0]), str(each[1]) == "VARCHAR") for each in columns)
    )
    execute(f"copy (select {cells} from {source}) to {literal(folder / 'csv' / f'{table}.csv')}")
    execute(f"copy {source} to {literal(folder / 'parquet' / f'{table}.parquet')}")
