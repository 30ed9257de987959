"""The totals that the UI shows of each asset."""

from dataclasses import dataclass
from typing import Any

import dagster as dg

from pipeline.stages.engine.sources import SETTINGS
from pipeline.warehouse.store import Store

_PERSONAL_KEYS = {"policy_id", "claim_id", "key"}
_FEWEST_RECORDS = 10
"""Below this, a total says too much about one person."""


@dataclass(frozen=True)
class _Totals:
    """Rows that restate one another are never added together."""

    of: str = ""
    """Columns, or else every amount of money."""
    by: str = "''"
    where: str = "true"
    weight: str = "1"
    label: str = "total"


_COVER = "sum_insured annual_premium"
_BEST_ESTIMATE = "basis = 'best_estimate'"
_HEADLINES = "('total_assets', 'total_liabilities', 'total_equity', 'profit_after_tax')"
_TOTALS = {
    **dict.fromkeys(("policies", "new_business"), _Totals(_COVER, weight="policy_count")),
    **dict.fromkeys(("movements", "policy_movements"), _Totals(_COVER, "movement")),
    **dict.fromkeys(
        ("supplied_cash_flows", "group_cash_flows"),
        _Totals("premiums claims expenses", "'undiscounted'", _BEST_ESTIMATE),
    ),
    **dict.fromkeys(("claims_reserves", "policy_liabilities"), _Totals(by="side")),
    "ledger": _Totals(by="if(amount > 0, 'debit', 'credit')"),
    "quality_results": _Totals("failed_rows", "severity"),
    "expense_allocation": _Totals(by="source"),
    "opening_position": _Totals(by="concat_ws(' ', side, item)"),
    "claims_triangles": _Totals("claims incremental"),
    "development_factors": _Totals("to_ultimate", "product_group", "lag = 0", label="first"),
    "policy_values": _Totals("pv_premiums pv_benefits pv_expenses pv_commissions bel"),
    "cash_flows": _Totals(
        "list_sum(amounts)", "flow", f"{_BEST_ESTIMATE} and flow in ('premiums', 'claims')"
    ),
    "analysis_of_profit": _Totals("amount", "source"),
    "risk_margins": _Totals("amount", "side || ' ' || method"),
    "embedded_value": _Totals(by="item"),
    "aasb17_movements": _Totals(
        by="side || ' closing ' || part", where="paragraph = 100 and step = 'closing'"
    ),
    "apra_policy_liabilities": _Totals("bel policy_liability", "side", "fund != 'total'"),
    "statement_lines": _Totals(
        "amount",
        "regime || ' ' || line",
        f"fund = 'total' and line in {_HEADLINES} "
        "and statement in ('balance_sheet', 'income_statement')",
    ),
    "reconciliations": _Totals("1", "kind || if(passed, ' passed', ' failed')"),
    **dict.fromkeys(
        ("assurance_figures", "reasonableness"), _Totals("1", "if(passed, 'passed', 'failed')")
    ),
}
_UNNAMED = ("amount", "list_sum(amounts)", "1")


def totals(store: Store, asset: str) -> dict[str, Any]:
    if asset == SETTINGS:
        counted = ("funds", "product_groups", "products", "treaties", "accounts")
        return {table: len(store.connection.table(table)) for table in counted}
    relation, chosen = store.connection.table(asset), _TOTALS.get(asset, _Totals())
    columns = dict(zip(relation.columns, map(str, relation.types), strict=True))
    shown: dict[str, Any] = {
        "dagster/row_count": len(relation),
        "dagster/column_schema": dg.TableSchema([dg.TableColumn(*c) for c in columns.items()]),
    }
    added = chosen.of.split() or [name for name, kind in columns.items() if "DECIMAL" in kind]
    if not added or not shown["dagster/row_count"]:
        return shown
    sums = ", ".join(f"sum({column} * {chosen.weight})::double" for column in added)
    select = f"select {chosen.by}, count(*), {sums} from {asset} where {chosen.where}"
    for part, rows, *amounts in store.connection.execute(
        f"{select} group by 1 order by 1"
    ).fetchall():
        if rows >= _FEWEST_RECORDS or not _PERSONAL_KEYS.intersection(columns):
            for column, amount in zip(added, amounts, strict=True):
                words = (chosen.label, part, "" if part and column in _UNNAMED else column)
                if amount is not None:
                    shown[" ".join(filter(None, words))] = round(amount, 2)
    return shown
