"""Runs column rules through Great Expectations, on pandas frames of bounded size.

An expectation costs the same to set up whatever it reads, and judges each value on its own. So
columns that share a test are pooled, and each of their distinct values is judged once.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from pipeline.office.contracts import Column
from pipeline.quality import findings, judge
from pipeline.quality.findings import batches, chosen_rows, failing_rows, record, shown
from pipeline.quality.rules import Expectation, Rule
from pipeline.warehouse.sql_text import literal, quoted
from pipeline.warehouse.store import Store

_FRAME_TYPES = {"money": "double", "integer": "double", "date": "timestamp"}
"""Types that pandas would otherwise hold as objects, or differently when there are blanks."""


@dataclass(frozen=True)
class _Cells:
    """The cells that a rule tests, in one batch of its extract's rows."""

    rule: Rule
    test: Expectation
    row_ids: pa.ChunkedArray
    values: pa.ChunkedArray


def run_expectations(store: Store, rules: Sequence[Rule]) -> None:
    """Record the exceptions to those of `rules` that are expectations."""
    for pool in _pools(store, rules):
        chunks = [chunk for cells in pool for chunk in cells.values.chunks]
        values = pa.chunked_array(chunks).unique()
        test, names = pool[0].test, ", ".join(dict.fromkeys(cells.rule.name for cells in pool))
        if positions := judge.unexpected(test.kind, test.arguments, values, names):
            for cells in pool:
                _record_rows(store, cells, values.take(positions))


def _pools(store: Store, rules: Sequence[Rule]) -> Iterator[list[_Cells]]:
    """Cells that share a test and a type. About a batch of rows is held at a time."""
    pools: dict[str, list[_Cells]] = {}
    held = 0
    for extract in dict.fromkeys(rule.extract for rule in rules):
        tests = [
            (rule, rule.test)
            for rule in rules
            if rule.extract == extract and isinstance(rule.test, Expectation)
        ]
        if not tests:
            continue
        columns = {column.name: column for column in tests[0][0].contract.columns}
        selected = ", ".join(_frame_column(columns[test.column], test) for _, test in tests)
        for rows in batches(store, tests[0][0], f"row_id, {selected}"):
            for (rule, test), values in zip(tests, rows.columns[1:], strict=True):
                pool = pools.setdefault(f"{test.kind} {test.arguments} {values.type}", [])
                pool.append(_Cells(rule, test, rows.column(0), values))
            held += rows.num_rows
            if held >= findings.BATCH_ROWS:
                yield from pools.values()
                pools, held = {}, 0
    yield from pools.values()


def _frame_column(column: Column, test: Expectation) -> str:
    if test.kind == "ExpectColumnValuesToNotBeNull":
        return f"cast(if({quoted(column.name)} is null, null, 1) as double)"
    return f"cast({quoted(column.name)} as {_FRAME_TYPES.get(column.type, column.sql_type)})"


def _record_rows(store: Store, cells: _Cells, unexpected: pa.Array) -> None:
    rule, column = cells.rule, cells.test.column
    row_ids = cells.row_ids.filter(pc.is_in(cells.values, unexpected, skip_nulls=False))
    if len(row_ids):
        with chosen_rows(store, rule, row_ids) as source:
            # An unreadable cell is null, but has its own exception and is not blank.
            readable = f"""{source} and (file, line) not in (
                select (file, line) from rejected_values
                where extract = {literal(rule.extract)} and column_name = {literal(column)})"""
            record(store, rule, failing_rows(rule, shown([column]), readable))
