"""Applies every rule to a date's extracts in one pass, and writes the quality tables."""

from collections.abc import Sequence
from datetime import date

from pipeline.hashing import file_hash
from pipeline.ingest.evidence import delivered_totals_sql
from pipeline.office.contracts import load_contract
from pipeline.office.folder import Office
from pipeline.office.quality_settings import quality_file
from pipeline.quality import sql_rules
from pipeline.quality.expectations import run_expectations
from pipeline.quality.office_conditions import run_condition
from pipeline.quality.rules import OPENING, OfficeCondition, Rule
from pipeline.warehouse.sql_text import literal, quoted
from pipeline.warehouse.store import Store

_WORKING_TABLES = {
    "found_exceptions": """
        extract varchar, rule varchar, file varchar, line bigint, key varchar, value varchar,
        sum_insured decimal(18, 2)""",
    "found_figures": """
        extract varchar, rule varchar, item varchar, expected_from varchar, actual_from varchar,
        expected double, actual double, tolerance double, workings varchar, file varchar,
        line bigint""",
    "delivered_totals": "extract varchar, file varchar, measure varchar, total double",
    "earlier_files": "file varchar, sha256 varchar",
}
_RESULT_COLUMNS = {
    **dict.fromkeys(("extract", "rule", "severity", "dimension", "description"), "varchar"),
    **dict.fromkeys(("rows_checked", "failed_rows"), "bigint"),
    "sum_insured_affected": "decimal(38, 2)",
    **dict.fromkeys(("is_waivable", "is_applicable"), "boolean"),
    "tolerance": "double",
}


def validate(store: Store, office: Office, day: date, rules: Sequence[Rule]) -> None:
    """Write quality_results, quality_exceptions and quality_reconciliations."""
    tables = (*office.settings.extracts, OPENING)
    counts = {name: store.value(f"select count(*) from {quoted(name)}") for name in tables}
    if not counts[OPENING]:
        del counts[OPENING]
    applicable = [rule for rule in rules if rule.needs <= counts.keys()]
    sql_rules.start_steps(store)
    for table, layout in _WORKING_TABLES.items():
        store.connection.execute(f"create or replace temp table {table} ({layout})")
    _list_earlier_files(store, office, day)
    _total_extracts(store, office, applicable)
    in_question = _in_question(store, applicable)
    run_expectations(store, in_question)
    sql_rules.run_sql_tests(store, in_question)
    for rule in in_question:
        if isinstance(rule.test, OfficeCondition):
            run_condition(store, rule, rule.test, quality_file(office))
        elif rule.test == "key_is_unique":
            sql_rules.find_duplicates(store, rule)
        elif rule.test == "values_are_readable":
            sql_rules.find_unreadable(store, rule)
    _write_tables(store, rules, counts)
    sql_rules.drop_steps(store)
    for table in _WORKING_TABLES:
        store.connection.execute(f"drop table temp.{table}")


def _in_question(store: Store, rules: Sequence[Rule]) -> list[Rule]:
    """Leave out the rules that have nothing to judge, such as a trailer's where there is none."""
    extracts = {
        evidence: {row["extract"] for row in store.rows(f"select distinct extract from {evidence}")}
        for evidence in {rule.evidence for rule in rules if rule.evidence}
    }
    return [rule for rule in rules if not rule.evidence or rule.extract in extracts[rule.evidence]]


def _total_extracts(store: Store, office: Office, rules: Sequence[Rule]) -> None:
    has_control_totals = any(rule.extract == "control_totals" for rule in rules)
    with_trailers = {row["extract"] for row in store.rows("select extract from trailer_totals")}
    for extract in office.settings.extracts:
        if has_control_totals or extract in with_trailers:
            totals = delivered_totals_sql(load_contract(extract), extract)
            insert = f"insert into delivered_totals select {literal(extract)}, * from ({totals})"
            store.connection.execute(insert)


def _list_earlier_files(store: Store, office: Office, day: date) -> None:
    """The opening date's files, valued or not, the take-on's and the previous date's."""
    store.connection.execute("insert into earlier_files select file, sha256 from opening_files")
    previous = [office.extract_folder(other) for other in office.dates() if other < day][-1:]
    sizes = {row["bytes"] for row in store.rows("select bytes from source_files")}
    opening = office.extract_folder(office.settings.opening_date(day))
    for folder in dict.fromkeys((office.position_file.parent, opening, *previous)):
        for path in folder.rglob("*"):
            # Only a file of the same size can be a copy, so most need no reading.
            if path.is_file() and path.stat().st_size in sizes:
                digest = file_hash(path)
                name = path.relative_to(office.root).as_posix()
                store.connection.execute("insert into earlier_files values (?, ?)", [name, digest])


def _write_tables(store: Store, rules: Sequence[Rule], counts: dict[str, int]) -> None:
    totals = {row["rule"]: row for row in store.rows(sql_rules.quality_sql("rule_totals"))}
    results = [
        {
            "extract": rule.extract,
            "rule": rule.name,
            "severity": rule.severity,
            "dimension": rule.dimension,
            "description": rule.description,
            "rows_checked": counts[rule.extract] if rule.needs <= counts.keys() else 0,
            "failed_rows": 0,
            "is_waivable": rule.is_waivable,
            "is_applicable": rule.needs <= counts.keys(),
            "tolerance": rule.tolerance,
            **totals.get(rule.name, {}),
        }
        for rule in rules
    ]
    store.write("quality_results", _RESULT_COLUMNS, results)
    store.connection.execute(
        f"""create or replace table quality_exceptions as from found_exceptions order by all;
        create or replace table quality_reconciliations as
        select * exclude (file, line), if(tolerance is null, null, {sql_rules.AGREES}) as passed
        from found_figures order by all"""
    )
