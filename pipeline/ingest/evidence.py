"""The tables that show what ingest read, refused, left out and changed.

Each ingested table keeps its own private copy of them, so that it can be reloaded alone.
"""

from collections.abc import Iterable

from pipeline.office.contracts import Contract
from pipeline.warehouse.sql_text import literal, quoted
from pipeline.warehouse.store import Columns, Store

_TEXT = "varchar"
_TOTAL = "decimal(38, 10)"
_ROW = {"extract": _TEXT, "file": _TEXT, "line": "bigint"}
_CELL = {**_ROW, "key": _TEXT, "column_name": _TEXT}

EVIDENCE: dict[str, Columns] = {
    "source_files": {
        **dict.fromkeys(("extract", "file", "sha256"), _TEXT),
        **dict.fromkeys(("bytes", "rows_read", "rows_accepted", "rows_rejected"), "bigint"),
        **dict.fromkeys(("unused_columns", "doubtful_columns"), _TEXT),
        "rows_left_out": "bigint",
        "notable_columns": _TEXT,
    },
    "rejected_values": {**_CELL, "value": _TEXT, "problem": _TEXT},
    # `rows_total` is given where the extract's table cannot show it, as for a subtotal.
    "trailer_totals": {**_ROW, "measure": _TEXT, "total": _TOTAL, "rows_total": _TOTAL},
    "corrections": {
        **_CELL,
        **dict.fromkeys(("old_value", "new_value", "reason", "old_text"), _TEXT),
    },
    "left_out_rows": {**_ROW, "key": _TEXT, "reason": _TEXT, "amount": "double"},
    "derivations": {
        **dict.fromkeys(("extract", "file", "column_name"), _TEXT),
        "step": "int",
        **dict.fromkeys(("applies_to", "method"), _TEXT),
        "rows": "bigint",
        **dict.fromkeys(("total_before", "total_after"), "double"),
    },
    "exit_signs": {**_ROW, "column_name": _TEXT, "value": _TEXT, "is_set_aside": "boolean"},
}
EXCLUDED = "excluded"
"""A private table of the rows that `leave_out` took, whole, each with its `exclusion`'s place."""
READ_TOTALS = "read_totals"
"""A private table of each file's sums, as read, of the columns that a mapping changes or adds."""


def private(table: str, evidence: str) -> str:
    """Its underscore keeps it from being a keyword, so it needs no quotes."""
    return f"_{table}_{evidence}"


def exits_of(table: str) -> str:
    """The table of the rows whose status is an exit. Only a listing has any."""
    return "exited_policies" if table == "policies" else private(table, "exits")


def left_out_sql(table: str) -> str:
    """A subquery of every row that was left out. An exit's `exclusion` is null."""
    return (
        f"(from {private(table, EXCLUDED)} "
        f"union all select *, null as exclusion from {quoted(exits_of(table))})"
    )


def layout_of(contract: Contract) -> Columns:
    columns = {column.name: column.sql_type for column in contract.columns}
    return {**columns, "file": _TEXT, "line": "bigint"}


def delivered_totals_sql(contract: Contract, table: str) -> str:
    """Each file's row count and sums as it was sent: no row left out, and no cell changed."""
    as_read = private(table, READ_TOTALS)
    numeric = [column.name for column in contract.columns if column.is_numeric]
    sums = "".join(f", fsum({quoted(name)}) as {quoted(name)}" for name in numeric)
    by_file = " union all ".join(
        f'select file, cast(count(*) as double) as "rows"{sums} from {rows} group by file'
        for rows in (quoted(table), left_out_sql(table))
    )
    return f"""
        with loaded as (
            unpivot ({by_file}) on columns(* exclude (file)) into name measure value total
        ), measures as (
            select unnest([{", ".join(map(literal, ("rows", *numeric)))}]) as measure
            union select measure from {as_read}
        )
        select file, measure, fsum(total) as total from (
            select file, measure, total from loaded anti join {as_read} using (file, measure)
            union all
            select file, measure, total from {as_read}
            union all
            select file, measure, 0 from {private(table, "source_files")}, measures
            union all
            select file, measure, coalesce(try_cast(old_value as double), 0)
                - coalesce(try_cast(new_value as double), 0)
            from {private(table, "corrections")} inner join measures on column_name = measure
        ) group by file, measure"""


def with_key(contract: Contract, rows: str) -> str:
    """A subquery of a table or subquery, with each row's key as `_key`."""
    return f"(select *, {contract.key_sql} as _key from {rows})"


def gather_evidence(store: Store, tables: Iterable[str]) -> None:
    tables = list(tables)
    for evidence, columns in EVIDENCE.items():
        parts = " union all ".join(f"from {private(table, evidence)}" for table in tables)
        order = ", ".join(map(quoted, columns))
        store.connection.execute(
            f"create or replace table {evidence} as from ({parts}) order by {order}"
        )
