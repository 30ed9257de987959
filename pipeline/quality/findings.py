"""Collects what the rules find, with the SQL that describes a failing row."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import pyarrow as pa

from pipeline.quality.rules import Rule
from pipeline.warehouse.sql_text import literal, quoted
from pipeline.warehouse.store import Store

BATCH_ROWS = 1_048_576
"""The most rows that leave the warehouse at once."""


def record(store: Store, rule: Rule, select: str) -> None:
    """Keep the rows of `select` as exceptions. An absurd sum insured must not hide its row."""
    store.connection.execute(
        f"""insert into found_exceptions
        select ?, ?, file, line, key, value, try_cast(sum_insured as decimal(18, 2))
        from (\n{select}\n)""",
        [rule.extract, rule.name],
    )


def failing_rows(rule: Rule, value: str, source: str) -> str:
    """A select of exceptions from `source`, which has the columns of the rule's extract."""
    contract = rule.contract
    return f"""select file, line, {contract.key_sql} as key, {value} as value,
        {contract.sum_insured_sql} as sum_insured from {source}"""


def shown(columns: Sequence[str]) -> str:
    """SQL for one column's value, or for several with their names."""
    texts = [f"coalesce(cast({quoted(name)} as varchar), 'blank')" for name in columns]
    if len(columns) == 1:
        return texts[0]
    named = (f"{literal(name + ' ')} || {text}" for name, text in zip(columns, texts, strict=True))
    return f"concat_ws(', ', {', '.join(named)})"


def rows_in_context(rule: Rule) -> str:
    """The extract under its own name, with the valuation dates and each row's product settings."""
    names = {column.name for column in rule.contract.columns}
    table = quoted(rule.extract)
    if "product" not in names:
        return f"(select *, {table}.rowid as row_id from {table}, valuation_dates) as {table}"
    # A policy's own payments_per_year hides its product's.
    return f"""(
        select own.*, own.rowid as row_id, dates.*,
            terms.* exclude (product, payments_per_year), owner.* exclude (product_group)
        from {table} as own
        cross join valuation_dates as dates
        left join products as terms on own.product = terms.product
        left join product_groups as owner on terms.product_group = owner.product_group
    ) as {table}"""


def batches(store: Store, rule: Rule, columns: str) -> Iterator[pa.Table]:
    """`columns` of the rule's rows in context, a bounded number of rows at a time."""
    # Row ids can have vast gaps, so only the ranges that hold rows are visited.
    starts = f"select distinct rowid - rowid % {BATCH_ROWS} from {quoted(rule.extract)}"
    for (start,) in store.connection.execute(starts).fetchall():
        within = f"row_id >= {start} and row_id < {start + BATCH_ROWS}"
        yield store.arrow(f"select {columns} from {rows_in_context(rule)} where {within}")


@contextmanager
def chosen_rows(store: Store, rule: Rule, row_ids: pa.ChunkedArray) -> Iterator[str]:
    """A from clause for the extract's rows that a test outside the warehouse picked."""
    store.connection.register("chosen", pa.table({"row_id": row_ids}))
    try:
        yield f"{quoted(rule.extract)} where rowid in (select row_id from chosen)"
    finally:
        store.connection.unregister("chosen")
