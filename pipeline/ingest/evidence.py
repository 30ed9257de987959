"""The tables that show what ingest read, refused and changed.

Each ingested table keeps its own private copy of them, so that it can be reloaded alone.
"""

from collections.abc import Iterable

from pipeline.office.contracts import Contract
from pipeline.warehouse.sql_text import quoted
from pipeline.warehouse.store import Columns, Store

_TEXT = "varchar"
_ROW = {"extract": _TEXT, "file": _TEXT, "line": "bigint"}
_CELL = {**_ROW, "key": _TEXT, "column_name": _TEXT}

EVIDENCE: dict[str, Columns] = {
    "source_files": {
        **dict.fromkeys(("extract", "file", "sha256"), _TEXT),
        **dict.fromkeys(("bytes", "rows_read", "rows_accepted", "rows_rejected"), "bigint"),
        **dict.fromkeys(("unused_columns", "doubtful_columns"), _TEXT),
    },
    "rejected_values": {**_CELL, "value": _TEXT, "problem": _TEXT},
    "trailer_totals": {**_ROW, "measure": _TEXT, "total": "decimal(38, 10)"},
    "corrections": {
        **_CELL,
        **dict.fromkeys(("old_value", "new_value", "reason", "old_text"), _TEXT),
    },
}


def private(table: str, evidence: str) -> str:
    return f"_{table}_{evidence}"


def with_key(contract: Contract, table: str) -> str:
    """A subquery of `table`, with each row's key as `_key`."""
    return f"(select *, {contract.key_sql} as _key from {quoted(table)})"


def gather_evidence(store: Store, tables: Iterable[str]) -> None:
    tables = list(tables)
    for evidence, columns in EVIDENCE.items():
        parts = " union all ".join(f"from {quoted(private(table, evidence))}" for table in tables)
        order = ", ".join(map(quoted, columns))
        store.connection.execute(
            f"create or replace table {evidence} as from ({parts}) order by {order}"
        )
