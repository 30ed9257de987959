"""What the UI shows of an asset: its meaning, totals and links, and no value from a policy."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

import dagster as dg

from pipeline.bundled import bundled
from pipeline.control.fingerprints import code_version, inputs_of
from pipeline.office.folder import Office
from pipeline.orchestration.lineage import ASSETS, dependencies, made_from, workings
from pipeline.reports import data_quality, valuation
from pipeline.stages.catalogue import STAGE_OF
from pipeline.stages.engine.sources import SETTINGS, source_versions
from pipeline.stages.engine.stage import Stage
from pipeline.stages.running import Run
from pipeline.warehouse.sql_text import named_sql
from pipeline.warehouse.store import Store

_DATA_VERSION = "dagster/data_version"
_METHOD_PAGES = {
    "load": "reference/extracts",
    "check": "reference/data-quality",
    "expenses": "methods/expenses",
    "opening": "operations/take-on",
    "claims": "methods/claims-reserves",
    "projection": "methods/projection",
    "participating": "methods/participating",
    "liabilities": "methods/margin-on-services",
    "profit": "methods/participating",
    "analysis": "methods/analysis-of-profit",
    "risk": "methods/risk-margins",
    "aasb17": "methods/aasb-17",
    "statements": "methods/statements",
    "publish": "operations/closing",
    SETTINGS: "reference/settings",
    "policy_movements": "methods/analysis-of-profit",
    "embedded_value": "methods/market-and-embedded-value",
}
"""By step, or by asset where that has a page of its own."""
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
    "development_factors": _Totals("to_ultimate", "product_group", "lag = 0"),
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
    "reconciliations": _Totals("1", "if(passed, 'passed', 'failed')"),
}
_UNNAMED = ("amount", "list_sum(amounts)", "1")


def spec(office: Office, step: str, asset: str) -> dg.AssetSpec:
    page = bundled("docs") / f"{_METHOD_PAGES.get(asset, _METHOD_PAGES[step])}.md"
    shown: dict[str, Any] = {
        "method": dg.MetadataValue.path(page),
        "reports": dg.MetadataValue.path(office.root.resolve() / "reports"),
    }
    if sources := made_from(asset):  # The graph leaves out those that a longer path reaches.
        shown["made from"] = ", ".join(sorted(sources))
    if tables := workings(asset):
        rows = (f"| `{table}` | {STAGE_OF[table].tables[table]} |" for table in tables)
        shown["workings"] = dg.MetadataValue.md("\n".join(["| Table | Holds |\n|---|---|", *rows]))
    description = "The office's funds, products, treaties, accounts, bases, tables and curves."
    if stage := STAGE_OF.get(asset):
        description = stage.tables[asset]
        if (name := f"{step}/{asset}") in stage.sources:
            shown["sql"] = dg.MetadataValue.md(f"```sql\n{named_sql(name)}```")
    return dg.AssetSpec(
        asset,
        deps=dependencies(asset),
        description=description,
        group_name=step,
        code_version=code_version(),
        metadata=shown,
    )


def report_link(office: Office, day: date, asset: str) -> dg.PathMetadataValue:
    """A browser will not follow a link from the UI to a file, so it is a path to copy."""
    is_data = asset in (*ASSETS["load"], *ASSETS["check"], *ASSETS["expenses"])
    page = data_quality.PAGE if is_data else valuation.PAGE
    return dg.MetadataValue.path(office.report_folder(day).resolve() / page)


def of_result(run: Run, stage: Stage, asset: str) -> tuple[dict[str, Any], str]:
    """What is shown of an asset that is up to date, and its data version."""
    office, result = run.valuation.office, run.results[stage.name]
    status = "reused, as nothing that it reads has changed" if result.is_reused else "computed"
    shown = {
        **totals(run.valuation.store, asset),
        "status": status if stage.applies(office) else "not applicable",
        "report": report_link(office, run.valuation.date, asset),
    }
    # That of a file is one that the sensor can work out without running anything.
    return shown, run.valuation.sources.get(asset, result.version)


def materialisation(
    asset: str, day: date, shown: dict[str, Any], version: str
) -> dg.AssetMaterialization:
    """Of an asset that no step had selected."""
    return dg.AssetMaterialization(
        asset, partition=str(day), metadata=shown, tags={_DATA_VERSION: version}
    )


def changed_sources(
    instance: dg.DagsterInstance, office: Office, day: date
) -> Iterator[dg.AssetMaterialization]:
    """A new version of each whose files have changed, so that what it feeds shows as stale."""
    versions = source_versions(office, day, inputs_of(office, day))
    for source in ASSETS["load"]:
        latest = dg.AssetRecordsFilter(dg.AssetKey(source), asset_partitions=[str(day)])
        for record in instance.fetch_materializations(latest, limit=1).records:
            made = record.asset_materialization
            if made and (made.tags or {}).get(_DATA_VERSION) != versions[source]:
                shown = {"status": "its files have changed since the last run"}
                yield materialisation(source, day, shown, versions[source])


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
                words = ("total", part, "" if part and column in _UNNAMED else column)
                if amount is not None:
                    shown[" ".join(filter(None, words))] = round(amount, 2)
    return shown
