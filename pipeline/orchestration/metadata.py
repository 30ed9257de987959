"""What the UI shows of a table: its shape, totals and code, and no value from a policy record."""

from typing import Any

import dagster as dg

from pipeline.bundled import bundled
from pipeline.stages.catalogue import STEP_OF
from pipeline.warehouse.sql_text import literal, named_sql, quoted
from pipeline.warehouse.store import Store

_PERSONAL_KEYS = {"policy_id", "claim_id", "key"}
_FEWEST_RECORDS = 10
"""Below this, a total says too much about one person."""
_MONEY = ("DECIMAL(18,2)", "DECIMAL(38,2)")
_AMOUNTS = {"sum_insured", "annual_premium", "bel", "pv_premiums", "pv_benefits"}
"""Totalled although they are not held in cents."""
_SPLITS = {"side": ("gross", "reinsured"), "source": ("actual", "budget")}
_HEADLINES = ("total_assets", "total_liabilities", "total_equity", "profit_after_tax")
_REGIMES = ("aasb_1038", "apra_mos", "aasb_17", "apra_2023")


def definition_metadata(table: str) -> dict[str, Any]:
    if not (bundled("sql") / f"{STEP_OF[table]}/{table}.sql").exists():
        return {}
    return {"sql": dg.MetadataValue.md(f"```sql\n{named_sql(f'{STEP_OF[table]}/{table}')}```")}


def table_metadata(store: Store, table: str) -> dict[str, Any]:
    relation = store.connection.table(table)
    columns = dict(zip(relation.columns, map(str, relation.types), strict=True))
    totals = _totals(table, columns)
    select = ", ".join(["count(*)", *totals.values()])
    ((rows, *sums),) = store.connection.execute(f"select {select} from {quoted(table)}").fetchall()
    is_personal = rows < _FEWEST_RECORDS and _PERSONAL_KEYS.intersection(columns)
    return {
        "dagster/row_count": rows,
        "dagster/column_schema": dg.TableSchema([dg.TableColumn(*c) for c in columns.items()]),
        **{
            label: round(float(total), 2)
            for label, total in zip(totals, sums, strict=True)
            if total is not None and not is_personal
        },
    }


def _totals(table: str, columns: dict[str, str]) -> dict[str, str]:
    """Each total's label and SQL. Rows that restate one another are never added together."""
    if table == "statement_lines":
        return {
            f"{regime} {line}": f"sum(amount) filter (fund = 'total' and regime = '{regime}' "
            f"and line = '{line}' and statement in ('balance_sheet', 'income_statement'))"
            for regime in _REGIMES
            for line in _HEADLINES
        }
    if {"position", "step", "moment", "tolerance"}.intersection(columns):
        return {}
    kept = ["fund is distinct from 'total'"] if "fund" in columns else ["true"]
    parts = {"": kept}
    for name, values in _SPLITS.items():
        if name in columns and (name == "side" or table == "expense_allocation"):
            parts = {f"{value} ": [*kept, f"{name} = {literal(value)}"] for value in values}
    count = " * policy_count" if table.endswith(("policies", "new_business")) else ""
    return {
        f"total {part}{name}": f"sum({quoted(name)}{count if 'policy_count' in columns else ''}) "
        f"filter ({' and '.join(conditions)})"
        for name, kind in columns.items()
        if kind in _MONEY or (name in _AMOUNTS and kind == "DOUBLE")
        for part, conditions in parts.items()
    }
