"""The schedules and sensors of an office that runs unattended."""

import json
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

import dagster as dg

from pipeline.control.arrivals import delivery_files
from pipeline.control.audit_log import AuditLog
from pipeline.control.fingerprints import settings_files
from pipeline.control.upkeep import due_dates, note_changes
from pipeline.errors import LifecloseError
from pipeline.hashing import digest
from pipeline.office.folder import Office
from pipeline.office.operations_settings import OperationsSettings
from pipeline.orchestration.approvals import PRUNE_JOB
from pipeline.orchestration.instance import add_dates, end_abandoned_runs
from pipeline.orchestration.metadata import changed_sources
from pipeline.orchestration.webhook import DELIVERIES, watched
from pipeline.stages.engine.sources import stamps
from pipeline.warehouse.files import Warehouse


def schedules(root: Path, settings: OperationsSettings, job: str) -> list[dg.ScheduleDefinition]:
    if settings.nightly_at is None:
        return []
    hour, minute = map(int, settings.nightly_at.split(":"))
    timing: dict[str, Any] = {
        "cron_schedule": f"{minute} {hour} * * *",
        "execution_timezone": settings.time_zone,
        "default_status": dg.DefaultScheduleStatus.RUNNING,
    }

    @dg.schedule(job_name=job, **timing)
    @watched(root, "the nightly schedule")
    def nightly(context: dg.ScheduleEvaluationContext) -> list[dg.RunRequest] | dg.SkipReason:
        """Value each open date whose inputs have changed, oldest first."""
        office = Office.open(root)
        add_dates(context.instance, office)
        due, waiting = due_dates(office)
        return [dg.RunRequest(str(day), partition_key=str(day)) for day in due] or _idle(waiting)

    pruning = dg.ScheduleDefinition("nightly_pruning", job_name=PRUNE_JOB.name, **timing)
    return [nightly, *([pruning] if settings.keep_provisional else [])]


def sensors(root: Path, settings: OperationsSettings, job: str) -> list[dg.SensorDefinition]:
    timing: dict[str, Any] = {
        "minimum_interval_seconds": settings.delivery.poll_seconds,
        "default_status": dg.DefaultSensorStatus.RUNNING,
    }

    @dg.sensor(job_name=job, **timing)
    @watched(root, DELIVERIES)
    def deliveries(context: dg.SensorEvaluationContext) -> dg.SensorResult | dg.SkipReason:
        """Value new or changed extracts once they are complete, and what opens from them."""
        office, seen = Office.open(root), json.loads(context.cursor or "{}")
        now = {day: digest(stamps(delivery_files(office, day))) for day in office.dates()}
        changed = {day for day in now if now[day] != seen.get(str(day))}
        if not changed:
            return _idle({})
        add_dates(context.instance, office)
        due, waiting = due_dates(office)
        asked: list[date] = []
        for day in due:
            if day in changed or office.settings.opening_date(day) in asked:
                asked.append(day)
        return dg.SensorResult(
            [dg.RunRequest(partition_key=str(day)) for day in asked],
            skip_reason=None if asked else _idle(waiting),
            cursor=json.dumps({str(day): now[day] for day in now if day not in waiting}),
        )

    @dg.sensor(**timing)
    @watched(root, "the office_changes sensor")
    def office_changes(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        """List new dates, mark tables stale when their files change, and end killed runs."""
        office = Office.open(root)
        add_dates(context.instance, office)
        end_abandoned_runs(context.instance, root)
        log, seen = AuditLog.read(office), json.loads(context.cursor or "{}")
        note_changes(log)
        folders = (root / name for name in ("basis", "market", "tables", "opening"))
        shared = stamps([*settings_files(office), *(p for f in folders for p in f.rglob("*"))])
        now = {
            day: digest([shared, stamps([*delivery_files(office, day), _opening(office, day)])])
            for day in office.dates()
            if not log.closed(day) and Warehouse(office, day).published.exists()
        }
        events: list[dg.AssetMaterialization] = []
        for day in now:
            if now[day] != seen.get(str(day)):
                with suppress(LifecloseError):  # A run will say what is wrong.
                    events += changed_sources(context.instance, office, day)
        cursor = json.dumps({str(day): stamp for day, stamp in now.items()})
        return dg.SensorResult(asset_events=events, cursor=cursor)

    return [deliveries, office_changes]


def _opening(office: Office, day: date) -> Path:
    return Warehouse(office, office.settings.opening_date(day)).published


def _idle(waiting: dict[date, str]) -> dg.SkipReason:
    reasons = [f"{day} is waiting: {why}." for day, why in waiting.items()]
    return dg.SkipReason(" ".join(reasons) or "Nothing has changed.")
