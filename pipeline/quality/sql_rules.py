"""Runs the rules that compare rows, columns or extracts, which are SQL."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from pipeline.office.contracts import Contract
from pipeline.quality.findings import failing_rows, record, rows_in_context, shown
from pipeline.quality.rules import Rule, SqlTest
from pipeline.warehouse.store import Store, literal, quoted, table_sql

_STEPS = {
    "known_benefits": "view",
    "roll_forward_entries": "view",
    "roll_forward_suspects": "table",
    "roll_forward_steps": "table",
    "cash_totals": "table",
}
"""Selects in sql/quality that several rules share. A table is worked out once; a view is big."""

AGREES = "coalesce(abs(expected - actual) <= tolerance + 1e-6 + 4e-16 * abs(expected), false)"
"""Whether a row of found_figures passes. The small terms are the resolution of a double."""


def quality_sql(name: str) -> str:
    return table_sql(f"quality/{name}")


def run_sql_test(store: Store, rule: Rule, test: SqlTest) -> None:
    with _variables(store, extract=rule.extract, tolerance=test.tolerance, **test.variables):
        if test.fails_when:
            source = f"{rows_in_context(rule)} where {_with_steps(store, test.fails_when)}"
            record(store, rule, failing_rows(rule, shown(test.shows), source))
        if test.exceptions:
            record(store, rule, _with_steps(store, quality_sql(test.exceptions)))
        if test.figures:
            _reconcile(store, rule, test, _with_steps(store, quality_sql(test.figures)))


def _reconcile(store: Store, rule: Rule, test: SqlTest, figures: str) -> None:
    store.connection.execute(
        f"""insert into found_figures by name
        select ? as extract, ? as rule, ? as expected_from, ? as actual_from,
            * replace (round(expected, 6) as expected, round(actual, 6) as actual)
        from (\n{figures}\n)""",
        [rule.extract, rule.name, *test.sides],
    )
    gaps = f"""select file, line, item as key, null as sum_insured,
            concat(expected_from, ' ', expected, ', ', lower(actual_from), ' ',
                coalesce(cast(actual as varchar), 'has no such total')) as value
        from found_figures
        where rule = {literal(rule.name)} and tolerance is not null and not {AGREES}"""
    record(store, rule, gaps)


def find_duplicates(store: Store, rule: Rule) -> None:
    """Every row of a repeated key is an exception, as we cannot know which is right."""
    key, table = ", ".join(map(quoted, rule.contract.key)), quoted(rule.extract)
    source = f"""{table} inner join (
        select {key}, count(*) as copies from {table} group by all having count(*) > 1
    ) as repeated using ({key})"""
    record(store, rule, failing_rows(rule, "concat(copies, ' rows have this key')", source))


def find_unreadable(store: Store, rule: Rule) -> None:
    cover = f"select file, line, {rule.contract.sum_insured_sql} as sum_insured"
    select = f"""select file, line, key, sum_insured,
            concat(column_name, ' "', value, '": ', problem) as value
        from rejected_values
        left join ({cover} from {quoted(rule.extract)}) as covered using (file, line)
        where extract = {literal(rule.extract)}"""
    record(store, rule, select)


def total_as_delivered(store: Store, contract: Contract) -> None:
    """Add to delivered_totals each file's row count and sums, with corrections undone."""
    extract, table = literal(contract.name), quoted(contract.name)
    numeric = [column.name for column in contract.columns if column.is_numeric]
    sums = "".join(f", fsum({quoted(name)}) as {quoted(name)}" for name in numeric)
    by_file = f'select file, cast(count(*) as double) as "rows"{sums} from {table} group by file'
    store.connection.execute(
        f"""insert into delivered_totals
        with totals as (
            unpivot ({by_file}) on columns(* exclude (file)) into name measure value amount
        ), measures as (select unnest(?) as measure)
        select {extract}, file, measure, fsum(amount) from (
            select file, measure, amount from totals
            union all
            select file, measure, 0 from source_files, measures where extract = {extract}
            union all
            select file, measure, coalesce(try_cast(old_value as double), 0)
                - coalesce(try_cast(new_value as double), 0)
            from corrections inner join measures on column_name = measure
            where extract = {extract}
        ) group by file, measure""",
        [["rows", *numeric]],
    )


def _with_steps(store: Store, sql: str) -> str:
    """`sql`, once the shared steps that it reads exist."""
    for step, kind in _STEPS.items():
        if re.search(rf"\b(from|join) {step}\b", sql):
            select = _with_steps(store, quality_sql(step))
            store.connection.execute(f"create temp {kind} if not exists {step} as {select}")
    return sql


def drop_steps(store: Store) -> None:
    for step, kind in _STEPS.items():
        store.connection.execute(f"drop {kind} if exists temp.{step}")


@contextmanager
def _variables(store: Store, **values: object) -> Iterator[None]:
    for name, value in values.items():
        store.connection.execute(f"set variable {quoted(name)} = ?", [value])
    yield
    for name in values:
        store.connection.execute(f"reset variable {quoted(name)}")
