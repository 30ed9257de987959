"""The sensors that tell the webhook of failed runs, and of valuations that wait for sign-off."""

from collections.abc import Collection
from datetime import date
from typing import Any

import dagster as dg

from pipeline.control.standing import Standing
from pipeline.office.folder import Office
from pipeline.office.operations_settings import OperationsSettings
from pipeline.orchestration.instance import HISTORY_TAGS
from pipeline.orchestration.webhook import Notice, tell, watched

_PARTITION = "dagster/partition"


def notices(
    office: Office, settings: OperationsSettings, valuing_jobs: Collection[str]
) -> list[dg.SensorDefinition]:
    if not settings.webhook:
        return []
    root = office.root
    # A command's run has no origin, so Dagster takes it to be of another code location.
    options: dict[str, Any] = {
        "monitor_all_code_locations": True,
        "minimum_interval_seconds": settings.delivery.poll_seconds,
        "default_status": dg.DefaultSensorStatus.RUNNING,
    }

    def send(run: dg.DagsterRun, event: str, text: str) -> None:
        tell(root, Notice(event=event, text=text, date=run.tags.get(_PARTITION), run_id=run.run_id))

    @dg.run_status_sensor(run_status=dg.DagsterRunStatus.FAILURE, **options)
    @watched(root, "the failure_notice sensor")
    def failure_notice(context: dg.RunStatusSensorContext) -> None:
        """Tell the webhook that a run failed."""
        if _is_ours(context, run := context.dagster_run):
            send(run, "failed", f"{run.job_name} failed. See run {run.run_id} in Dagster.")

    @dg.run_status_sensor(run_status=dg.DagsterRunStatus.SUCCESS, **options)
    @watched(root, "the sign_off_notice sensor")
    def sign_off_notice(context: dg.RunStatusSensorContext) -> None:
        """Tell the webhook that a valuation is waiting for sign-off."""
        if _is_ours(context, run := context.dagster_run) and run.job_name in valuing_jobs:
            standing = Standing.of(Office.open(root), date.fromisoformat(run.tags[_PARTITION]))
            # A backfill passes over a closed date with a run that succeeds.
            if not standing.close and standing.published and standing.sign_off is None:
                send(run, "awaiting_sign_off", "a provisional valuation is waiting for sign-off.")

    return [failure_notice, sign_off_notice]


def _is_ours(context: dg.RunStatusSensorContext, run: dg.DagsterRun) -> bool:
    return bool(context.instance.get_run_records(dg.RunsFilter([run.run_id], tags=HISTORY_TAGS)))
