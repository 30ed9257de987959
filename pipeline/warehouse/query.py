"""Read-only SQL on a date's published tables."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import duckdb

from pipeline.errors import LifecloseError, UsageError
from pipeline.warehouse.files import open_checked
from pipeline.warehouse.sql_text import literal, quoted
from pipeline.warehouse.store import Store


def query(files: Sequence[Path], sql: str) -> tuple[list[str], list[Any]]:
    """One select's column names and rows. A later file's table hides an earlier one's."""
    with Store() as store:
        execute = store.connection.execute
        for path in files:
            open_checked(path).connection.close()
            execute(f"attach {literal(path)} as {path.stem} (read_only)")
            sql_tables = "select table_name from duckdb_tables() where database_name = ?"
            for row in store.rows(f"{sql_tables} and not starts_with(table_name, '_')", path.stem):
                table = quoted(row["table_name"])
                execute(f"create or replace view {table} as from {path.stem}.main.{table}")
        # DuckDB would still let a query read its folder for spilled data.
        execute("set temp_directory = ''")
        execute("set enable_external_access = false; set lock_configuration = true")
        try:
            kinds = [statement.type for statement in store.connection.extract_statements(sql)]
            if kinds != [duckdb.StatementType.SELECT]:
                raise UsageError("A query is one select statement; it cannot change anything.")
            cursor = execute(sql)
            return [column[0] for column in cursor.description], cursor.fetchall()
        except duckdb.CatalogException as error:
            if store.value("select 1 from duckdb_views() where view_name = 'valuation'"):
                raise UsageError(f"{error}\n`show tables` lists the tables.") from None
            raise LifecloseError(
                "No valuation is published for this date, so it has only quality tables."
            ) from None
        except duckdb.Error as error:
            raise UsageError(str(error)) from None
