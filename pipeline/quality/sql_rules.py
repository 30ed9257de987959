"""Runs the rules that compare rows, columns or extracts, which are SQL."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from pipeline.quality.findings import failing_rows, record, rows_in_context, shown
from pipeline.quality.rules import Rule, SqlTest
from pipeline.warehouse.sql_text import literal, named_sql, quoted
from pipeline.warehouse.store import Store

_STEPS = {
    "benefit_cover": "view",
    "known_benefits": "view",
    "roll_forward_entries": "view",
    "roll_forward_suspects": "table",
    "roll_forward_steps": "table",
    "cash_totals": "table",
    "product_levels": "table",
    "claimed_cover": "table",
}
"""Selects in sql/check that several rules share. A table is worked out once; a view is big."""

AGREES = "coalesce(abs(expected - actual) <= tolerance + 1e-6 + 4e-16 * abs(expected), false)"
"""Whether a row of found_figures passes. The small terms are the resolution of a double."""


def quality_sql(name: str) -> str:
    return named_sql(f"check/{name}")


def run_sql_tests(store: Store, rules: Sequence[Rule]) -> None:
    """Record the exceptions and figures of those of `rules` that are SQL tests."""
    tests = [(rule, rule.test) for rule in rules if isinstance(rule.test, SqlTest)]
    unmet = _conditions_unmet(store, tests)
    made: set[str] = set()
    ready = partial(_with_steps, store, made)
    for rule, test in tests:
        if test.fails_when and rule.name not in unmet:
            source = f"{rows_in_context(rule)} where {ready(test.fails_when)}"
            record(store, rule, failing_rows(rule, shown(test.shows), source))
        if test.exceptions or test.figures:
            with _variables(
                store, extract=rule.extract, tolerance=test.tolerance, **test.variables
            ):
                if test.exceptions:
                    record(store, rule, ready(quality_sql(test.exceptions)))
                if test.figures:
                    _reconcile(store, rule, test, ready(quality_sql(test.figures)))


def _conditions_unmet(store: Store, tests: Sequence[tuple[Rule, SqlTest]]) -> set[str]:
    """The rules whose condition no row meets, from one pass over each extract."""
    # A search of another table is a join of its own, so it gains nothing from the shared pass.
    conditions = [
        (rule, test.fails_when)
        for rule, test in tests
        if test.fails_when and "exists" not in test.fails_when
    ]
    unmet: set[str] = set()
    for extract in dict.fromkeys(rule.extract for rule, _ in conditions):
        own = [(rule, condition) for rule, condition in conditions if rule.extract == extract]
        met = ", ".join(f"bool_or({condition}) as {quoted(rule.name)}" for rule, condition in own)
        (found,) = store.rows(f"select {met} from {rows_in_context(own[0][0])}")
        unmet |= {name for name, is_met in found.items() if not is_met}
    return unmet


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


def _with_steps(store: Store, made: set[str], sql: str) -> str:
    """`sql`, once the shared steps that it reads exist."""
    for step, kind in _STEPS.items():
        if step not in made and re.search(rf"\b(from|join) {step}\b", sql):
            select = _with_steps(store, made, quality_sql(step))
            store.connection.execute(f"create temp {kind} {step} as {select}")
            made.add(step)
    return sql


def start_steps(store: Store) -> None:
    """Any rule's exceptions may need benefit_cover; the other steps are made when first read."""
    drop_steps(store)
    store.connection.execute(f"create temp view benefit_cover as {quality_sql('benefit_cover')}")


def drop_steps(store: Store) -> None:
    drops = (f"drop {kind} if exists temp.{step}" for step, kind in _STEPS.items())
    store.connection.execute("; ".join(drops))


@contextmanager
def _variables(store: Store, **values: object) -> Iterator[None]:
    for name, value in values.items():
        store.connection.execute(f"set variable {quoted(name)} = ?", [value])
    yield
    store.connection.execute("; ".join(f"reset variable {quoted(name)}" for name in values))
