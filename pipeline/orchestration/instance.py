"""Dagster's own settings and records for an office, which live in its warehouse."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import dagster as dg
import yaml
from filelock import FileLock, Timeout
from sqlalchemy import Pool, event
from sqlalchemy.exc import DatabaseError

from pipeline.errors import InputError, LifecloseError
from pipeline.office.folder import Office
from pipeline.office.operations_settings import operations_settings
from pipeline.orchestration.links import MISREAD_IN_A_URL, plain_path
from pipeline.orchestration.old_history import migrate
from pipeline.orchestration.postgres import postgres_storage
from pipeline.warehouse.disk import replacing

OFFICE_VARIABLE = "LIFECLOSE_OFFICE"
LOCATION = "lifeclose"
HISTORY_TAGS = {".dagster/repository": f"__repository__@{LOCATION}"}
"""What the UI files a run under. Dagster adds this itself only to the runs that it launches, and
has no documented way to put a run in this process under its job."""
DATES = dg.DynamicPartitionsDefinition(name="valuation_dates")
_HEADING = "# Written by lifeclose. To change a setting, use `dagster` in operations.yaml.\n"
_GRACE_SECONDS = 120


@event.listens_for(Pool, "connect")
def _relax(connection: object, _: object) -> None:
    """With a write-ahead log, a power cut can then lose the last events, but not the file."""
    if isinstance(connection, sqlite3.Connection):
        connection.execute("pragma synchronous = normal")


def dagster_home(root: Path) -> Path:
    return root.resolve() / "warehouse" / "dagster"


@contextmanager
def open_instance(office: Office) -> Iterator[dg.DagsterInstance]:
    """With its settings, dates and runs up to date. The lock is for the tables' first making."""
    home, settings = dagster_home(office.root), instance_settings(office)
    home.mkdir(parents=True, exist_ok=True)
    module = {"module_name": "pipeline.orchestration.workspace", "location_name": LOCATION}
    with _explaining(office), ExitStack() as held:
        with FileLock(home / "setup.lock"):
            _write(home / "workspace.yaml", {"load_from": [{"python_module": module}]})
            _write(home / "dagster.yaml", settings)
            migrate(home / "history")
            # The settings are given, not found, so only the databases' URLs can go astray.
            folder = plain_path(home, MISREAD_IN_A_URL)
            instance = held.enter_context(dg.DagsterInstance.local_temp(str(folder), settings))
            add_dates(instance, office)
        held.enter_context(kept_open(office.root, "index"))
        end_abandoned_runs(instance, office.root)
        yield instance


@contextmanager
def kept_open(root: Path, log: str) -> Iterator[None]:
    """Dagster connects for each statement, and SQLite syncs a file whenever none is left open."""
    path = dagster_home(root) / "history" / "runs" / f"{log}.db"
    with closing(sqlite3.connect(path if path.exists() else ":memory:")) as connection:
        connection.execute("pragma schema_version")
        yield


@contextmanager
def _explaining(office: Office) -> Iterator[None]:
    try:
        yield
    except LifecloseError:
        raise
    except Exception as error:
        is_elsewhere = "storage" in instance_settings(office)  # This stops if Postgres is lost.
        if is_elsewhere or not isinstance(error, DatabaseError | sqlite3.DatabaseError):
            raise
        problem = f"Dagster cannot record the run ({getattr(error, 'orig', error)})"
        remedy = "Check that there is room. Deleting this folder loses only the run history."
        raise InputError(dagster_home(office.root), "", problem, remedy) from None


def instance_settings(office: Office) -> dict[str, Any]:
    chosen = operations_settings(office).dagster
    if isinstance(storage := chosen.get("storage"), dict) and "postgres" in storage:
        chosen = chosen | {"storage": {"postgres": postgres_storage(office, storage["postgres"])}}
    return {
        # Queued runs then go in the order asked for, so a year end precedes what opens from it.
        "concurrency": {"runs": {"max_concurrent_runs": 1}},
        # Stages print nothing, and capturing it starts four processes for each run.
        "compute_logs": {
            "module": "dagster.core.storage.noop_compute_log_manager",
            "class": "NoOpComputeLogManager",
        },
        "nux": {"enabled": False},
        "run_monitoring": {"enabled": True, "max_resume_run_attempts": 0},
        **chosen,
        # Policy data, and word of its use, never leave this machine.
        "telemetry": {"enabled": False},
    }


def _write(path: Path, settings: dict[str, Any]) -> None:
    text = _HEADING + yaml.safe_dump(settings)
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        with replacing(path) as draft:
            draft.write_text(text, encoding="utf-8")


def add_dates(instance: dg.DagsterInstance, office: Office) -> None:
    """Dagster lists and backfills partitions in the order added, so a late one moves the rest."""
    name = str(DATES.name)
    known = list(instance.get_dynamic_partitions(name))
    wanted = sorted({*known, *map(str, office.dates())})
    if known != wanted:
        pairs = zip(wanted, [*known, None], strict=False)
        place = next(n for n, (day, listed) in enumerate(pairs) if day != listed)
        for day in known[place:]:
            instance.delete_dynamic_partition(name, day)
        instance.add_dynamic_partitions(name, wanted[place:])


@contextmanager
def alive(root: Path, run_id: str) -> Iterator[None]:
    """Hold a lock for the length of a run. The system frees it if the run is killed."""
    path = _run_lock(root, run_id)
    with FileLock(path):
        yield
    path.unlink(missing_ok=True)


def end_abandoned_runs(instance: dg.DagsterInstance, root: Path) -> None:
    """Dagster cannot tell that a local run was killed, and its queue would wait for ever."""
    statuses = [dg.DagsterRunStatus.STARTED, dg.DagsterRunStatus.CANCELING]
    ours = dg.RunsFilter(statuses=statuses, tags=HISTORY_TAGS)
    for record in instance.get_run_records(ours):
        run_id = record.dagster_run.run_id
        # A run has no lock for a moment as it starts and as it ends.
        (latest,) = instance.get_records_for_run(run_id, limit=1, ascending=False).records
        path = _run_lock(root, run_id)
        if path.exists() or time.time() - latest.timestamp > _GRACE_SECONDS:
            with suppress(Timeout):
                with FileLock(path, timeout=0):
                    run = instance.get_run_by_id(run_id)
                    if run and not run.is_finished:
                        instance.report_run_failed(run, "Its process was killed. Run it again.")
                path.unlink(missing_ok=True)


def _run_lock(root: Path, run_id: str) -> Path:
    return dagster_home(root) / "running" / f"{run_id}.lock"
