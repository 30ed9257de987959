"""Runs column rules through Great Expectations, on pandas frames of bounded size."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from pipeline.office.contracts import Column
from pipeline.quality.findings import batches, chosen_rows, failing_rows, record, shown
from pipeline.quality.rules import Expectation, Rule
from pipeline.warehouse.store import Store, literal, quoted

_PASS_OR_FAIL = {"result_format": "BOOLEAN_ONLY"}
_EVERY_ROW = {
    "result_format": "COMPLETE",
    "partial_unexpected_count": 0,
    "return_unexpected_index_query": False,
}
_FRAME_TYPES = {"money": "double", "integer": "double", "date": "timestamp"}
"""Types that pandas would otherwise hold as objects, or differently when there are blanks."""


def run_expectations(store: Store, rules: Sequence[Rule]) -> None:
    """Record the exceptions to those of one extract's `rules` that are expectations."""
    by_name = {rule.name: rule for rule in rules}
    tests = {rule.name: rule.test for rule in rules if isinstance(rule.test, Expectation)}
    if not tests:
        return
    columns = ", ".join(
        f"{_frame_column(column, kinds)} as {quoted(column.name)}"
        for column in rules[0].contract.columns
        if (kinds := {test.kind for test in tests.values() if test.column == column.name})
    )
    for rows in batches(store, rules[0], f"row_id, {columns}"):
        batch = _batch_of(rows.drop_columns("row_id").to_pandas())
        # Listing rows costs several times as much, so it is asked only of rules that fail.
        failed = {name: tests[name] for name in _failed(batch, tests, _PASS_OR_FAIL)}
        for name, result in _failed(batch, failed, _EVERY_ROW).items():
            positions = result["unexpected_index_list"]
            if len(positions) != result["unexpected_count"]:
                raise RuntimeError(f"Great Expectations did not list every row that fails {name}")
            rule, column = by_name[name], tests[name].column
            with chosen_rows(store, rule, rows["row_id"].take(positions)) as source:
                readable = f"{source} and {_was_readable(rule, column)}"
                record(store, rule, failing_rows(rule, shown([column]), readable))


def _frame_column(column: Column, kinds: set[str]) -> str:
    """Great Expectations hashes each frame, and ids are slow to hash, so they go only if needed."""
    if kinds == {"ExpectColumnValuesToNotBeNull"}:
        return f"cast(if({quoted(column.name)} is null, null, 1) as double)"
    return f"cast({quoted(column.name)} as {_FRAME_TYPES.get(column.type, column.sql_type)})"


def _was_readable(rule: Rule, column: str) -> str:
    """An unreadable cell is null, but has its own exception and is not blank."""
    return f"""(file, line) not in (
        select (file, line) from rejected_values
        where extract = {literal(rule.extract)} and column_name = {literal(column)})"""


def _batch_of(frame: Any) -> Any:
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
    return asset.add_batch_definition_whole_dataframe("rows").get_batch({"dataframe": frame})


def _failed(batch: Any, tests: Mapping[str, Expectation], detail: Any) -> dict[str, Any]:
    """The result of each test that fails, by rule."""
    import great_expectations as gx

    # A suite keeps only one of two equal expectations, so rules that agree share a result.
    names: dict[str, list[str]] = {}
    for name, test in tests.items():
        names.setdefault(repr(test), []).append(name)
    if not names:
        return {}
    expectations = [
        getattr(gx.expectations, test.kind)(
            column=test.column, meta={"test": key}, **test.arguments
        )
        for key, test in {repr(test): test for test in tests.values()}.items()
    ]
    suite = gx.ExpectationSuite("contract", expectations=expectations)
    failed: dict[str, Any] = {}
    for result in batch.validate(suite, result_format=detail).results:
        rules = names.pop(result.expectation_config.meta["test"])
        # An internal error is reported as a failure, flat or by metric. Its text may quote data.
        errors = result.exception_info or {}
        if errors.get("raised_exception", bool(errors)):
            raise RuntimeError(f"Great Expectations could not evaluate {', '.join(rules)}")
        if not result.success:
            failed |= dict.fromkeys(rules, result.result)
    if names:
        raise RuntimeError(f"Great Expectations gave no result for {list(names.values())}")
    return failed
