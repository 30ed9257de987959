"""Tells a webhook of failures, and of valuations that wait for sign-off. No figure is sent."""

import json
from collections.abc import Collection
from datetime import date
from pathlib import Path
from typing import Any
from urllib.request import Request, urlopen

import dagster as dg

from pipeline.control.standing import Standing
from pipeline.office.folder import Office
from pipeline.office.operations_settings import OperationsSettings
from pipeline.orchestration.instance import HISTORY_TAGS

_TIMEOUT_SECONDS = 10


def notices(
    office: Office, settings: OperationsSettings, valuing_jobs: Collection[str]
) -> list[dg.SensorDefinition]:
    if not (webhook := settings.webhook):
        return []
    root: Path = office.root
    # A command's run has no origin, so Dagster takes it to be of another code location.
    options: dict[str, Any] = {
        "monitor_all_code_locations": True,
        "minimum_interval_seconds": settings.delivery.poll_seconds,
        "default_status": dg.DefaultSensorStatus.RUNNING,
    }

    def send(run: dg.DagsterRun, event: str, text: str) -> None:
        company, day = office.settings.company, run.tags.get("dagster/partition")
        body = {"event": event, "company": company, "date": day, "run_id": run.run_id}
        body["text"] = f"{company}{f' at {day}' if day else ''}: {text}"
        request = Request(webhook, json.dumps(body).encode(), {"Content-Type": "application/json"})
        urlopen(request, timeout=_TIMEOUT_SECONDS).close()

    @dg.run_status_sensor(run_status=dg.DagsterRunStatus.FAILURE, **options)
    def failure_notice(context: dg.RunStatusSensorContext) -> None:
        """Tell the webhook that a run failed."""
        if _is_ours(run := context.dagster_run):
            send(run, "failed", f"{run.job_name} failed. See run {run.run_id} in Dagster.")

    @dg.run_status_sensor(run_status=dg.DagsterRunStatus.SUCCESS, **options)
    def sign_off_notice(context: dg.RunStatusSensorContext) -> None:
        """Tell the webhook that a valuation is waiting for sign-off."""
        if _is_ours(run := context.dagster_run) and run.job_name in valuing_jobs:
            day = date.fromisoformat(run.tags["dagster/partition"])
            if Standing.of(Office.open(root), day).sign_off is None:
                send(run, "awaiting_sign_off", "a provisional valuation is waiting for sign-off.")

    return [failure_notice, sign_off_notice]


def _is_ours(run: dg.DagsterRun) -> bool:
    return HISTORY_TAGS.items() <= run.tags_for_storage().items()
