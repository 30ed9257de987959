"""Each step as a Dagster step, which brings its assets up to date and reports what it did."""

from collections.abc import Iterator, Sequence
from datetime import date

import dagster as dg

from pipeline.control.audit_log import AuditLog
from pipeline.control.closed import kept_database
from pipeline.control.events import Close
from pipeline.control.standing import Standing
from pipeline.errors import LifecloseError
from pipeline.office.folder import Office
from pipeline.orchestration import metadata
from pipeline.orchestration.checks import Finding, check_key, check_spec, evaluation, unselected
from pipeline.orchestration.lineage import ASSETS, QUALITY_REPORT, READINESS, VALUATION, assets_of
from pipeline.orchestration.resources import OfficeSession
from pipeline.orchestration.totals import totals
from pipeline.stages import catalogue
from pipeline.stages.engine.stage import Stage
from pipeline.stages.inputs.evidence import replace_reports
from pipeline.stages.running import Run
from pipeline.warehouse.files import open_checked

Event = dg.MaterializeResult[None] | dg.AssetCheckResult | Finding
_JOINED = ("load", "check")
"""They are one Dagster step, because only the step that makes an asset can check it."""
_NOT_TABLES = (
    dg.AssetSpec(
        QUALITY_REPORT,
        deps=["quality_results", "expense_allocation"],
        description="The data-quality report and exceptions workbook, which an approver signs off.",
        group_name="expenses",
    ),
    dg.AssetSpec(
        READINESS,
        deps=[VALUATION],
        description="Fails unless sign-off and close are all that remain.",
        group_name="publish",
    ),
)
"""The publish step makes these too, so that a run replaces all its reports together."""


def step_assets(office: Office, dates: dg.PartitionsDefinition[str]) -> list[dg.AssetsDefinition]:
    steps = [_JOINED, *([step] for step in catalogue.STEPS if step not in _JOINED)]
    return [_step(office, dates, names, place) for place, names in enumerate(steps)]


def _step(
    office: Office, dates: dg.PartitionsDefinition[str], steps: Sequence[str], place: int
) -> dg.AssetsDefinition:
    stages = [stage for step in steps for stage in catalogue.STEPS[step]]
    specs = [metadata.spec(office, step, asset) for step in steps for asset in ASSETS[step]]
    checks = [check for stage in stages for check in stage.checks_in(office)]
    if "publish" in steps:
        specs += _NOT_TABLES

    @dg.multi_asset(
        name="_and_".join(steps),
        specs=specs,
        check_specs=[check_spec(check, dates) for check in checks],
        partitions_def=dates,
        can_subset=True,
        required_resource_keys={"office"},
        op_tags={"dagster/priority": -place},
    )
    def step(context: dg.AssetExecutionContext) -> Iterator[Event]:
        session: OfficeSession = context.resources.office
        day = date.fromisoformat(context.partition_key)
        selected = {key.to_user_string() for key in context.selected_asset_keys}
        with session.refusing():
            if "dagster/backfill" in context.run.tags and (
                close := AuditLog.read(office).closed(day)
            ):
                context.log.info(f"{day} is closed, so it is skipped.")
                yield from _skip(office, close, selected)
            else:
                run = session.run(day)
                yield from _build(context, run, _asked_for(context, run, stages))
                yield from _finish(run, selected)

    return step


def _asked_for(context: dg.AssetExecutionContext, run: Run, stages: list[Stage]) -> list[Stage]:
    """Those that make the selected assets and checks. All of them, if every asset is selected."""
    selected = {key.to_user_string() for key in context.selected_asset_keys}
    if READINESS in selected or all(selected.issuperset(assets_of(stage)) for stage in stages):
        return stages
    checks, office = context.selected_asset_check_keys, run.valuation.office
    asked = [
        stage
        for stage in stages
        if selected.intersection(assets_of(stage))
        or checks & set(map(check_key, stage.checks_in(office)))
    ]
    return [*asked, *(catalogue.CHECK if QUALITY_REPORT in selected else ())]


def _build(context: dg.AssetExecutionContext, run: Run, stages: list[Stage]) -> Iterator[Event]:
    """What had to be rebuilt on the way is recorded too, and so are the checks of a failure."""
    office, day = run.valuation.office, run.valuation.date
    earlier, done = set(run.results), []

    def is_news(stage: Stage) -> bool:
        return stage.name not in earlier and not run.results[stage.name].is_reused

    refusal = None
    try:
        for stage in run.bring_up_to_date(stages):
            done.append(stage)
            for asset in assets_of(stage):
                if dg.AssetKey(asset) in context.selected_asset_keys:
                    shown, version = metadata.of_result(run, stage, asset)
                    yield dg.MaterializeResult(
                        asset_key=asset, metadata=shown, data_version=dg.DataVersion(version)
                    )
                elif is_news(stage):
                    shown, version = metadata.of_result(run, stage, asset)
                    yield metadata.materialisation(asset, day, shown, version)
    except LifecloseError as error:
        refusal = error
    for stage in done:
        outcomes = {outcome.check: outcome for outcome in run.results[stage.name].outcomes}
        for check in stage.checks_in(office):
            if check_key(check) in context.selected_asset_check_keys:
                yield dg.AssetCheckResult(**evaluation(office, day, check, outcomes[check.name]))
            elif is_news(stage):
                yield unselected(office, day, check, outcomes[check.name])
    if refusal:
        raise refusal


def _finish(run: Run, selected: set[str]) -> Iterator[Event]:
    office, day = run.valuation.office, run.valuation.date
    if QUALITY_REPORT in selected:
        if VALUATION not in run.results:  # Publishing writes it, with the other reports.
            replace_reports(run.valuation)
        shown = {"report": metadata.report_link(office, day, "quality_results")}
        yield dg.MaterializeResult(asset_key=QUALITY_REPORT, metadata=shown)
    if READINESS in selected:
        standing = Standing.of(office, day)
        if obstacles := [each for each in standing.obstacles if not each.is_sign_off]:
            problems = " ".join(each.problem for each in obstacles)
            raise LifecloseError(f"It is not ready to close. {problems} Next: {obstacles[0].step}")
        state = {"state": str(standing.label), "next": standing.next_step}
        yield dg.MaterializeResult(asset_key=READINESS, metadata=state)


def _skip(office: Office, close: Close, selected: set[str]) -> Iterator[Event]:
    """The closed figures are shown again, as Dagster fails a backfill that reports nothing."""
    assets = [asset for stage in catalogue.STAGES for asset in assets_of(stage)]
    with open_checked(kept_database(office, close)) as store:
        for asset in (*assets, QUALITY_REPORT, READINESS):
            if asset in selected:
                shown = totals(store, asset) if store.has(asset) else {}
                shown["status"] = "closed, so skipped"
                yield dg.MaterializeResult(asset_key=asset, metadata=shown)
