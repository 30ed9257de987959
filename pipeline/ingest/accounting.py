"""Accounts for every row that was read: each is accepted, left out or rejected."""

import re

from pipeline.ingest import statuses
from pipeline.ingest.evidence import left_out_sql, private, with_key
from pipeline.ingest.mapping_plan import Plan
from pipeline.warehouse.sql_text import quoted
from pipeline.warehouse.store import Store

_SAME_ROW = "t.file = r.file and t.line = r.line"


def finish_evidence(store: Store, plan: Plan, table: str) -> None:
    """Keys and counts come last, as a correction or a derived column can change both."""
    contract, execute = plan.contract, store.connection.execute
    left_out = left_out_sql(table)
    rejected, listed = private(table, "rejected_values"), private(table, "left_out_rows")
    if store.value(f"select count(*) from {left_out}"):
        _excuse_left_out_rows(store, plan, rejected, left_out)
        signs = private(table, "exit_signs")
        execute(f"delete from {signs} as r using {left_out} as t where {_SAME_ROW}")
        reason = "(?::varchar[])[exclusion + 1]"
        if plan.extract == "policies":
            reason = f"coalesce({reason}, 'Its status is ' || status)"
        execute(
            f"insert into {listed} select ?, file, line, {contract.key_sql}, {reason}, "
            f"{contract.amount_sql} from {left_out} as t anti join {rejected} as r on {_SAME_ROW}",
            [plan.extract, [exclusion.reason for exclusion in plan.exclusions]],
        )
    if store.value(f"select count(*) from {rejected}"):
        for rows in (quoted(table), left_out):
            keyed = with_key(contract, rows)
            execute(f"update {rejected} as r set key = t._key from {keyed} as t where {_SAME_ROW}")
    if plan.steps:
        derivations = private(table, "derivations")
        execute(
            f"""create or replace table {derivations} as
            select extract, file, column_name, step, applies_to, method, sum(rows)::bigint as rows,
                fsum(total_before) as total_before, fsum(total_after) as total_after
            from {derivations} group by all"""
        )
    if plan.extract == "policies":
        _excuse_other_statuses(store, plan, table)
    sound = f"{quoted(table)} as t anti join {rejected} as r on {_SAME_ROW}"
    execute(
        f"""update {private(table, "source_files")} as s set
            rows_accepted = (select count(*) from {sound} where t.file = s.file),
            rows_left_out = (select count(*) from {listed} as t where t.file = s.file),
            rows_rejected = (select count(distinct line) from {rejected} as t where t.file = s.file)
        """
    )


def _excuse_left_out_rows(store: Store, plan: Plan, rejected: str, left_out: str) -> None:
    """A cell of a row that is not valued need not be readable, unless it is why it is not."""
    reasons: list[tuple[int | None, frozenset[str]]] = [(None, statuses.COLUMNS)]
    reasons += enumerate(exclusion.formula.names for exclusion in plan.exclusions)
    for number, names in reasons:
        store.connection.execute(
            f"delete from {rejected} as r using {left_out} as t where {_SAME_ROW} "
            "and t.exclusion is not distinct from ? and not list_contains(?, r.column_name)",
            [number, sorted(plan.inputs_of(names))],
        )


def _excuse_other_statuses(store: Store, plan: Plan, table: str) -> None:
    """A column that is headed Status, and that no setting names, may mean something else.

    So it only warns if it has one value throughout, or only whole words that are nothing like ours.
    """
    settings, known = plan.settings, plan.columns["status"].codes
    named = (settings.columns, settings.codes, settings.derived, settings.constants)
    first = store.value(f"select status from {quoted(table)} limit 1")
    if any("status" in each for each in named) or first in (None, *known):
        return
    both = f"select status from {quoted(table)} union select status from {left_out_sql(table)}"
    values = [row["status"] or "" for row in store.rows(f"from ({both}) order by all limit 100")]
    if any(value in known for value in values) or statuses.exit_values("status", values):
        return
    is_other = all(re.search("[A-Za-z]{4}", value) for value in values)
    if len(values) > 1 and (not is_other or statuses.shows_standing(values)):
        return
    store.connection.execute(f"update {quoted(table)} set status = 'in_force'")
    store.connection.execute(
        f"update {private(table, 'source_files')} "
        "set notable_columns = concat_ws('; ', notable_columns, ?)",
        [f"every status ({', '.join(values[:5])}) is taken to mean in force"],
    )
