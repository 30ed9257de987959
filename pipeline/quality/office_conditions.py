"""Runs an office's own SQL conditions in an empty database that cannot reach files.

The condition is parsed as one expression and is handed copies of the rows, so it can change
nothing, and sees only the row that it is judging.
"""

from pathlib import Path

import duckdb
import pyarrow as pa

from pipeline.office.yaml_files import settings_error
from pipeline.quality.findings import (
    batches,
    chosen_rows,
    failing_rows,
    record,
    rows_in_context,
    shown,
)
from pipeline.quality.rules import OfficeCondition, Rule
from pipeline.warehouse.connection import sealed_database
from pipeline.warehouse.store import Store


def run_condition(store: Store, rule: Rule, test: OfficeCondition, path: Path) -> None:
    """Record the rows that meet the condition, which was written in the file at `path`."""
    place = ["rules", rule.name, "fails_when"]
    no_rows = store.arrow(f"from {rows_in_context(rule)} limit 0")
    named = [name for name in no_rows.column_names if name in test.fails_when.lower()]
    columns = ", ".join(f'"{name}"' for name in dict.fromkeys(["row_id", *named]))
    with sealed_database() as sealed:
        try:
            condition = duckdb.SQLExpression(test.fails_when)
            kinds = sealed.from_arrow(no_rows).filter(condition).select(condition).types
        except duckdb.Error as error:
            problem = f"the condition cannot be used: {str(error).splitlines()[0]}"
            remedy = f"Write one SQL condition on the columns of {rule.extract}."
            raise settings_error(path, place, problem, remedy) from None
        if list(map(str, kinds)) != ["BOOLEAN"]:
            raise settings_error(path, place, "this is not true or false", "Add a comparison.")
        for rows in batches(store, rule, columns):
            try:
                failed: pa.Table = sealed.from_arrow(rows).filter(condition).to_arrow_table()
            except duckdb.Error as error:
                # DuckDB's own message would quote the cell.
                problem = f"the condition raised {type(error).__name__} on a row"
                remedy = "Make it hold for every value, with try_cast for instance."
                raise settings_error(path, place, problem, remedy) from None
            with chosen_rows(store, rule, failed["row_id"]) as source:
                value = shown([test.shows]) if test.shows else "null"
                record(store, rule, failing_rows(rule, value, source))
