"""Runs column rules through Great Expectations, on pandas frames of bounded size.

An expectation costs the same to set up whatever it reads, and judges each value on its own. So
columns that share a test are pooled, and each of their distinct values is judged once.
"""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from pipeline.office.contracts import Column
from pipeline.quality import findings
from pipeline.quality.findings import batches, chosen_rows, failing_rows, record, shown
from pipeline.quality.rules import Expectation, Rule
from pipeline.warehouse.store import Store, literal, quoted

_PASS_OR_FAIL = {"result_format": "BOOLEAN_ONLY"}
_EVERY_VALUE = {
    "result_format": "COMPLETE",
    "partial_unexpected_count": 0,
    "return_unexpected_index_query": False,
}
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
    if not any(isinstance(rule.test, Expectation) for rule in rules):
        return
    source = _frame_source()
    for pool in _pools(store, rules):
        chunks = [chunk for cells in pool for chunk in cells.values.chunks]
        values = pa.chunked_array(chunks).unique()
        if positions := _unexpected(source, pool, values):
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
            readable = f"{source} and {_was_readable(rule, column)}"
            record(store, rule, failing_rows(rule, shown([column]), readable))


def _was_readable(rule: Rule, column: str) -> str:
    """An unreadable cell is null, but has its own exception and is not blank."""
    return f"""(file, line) not in (
        select (file, line) from rejected_values
        where extract = {literal(rule.extract)} and column_name = {literal(column)})"""


def _frame_source() -> Any:
    # The import takes seconds, and policy data never leaves the machine.
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    context = gx.get_context(mode="ephemeral", project_config=config)
    asset = context.data_sources.add_pandas("warehouse").add_dataframe_asset("extract")
    return asset.add_batch_definition_whole_dataframe("rows")


def _unexpected(source: Any, pool: Sequence[_Cells], values: pa.Array) -> list[int]:
    """The positions of the values that fail the pool's test."""
    import great_expectations as gx

    test, names = pool[0].test, ", ".join(dict.fromkeys(cells.rule.name for cells in pool))
    expectation = getattr(gx.expectations, test.kind)(column="value", **test.arguments)
    batch = source.get_batch({"dataframe": pa.table({"value": values}).to_pandas()})
    # Listing values costs several times as much, so it is asked only of a test that fails.
    for detail in (_PASS_OR_FAIL, _EVERY_VALUE):
        outcome = batch.validate(expectation, result_format=detail)
        # An internal error is reported as a failure, flat or by metric. Its text may quote data.
        errors = outcome.exception_info or {}
        if errors.get("raised_exception", bool(errors)):
            raise RuntimeError(f"Great Expectations could not evaluate {names}")
        if outcome.success:
            return []
    positions: list[int] = outcome.result["unexpected_index_list"]
    if not positions or len(positions) != outcome.result["unexpected_count"]:
        raise RuntimeError(f"Great Expectations did not list every value that fails {names}")
    return positions
