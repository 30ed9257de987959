"""A connection to DuckDB with our settings."""

from pathlib import Path
from typing import Any

import duckdb

from pipeline.errors import InputError

OFFLINE = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
_SEALED = {
    "enable_external_access": False,
    "python_enable_replacements": False,
    "lock_configuration": True,
}
_STORAGE = {"storage_compatibility_version": "v1.0.0"}
"""So that the DuckDB inside a user's own tools can open our files."""
_SMALL_STORAGE = {"storage_compatibility_version": "v1.2.0"}
"""The older format keeps 3 KB of statistics for every column: 6 MB, however small the office."""
_SETTINGS = """
    set enable_progress_bar = false;
    set disabled_compression_methods = 'fsst,alp,alprd';
    set checkpoint_threshold = '256MB';
    set write_buffer_row_group_count = 1;
"""
"""Compressing ids and doubles takes long and saves little, and each checkpoint compresses again
what has grown. Rows are written as they arrive, while the next are read, and not all at the end."""
_MACROS = """
    create temp macro completed_months(since, until) as datediff('month', since, until)::int
        - (day(since) > day(until) and until != last_day(until))::int;
    -- A paid-up benefit pays no further premium, whatever its row shows.
    create temp macro unless_paid_up(status, premium) as if(status = 'paid_up', 0, premium)
"""


def connect(
    path: Path | None, read_only: bool, block_bytes: int | None = None
) -> duckdb.DuckDBPyConnection:
    if path and not read_only and "?" in str(path.resolve()).removeprefix("\\\\?"):
        problem = "DuckDB cannot write in a path that has a ?"
        raise InputError(path.resolve(), "", problem, "Rename the folder.")
    config: dict[str, Any] = {**OFFLINE, **_STORAGE}
    if block_bytes:
        config |= {"default_block_size": block_bytes, **_SMALL_STORAGE}
    connection = duckdb.connect(path or ":memory:", read_only, config)
    connection.execute(_SETTINGS + _MACROS)
    return connection


def another(connection: duckdb.DuckDBPyConnection) -> duckdb.DuckDBPyConnection:
    """To the same database. Macros and the search path belong to a connection."""
    ((path,),) = connection.execute("select current_setting('search_path')").fetchall()
    other = connection.cursor()
    other.execute(f"set enable_progress_bar = false; {_MACROS}")
    if path:
        other.execute("set search_path = ?", [path])
    return other


def sealed_database() -> duckdb.DuckDBPyConnection:
    """For SQL that an office wrote: it is empty, and can reach no file, extension or setting."""
    return duckdb.connect(config={**OFFLINE, **_SEALED})
