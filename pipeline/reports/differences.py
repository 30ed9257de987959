"""What moved between two valuations, and which of their inputs differ."""

import re
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from pipeline.reports.exhibits import NET
from pipeline.reports.sections.statements import REGIMES
from pipeline.reports.tables import Table
from pipeline.warehouse import handover
from pipeline.warehouse.store import Store


@dataclass(frozen=True)
class Comparison:
    is_same_date: bool
    is_identical: bool
    """They have the same fingerprint, so the same inputs and figures."""
    results: dict[str, Table]
    inputs: dict[str, Table]
    """Both by title, with only the rows that differ."""


def compare(first: Path, second: Path) -> Comparison:
    with Store() as store, ExitStack() as attachments:
        for name, path in (("a", first), ("b", second)):
            if name == "b" and path.samefile(first):
                return Comparison(True, True, {}, {})
            selects = attachments.enter_context(
                handover.attached(store, path, "policies", database=name)
            )
            # So that a column which only the later release has is no difference in itself.
            store.connection.execute(f"create view {name}_policies as {selects['policies']}")
        was, now = (store.rows(f"from {name}.valuation")[0] for name in "ab")
        is_same_date = was["valuation_date"] == now["valuation_date"]
        return Comparison(
            is_same_date,
            was["fingerprint"] == now["fingerprint"],
            _tables(store, _results(is_same_date)),
            _tables(store, _inputs(is_same_date)),
        )


def _tables(store: Store, queries: Iterator[tuple[str, str]]) -> dict[str, Table]:
    """A version that an earlier lifeclose closed may lack a table."""
    held = "select count(*) from duckdb_tables() where table_name = ?"
    tables = {
        title: Table.select(store, sql)
        for title, sql in queries
        if all(store.value(held, table) == 2 for table in re.findall(r"from a\.(\w+)", sql))
    }
    return {title: table for title, table in tables.items() if table.rows}


def _moved(table: str, keys: str, figure: str, where: str = "true", order: str = "") -> str:
    """The figure in each valuation by `keys`, where it differs."""
    return f"""
        select {keys}, coalesce(sum({figure}) filter (valuation = 'a'), 0) as "A",
            coalesce(sum({figure}) filter (valuation = 'b'), 0) as "B", "B" - "A" as change
        from (
            select 'a' as valuation, * from a.{table}
            union all by name select 'b' as valuation, * from b.{table}
        )
        where {where} group by all having change != 0 order by {order or "all"}
    """


def _results(is_same_date: bool) -> Iterator[tuple[str, str]]:
    lines = "statement in ('income_statement', 'balance_sheet') and fund = 'total'"
    for regime, name in REGIMES.items():
        shown = "true" if is_same_date and "aasb" in regime else "is_total"
        where = f"regime = '{regime}' and {lines} and {shown}"
        sql = _moved("statement_lines", "label as line", "amount", where, "min(position)")
        yield f"Statements: {name}", sql
    sql = _moved("policy_liabilities", "product_group", f"{NET} * policy_liability")
    yield "Policy liabilities, net of reinsurance", sql
    yield "The same, by component", _moved("liability_components", "component", f"{NET} * amount")
    sql = _moved("analysis_of_profit", "item", "amount", order="min(position)")
    yield "Analysis of profit", sql
    yield "Bonuses", _BONUSES
    sql = _moved("aasb17_balances", "portfolio, side", "csm", "moment = 'closing'")
    yield "Contractual service margin", sql
    if is_same_date:  # At different dates, an office may run these at one and not the other.
        yield "Risk margins", _moved("risk_margin_totals", "method, side", "amount")
        yield "Embedded value", _moved("embedded_value", "item", "amount")


_BONUSES = """
    select product_group, was.bonus_rate as old_supportable_rate,
        now.bonus_rate as new_supportable_rate
    from a.bonuses as was full join b.bonuses as now using (product_group)
    where was.bonus_rate is distinct from now.bonus_rate order by product_group
"""
_SETTINGS = """
    select origin, setting, coalesce(was.value, 'not set') as "A",
        coalesce(now.value, 'not set') as "B",
        string_agg(nullif(subject, ''), ', ' order by subject) as "For"
    from a.assumptions as was full join b.assumptions as now using (origin, subject, setting)
    where was.value is distinct from now.value
    group by origin, setting, was.value, now.value
    order by origin, try_cast(split_part(setting, '-', 1) as int), setting, "For"
"""
_EXTRACTS = """
    with extracts as (
        select valuation, extract, sum(rows_read) as rows_read,
            list(sha256 order by sha256) as hashes
        from (select 'a' as valuation, * from a.source_files
            union all by name select 'b' as valuation, * from b.source_files)
        group by valuation, extract
    )
    select extract, was.rows_read as "Rows in A", now.rows_read as "Rows in B"
    from (from extracts where valuation = 'a') as was
    full join (from extracts where valuation = 'b') as now using (extract)
    where was.hashes is distinct from now.hashes order by extract
"""
_POLICIES = """
    with records as (
        select was.record as was, now.record as now
        from (select policy_id, benefit_id, hash(*columns(* exclude (file, line))) as record
            from a_policies) as was
        full join (select policy_id, benefit_id, hash(*columns(* exclude (file, line))) as record
            from b_policies) as now using (policy_id, benefit_id)
    )
    select case when was is null then 'only in B' when now is null then 'only in A'
        else 'in both, with different details' end as benefits, count(*) as benefit_count
    from records where was is distinct from now group by 1 order by 1
"""
_RECORDS = """
    select item, was as "A", now as "B" from (
        select unnest(['Opening valuation', 'Version of lifeclose']) as item,
            unnest([coalesce(nullif(left(one.opening_fingerprint, 12), ''), 'take-on'),
                one.program_version]) as was,
            unnest([coalesce(nullif(left(other.opening_fingerprint, 12), ''), 'take-on'),
                other.program_version]) as now
        from a.valuation as one cross join b.valuation as other
    ) where was != now
"""


def _inputs(is_same_date: bool) -> Iterator[tuple[str, str]]:
    # Two dates have different extract files as a matter of course, so those go by extract.
    files = "true" if is_same_date else "not regexp_matches(file, '^(extracts|opening)/')"
    sql = f"""select file, case when was.sha256 is null then 'only in B'
            when now.sha256 is null then 'only in A' else 'changed' end as change
        from a.input_files as was full join b.input_files as now using (file)
        where was.sha256 is distinct from now.sha256 and {files} order by file"""
    yield "Files", sql
    yield "Assumptions and settings", _SETTINGS
    yield "Extracts", _EXTRACTS
    yield "Policy records", _POLICIES
    yield "Other inputs", _RECORDS
