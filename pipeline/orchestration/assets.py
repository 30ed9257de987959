"""Makes each stage's tables into assets, and its checks into asset checks."""

from collections.abc import Iterator
from datetime import date

import dagster as dg

from pipeline.control.fingerprints import code_version
from pipeline.control.standing import Standing
from pipeline.errors import LifecloseError
from pipeline.office.folder import Office
from pipeline.orchestration.instance import DATES
from pipeline.orchestration.metadata import definition_metadata
from pipeline.orchestration.resources import OfficeSession, explaining
from pipeline.stages import catalogue
from pipeline.stages.engine.session import source_of
from pipeline.stages.engine.sources import EVERYTHING, SETTINGS, SOURCES, source_files
from pipeline.stages.engine.stage import Check, Outcome, Stage

Result = dg.MaterializeResult[None] | dg.AssetCheckResult
READINESS = "close_readiness"


def files_asset(source: str) -> str:
    return f"{source}_files"


def source_assets() -> dg.AssetsDefinition:
    about = {source: f"The date's {source} files, as delivered." for source in SOURCES}
    about[SETTINGS] = "The settings, bases, tables, curves, corrections and opening position."

    @dg.multi_asset(
        name="source_files_read",
        specs=[
            dg.AssetSpec(files_asset(source), description=text, code_version="1", kinds={"file"})
            for source, text in about.items()
        ],
        group_name="source_files",
        partitions_def=DATES,
        required_resource_keys={"office"},
        can_subset=True,
    )
    def assets(context: dg.AssetExecutionContext) -> Iterator[Result]:
        with explaining():
            valuation = context.resources.office.valuation(context)
            files = source_files(valuation.office, valuation.date, valuation.inputs)
        for source in SOURCES:
            own = files[source].keys() - (() if source == SETTINGS else files[SETTINGS])
            if dg.AssetKey(files_asset(source)) in context.selected_asset_keys:
                yield dg.MaterializeResult(
                    asset_key=files_asset(source),
                    metadata={"sha256": {name: files[source][name] for name in sorted(own)}},
                    data_version=dg.DataVersion(valuation.sources[source]),
                )

    return assets


def stage_assets(stage: Stage, office: Office) -> dg.AssetsDefinition:
    checks = {check.name: check for check in stage.checks(office)}
    # The settings reach every stage; drawing each of those edges would hide the rest.
    source = source_of(stage)
    is_drawn = not stage.reads or source not in (SETTINGS, EVERYTHING)
    deps = [*stage.reads, *([files_asset(source)] if is_drawn else [])]

    @dg.multi_asset(
        name=stage.name,
        specs=[
            dg.AssetSpec(
                table,
                deps=deps,
                description=about,
                kinds={"duckdb"},
                code_version=code_version(),
                metadata=definition_metadata(table),
            )
            for table, about in stage.tables.items()
        ],
        check_specs=[
            dg.AssetCheckSpec(
                check.name,
                asset=check.table,
                description=check.description,
                blocking=check.is_error,
                partitions_def=DATES,
            )
            for check in checks.values()
        ],
        group_name=catalogue.STEP_OF[stage.name],
        # Steps then come in the order in which the runner works.
        op_tags={"dagster/priority": -catalogue.STAGES.index(stage)},
        partitions_def=DATES,
        required_resource_keys={"office"},
    )
    def assets(context: dg.AssetExecutionContext) -> Iterator[Result]:
        session: OfficeSession = context.resources.office
        with explaining():
            done = session.runner(context).done(stage)
            if {outcome.check for outcome in done.result.outcomes} != set(checks):
                raise LifecloseError("The office's rules have changed. Reload the definitions.")
        version = dg.DataVersion(done.result.version)
        for table, metadata in done.metadata.items():
            yield dg.MaterializeResult(asset_key=table, metadata=metadata, data_version=version)
        for outcome in done.result.outcomes:
            yield _check_result(checks[outcome.check], outcome)

    return assets


def _check_result(check: Check, outcome: Outcome) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(
        asset_key=check.table,
        check_name=check.name,
        passed=outcome.passed,
        severity=dg.AssetCheckSeverity.ERROR if check.is_error else dg.AssetCheckSeverity.WARN,
        description=outcome.summary or None,
    )


@dg.asset(
    name=READINESS,
    deps=[catalogue.STAGES[-1].name],
    description="What stands between the published valuation and its close.",
    group_name="publication",
    partitions_def=DATES,
    required_resource_keys={"office"},
)
def close_readiness(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
    """Fails unless the approver's sign-off and close are all that remain."""
    with explaining():
        office = context.resources.office.valuation(context).office
        standing = Standing.of(office, date.fromisoformat(context.partition_key))
        if obstacles := [each for each in standing.obstacles if not each.is_sign_off]:
            problems = " ".join(each.problem for each in obstacles)
            raise LifecloseError(f"It is not ready to close. {problems} Next: {obstacles[0].step}")
        return dg.MaterializeResult(metadata={"state": standing.label, "next": standing.next_step})
