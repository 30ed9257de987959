"""Makes each stage's tables into assets, and its checks into asset checks."""

from collections.abc import Iterator

import dagster as dg

from pipeline.errors import LifecloseError
from pipeline.office.folder import Office
from pipeline.orchestration.resources import OfficeSession
from pipeline.stages.session import run_stage
from pipeline.stages.stage import Stage
from pipeline.warehouse.store import Store, quoted

Result = dg.MaterializeResult[None] | dg.AssetCheckResult


def stage_assets(
    stage: Stage, office: Office, dates: dg.PartitionsDefinition[str]
) -> dg.AssetsDefinition:
    checks = {check.name: check for check in stage.checks(office)}

    @dg.multi_asset(
        name=stage.name,
        specs=[
            dg.AssetSpec(table, deps=stage.reads, description=about, kinds={"duckdb"})
            for table, about in stage.tables.items()
        ],
        check_specs=[
            dg.AssetCheckSpec(
                check.name,
                asset=check.table,
                description=check.description,
                blocking=check.is_error,
                partitions_def=dates,
            )
            for check in checks.values()
        ],
        group_name=stage.group,
        partitions_def=dates,
        required_resource_keys={"office"},
    )
    def assets(context: dg.AssetExecutionContext) -> Iterator[Result]:
        session: OfficeSession = context.resources.office
        session.progress(stage.name)
        try:
            valuation = session.valuation(context.partition_key)
            outcomes = run_stage(valuation, stage)
        except LifecloseError as error:
            raise dg.Failure(str(error), allow_retries=False) from None
        for table in stage.tables:
            metadata = _metadata(valuation.store, table)
            if not stage.applies(valuation.office):
                metadata["status"] = "not applicable"
            yield dg.MaterializeResult(asset_key=table, metadata=metadata)
        for outcome in outcomes:
            check = checks[outcome.check]
            yield dg.AssetCheckResult(
                asset_key=check.table,
                check_name=check.name,
                passed=outcome.passed,
                severity=dg.AssetCheckSeverity.ERROR
                if check.is_error
                else dg.AssetCheckSeverity.WARN,
                description=outcome.summary or None,
            )

    return assets


def _metadata(store: Store, table: str) -> dict[str, int | str | dg.TableSchema]:
    """Shape only: no value from a policy record leaves the warehouse."""
    columns = store.rows(f"describe {quoted(table)}")
    return {
        "dagster/row_count": store.value(f"select count(*) from {quoted(table)}"),
        "dagster/column_schema": dg.TableSchema(
            [dg.TableColumn(column["column_name"], column["column_type"]) for column in columns]
        ),
    }
