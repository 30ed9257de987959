"""A valuation's results as CSV and Parquet. DuckDB writes them, so their size does not matter."""

import shutil
from collections.abc import Mapping
from pathlib import Path

import duckdb

from pipeline.errors import InputError
from pipeline.warehouse.store import Store, literal, quoted

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
"""A spreadsheet would run text that starts with one of these, unless an apostrophe leads it."""
_FORMULA = literal("^([" + "".join(f"\\x{ord(start):02x}" for start in FORMULA_STARTS) + "])")


def write_exports(store: Store, queries: Mapping[str, str], folder: Path) -> None:
    """Replace `folder`, so that it holds no file from an earlier run."""
    try:
        if folder.exists():
            shutil.rmtree(folder)
        for kind in ("csv", "parquet"):
            (folder / kind).mkdir(parents=True)
        for table, sql in queries.items():
            _export(store, table, sql, folder.absolute())
    except (OSError, duckdb.IOException) as error:
        remedy = "Close any of its files that are open, check that it has room, and run again."
        raise InputError(folder, "", f"it cannot be written ({error})", remedy) from None


def _export(store: Store, table: str, sql: str, folder: Path) -> None:
    execute, source = store.connection.execute, f"({sql})"
    columns = execute(f"from {source} limit 0").description
    cells = ", ".join(
        f"regexp_replace({quoted(name)}, {_FORMULA}, '''\\1') as {quoted(name)}"
        if str(kind) == "VARCHAR"
        else quoted(name)
        for name, kind, *_ in columns
    )
    execute(f"copy (select {cells} from {source}) to {literal(folder / 'csv' / f'{table}.csv')}")
    execute(f"copy {source} to {literal(folder / 'parquet' / f'{table}.parquet')}")
