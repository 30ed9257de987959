"""A DuckDB database, read and written a table at a time.

What is read is a `source`: the name of a file in sql/, as `step/file`; a table; or a select.
"""

from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from copy import copy
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import pandas as pd
import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor
from duckdb import Error

from pipeline.machine import cores
from pipeline.threads import starting
from pipeline.warehouse.connection import another, connect
from pipeline.warehouse.records import MONEY as MONEY
from pipeline.warehouse.records import as_row, from_row
from pipeline.warehouse.sql_text import literal, quoted, sql_of, tables_read

FORMAT_VERSION = 2
"""Of the files that are written. `handover.py` reads this one and every earlier one."""
Columns = Mapping[str, str]
"""A table's column names and DuckDB types, in order."""
Data: TypeAlias = pd.DataFrame | pa.Table | Sequence[object]
"""A sequence holds records or mappings."""
T = TypeVar("T")

ROW_GROUP = 122_880
"""DuckDB writes on several threads only if it is given whole row groups of this size."""


def checkpoint(cursor: Cursor) -> None:
    """The slow part of publishing, which will say so if it fails."""
    with suppress(Error):
        cursor.execute("checkpoint")


class Store:
    def __init__(
        self, path: Path | None = None, read_only: bool = False, block_bytes: int | None = None
    ) -> None:
        """Open the file at `path`, or a database in memory. `block_bytes` is for a new file."""
        self.is_read_only = read_only
        self._remembered: dict[str, dict[Hashable, Any]] = {}
        self._named: set[str] | None = None
        self.connection = connect(path, read_only, block_bytes)

    def limit_memory(self, gigabytes: float) -> None:
        """Until the file is closed. It never raises DuckDB's own limit."""
        own = self.value("select parse_formatted_bytes(current_setting('memory_limit'))")
        self.connection.execute(f"set memory_limit = '{min(own, round(gigabytes * 1e9))}B'")

    def read_from(self, path: Path) -> None:
        """After its file has been closed, and renamed to `path`."""
        self.connection, self.is_read_only = connect(path, read_only=True), True

    def copy_to(self, path: Path, block_bytes: int) -> None:
        """A new file with every table, its rows in the same order."""
        own = quoted(self.value("select current_database()"))
        with self.creating(path, "whole", block_bytes):
            self.connection.execute(f"copy from database {own} to whole; checkpoint whole")

    @contextmanager
    def transaction(self, keep: bool = True) -> Iterator[None]:
        """Changes are undone if it ends in an error, or if they are not to be kept."""
        self._remembered.clear()
        self.connection.begin()
        try:
            yield
        except BaseException:
            keep = False
            raise
        finally:
            self._remembered.clear()
            self.connection.execute("commit" if keep else "rollback")

    @contextmanager
    def meanwhile(self, work: Callable[[Cursor], object]) -> Iterator[None]:
        """Do `work` on another thread, with a cursor of its own. Write nothing until the end."""
        with self.connection.cursor() as cursor, starting() as start:
            done = start(lambda: work(cursor))
            yield
            done.result()

    def reader(self) -> "Store":
        """For another thread to read what is committed. Close it, and write nothing until then."""
        other = copy(self)
        other.connection = another(self.connection)
        other._remembered = {table: dict(known) for table, known in self._remembered.items()}
        return other

    def creating(self, path: Path, name: str, block_bytes: int) -> AbstractContextManager[None]:
        return self.attached(path, name, f"block_size {block_bytes}")

    @contextmanager
    def attached(self, path: Path, name: str, options: str = "read_only") -> Iterator[None]:
        self.connection.execute(f"attach {literal(path)} as {quoted(name)} ({options})")
        try:
            yield
        finally:
            self.connection.execute(f"detach {quoted(name)}")

    @contextmanager
    def noting_tables(self) -> Iterator[set[str]]:
        """A set that afterwards holds the tables that were read meanwhile."""
        self._named = set()
        try:
            yield self._named
        finally:
            self._named = None

    def _noted(self, source: str) -> str:
        sql = sql_of(source)
        if self._named is not None:
            self._named |= tables_read(sql)
        return sql

    def remembered(self, table: str, key: Hashable, read: Callable[[], T]) -> T:
        """What `read` takes from `table` alone. It is read again once that has been written."""
        self._noted(table)
        known = self._remembered.setdefault(table, {})
        if key not in known:
            known[key] = read()
        return cast(T, known[key])

    def content_hash(self, table: str) -> str:
        """The same for the same rows, in any order."""
        sql = f"select sum(md5_number_lower(each::varchar)) from {quoted(table)} as each"
        return str(self.value(sql))

    def __enter__(self) -> "Store":
        return self

    def __exit__(self, *_: object) -> None:
        self._remembered.clear()
        self.connection.close()

    def frame(self, source: str, *parameters: object) -> pd.DataFrame:
        """Decimals arrive as floats; use `rows` to keep them exact."""
        return self.connection.execute(self._noted(source), parameters).df()

    def arrow(self, source: str, *parameters: object) -> pa.Table:
        return self.connection.sql(self._noted(source), params=parameters or None).to_arrow_table()

    def rows(self, source: str, *parameters: object) -> list[dict[str, Any]]:
        cursor = self.connection.execute(self._noted(source), parameters)
        names = [column[0] for column in cursor.description]
        return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]

    def records(self, record: type[T], source: str, *parameters: object) -> list[T]:
        return [from_row(record, row) for row in self.rows(source, *parameters)]

    def value(self, source: str, *parameters: object) -> Any:
        rows = self.connection.execute(self._noted(source), parameters).fetchall()
        return rows[0][0] if rows else None

    def has(self, table: str) -> bool:
        sql = "select 1 from duckdb_tables() where database_name = current_database()"
        return bool(self.value(f"{sql} and table_name = ?", table))

    def layouts(self, database: str | None = None) -> dict[str, dict[str, str]]:
        """Each table's columns and their types, in this database or in one that is attached."""
        sql = """
            select table_name, column_name, data_type from duckdb_columns()
            where database_name = coalesce(?, current_database()) and not internal
            order by table_name, column_index
        """
        layouts: dict[str, dict[str, str]] = {}
        for table, column, kind in self.connection.execute(sql, [database]).fetchall():
            layouts.setdefault(table, {})[column] = kind
        return layouts

    def drop(self, tables: Collection[str]) -> None:
        for table in tables:
            self._remembered.pop(table, None)
        self.connection.execute("".join(f"drop table if exists {quoted(t)};" for t in tables))

    def build(self, name: str, empty: bool = False) -> None:
        """Make a table from the select in sql/<name>.sql, whose file names it."""
        self.create(name.partition("/")[2], name, empty=empty)

    def create(self, table: str, source: str, *parameters: object, empty: bool = False) -> None:
        rows = f"from (\n{self._noted(source)}\n){' limit 0' if empty else ''}"
        self._remembered.pop(table, None)
        self.connection.execute(f"create or replace table {quoted(table)} as {rows}", parameters)

    def write(self, table: str, columns: Columns, data: Data) -> None:
        """Replace `table`. Columns that the data lacks are null; extra ones are an error."""
        layout = ", ".join(f"{quoted(name)} {kind}" for name, kind in columns.items())
        self._remembered.pop(table, None)
        self.connection.execute(f"create or replace table {quoted(table)} ({layout})")
        self.append(table, data)

    def append(self, table: str, data: Data) -> None:
        if not len(data):
            return
        self._remembered.pop(table, None)
        if isinstance(data, pa.Table):
            incoming = data
        elif isinstance(data, pd.DataFrame):
            incoming = pa.Table.from_pandas(data, preserve_index=False)
        else:
            rows = [as_row(each) for each in data]
            names = dict.fromkeys(name for row in rows for name in row)
            incoming = pa.table({name: [row.get(name) for row in rows] for name in names})
        self.connection.register("_incoming", incoming)
        try:
            self.connection.execute(f"insert into {quoted(table)} by name from _incoming")
        finally:
            self.connection.unregister("_incoming")

    @contextmanager
    def appending(self, table: str) -> Iterator[Callable[[pa.Table], None]]:
        """A function that takes rows, which are all in `table`, in order, by the end."""
        held: list[pa.Table] = []
        bulk = ROW_GROUP * min(cores(), 8)

        def add(rows: pa.Table) -> None:
            held.append(rows)
            if sum(map(len, held)) >= bulk:
                rows = pa.concat_tables(held)
                whole = len(rows) // bulk * bulk
                groups = rows[:whole].combine_chunks().to_batches(ROW_GROUP)
                self.append(table, pa.Table.from_batches(groups))
                held[:] = [rows[whole:]]

        yield add
        self.append(table, pa.concat_tables(held) if held else [])
