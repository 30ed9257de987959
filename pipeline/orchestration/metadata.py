"""What the UI shows of an asset: its meaning, links and version."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import dagster as dg

from pipeline.bundled import bundled
from pipeline.control.fingerprints import inputs_of
from pipeline.office.folder import Office
from pipeline.orchestration.lineage import ASSETS, dependencies, made_from, workings
from pipeline.orchestration.totals import totals
from pipeline.program import code_version
from pipeline.reports import data_quality, valuation
from pipeline.stages.catalogue import STAGE_OF
from pipeline.stages.engine.sources import SETTINGS, source_versions
from pipeline.stages.engine.stage import Stage
from pipeline.stages.running import Run
from pipeline.warehouse.sql_text import named_sql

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
    "assurance": "methods/assurance",
    "publish": "operations/closing",
    SETTINGS: "reference/settings",
    "policy_movements": "methods/analysis-of-profit",
    "embedded_value": "methods/market-and-embedded-value",
}
"""By step, or by asset where that has a page of its own."""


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
