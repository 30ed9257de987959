"""Closes a date, and reopens one."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from pipeline import __version__
from pipeline.control import closed
from pipeline.control.assumptions import assumptions_used
from pipeline.control.audit_log import AuditLog
from pipeline.control.events import Close, Reopen, require_approver
from pipeline.control.fingerprints import inputs_of, rule_files
from pipeline.control.standing import Standing
from pipeline.errors import LifecloseError, UsageError
from pipeline.hashing import hashes
from pipeline.office.folder import Office
from pipeline.warehouse.files import Warehouse, copy_file, office_lock

WriteReports = Callable[[Standing, Close, Path], None]
"""Rewrites the reports in a folder to say that the date is closed."""


def close(root: Path, day: date, by: str, write_reports: WriteReports) -> Close:
    """Everything is copied first. Until the log names the copy, it is only an abandoned attempt."""
    with approving(root, by) as log:
        closed.require_open(log, day)
        office, standing = log.office, Standing(log, log.office.choose_date(day))
        if obstacles := standing.obstacles:
            problems = "".join(f"\n  {obstacle.problem}" for obstacle in obstacles)
            raise LifecloseError(f"{day} cannot be closed.{problems}\nNext: {obstacles[0].step}")
        event = _draft_close(standing, by)
        folder = closed.version_folder(office, event)
        try:
            _keep(standing, folder)
            write_reports(standing, event, folder / closed.REPORTS)
            event = event.model_copy(update={"files": hashes(folder, folder.rglob("*"))})
            _require_faithful(standing, event)
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        closed.settle(log.append(event))
        return event


def reopen(
    root: Path, day: date, by: str, reason: str, write_reports: Callable[[AuditLog, Path], None]
) -> Reopen:
    """The closed version stays where it is. Its figures stay published until the next run."""
    if not reason.strip():
        raise UsageError("A reopening needs a reason.")
    with approving(root, by) as log:
        current = log.closed(day)
        if current is None:
            log.office.choose_date(day)
            raise LifecloseError(f"{day} is not closed, so there is nothing to reopen.")
        closed.restore_published(log.office, current)
        closed.require_whole(log, current)
        event = Reopen(valuation_date=day, by=by, version=current.version, reason=reason.strip())
        closed.enter(log, event, lambda folder: write_reports(log.with_event(event), folder))
        return event


@contextmanager
def approving(root: Path, by: str) -> Iterator[AuditLog]:
    """Hold the office for one of its approvers, with its log verified."""
    with office_lock(Office.open(root)):
        office = Office.open(root)
        require_approver(office, by)
        log = AuditLog.read(office)
        closed.settle(log)
        yield log


def _draft_close(standing: Standing, by: str) -> Close:
    office, day, inputs = standing.office, standing.day, standing.inputs
    opening = standing.opening.close if standing.opening else None
    return Close(
        valuation_date=day,
        by=by,
        version=len(standing.log.versions(day)) + 1,
        fingerprint=inputs.fingerprint,
        data_fingerprint=inputs.data_fingerprint,
        opening_date=office.settings.opening_date(day),
        opening_version=opening.version if opening else None,
        opening_fingerprint=inputs.opening,
        program_version=__version__,
        files={},
        assumptions=assumptions_used(office, day),
    )


def _keep(standing: Standing, folder: Path) -> None:
    """inputs/ is laid out as an office, so that the valuation can be run again from it."""
    office, day, inputs = standing.office, standing.day, standing.inputs
    if folder.exists():
        shutil.rmtree(folder)
    for name in (*inputs.data, *inputs.assumptions):
        if name.startswith("../"):
            raise LifecloseError(f"{name} is outside the office. Move it in, so it can be kept.")
        copy_file(office.root / name, folder / closed.INPUTS / name)
    for name, path in rule_files().items():
        copy_file(path, folder / closed.RULES / name)
    copy_file(Warehouse(office, day).published, folder / closed.DATABASE)
    closed.copy_folder(office.report_folder(day), folder / closed.REPORTS)


def _require_faithful(standing: Standing, event: Close) -> None:
    """The lock stops other runs, but not a person who is saving a file."""
    inputs = standing.inputs
    valued = {**inputs.data, **inputs.assumptions}
    is_copied = all(event.files[f"{closed.INPUTS}/{name}"] == was for name, was in valued.items())
    if not is_copied or inputs_of(standing.office, standing.day) != inputs:
        raise LifecloseError(f"The inputs for {standing.day} changed during the close. Run again.")
