"""Closes a date, and reopens one."""

from collections.abc import Callable
from datetime import date
from pathlib import Path

from pipeline import __version__
from pipeline.control import closed
from pipeline.control.approvers import approving, require_key
from pipeline.control.assumptions import assumptions_used
from pipeline.control.audit_log import AuditLog
from pipeline.control.damage import DATABASE, INPUTS, REPORTS, RULES, require_whole, version_folder
from pipeline.control.events import Close, Reopen
from pipeline.control.fingerprints import inputs_of, rule_files
from pipeline.control.sign_off import require_as_read
from pipeline.control.standing import Standing
from pipeline.control.steps import command
from pipeline.errors import LifecloseError, UsageError
from pipeline.hashing import hashes
from pipeline.warehouse.disk import copy_file, remove_folder
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.seals import (
    altered_reports,
    link_sealed,
    reports_seal,
    seal_reports,
    verified_seal,
)

WriteReports = Callable[[Standing, Close, Path], None]
"""Rewrites the reports in a version's folder to say that the date is closed."""


def close(
    root: Path,
    day: date,
    by: str,
    write_reports: WriteReports,
    fingerprint: str | None,
    key: Path | None,
) -> Close:
    """Everything is kept first. Until the log names it, it is only an abandoned attempt."""
    with approving(root, by) as log:
        closed.require_open(log, day)
        office, standing = log.office, Standing(log, log.office.choose_date(day))
        if obstacles := standing.obstacles:
            problems = "".join(f"\n  {obstacle.problem}" for obstacle in obstacles)
            raise LifecloseError(f"{day} cannot be closed.{problems}\nNext: {obstacles[0].step}")
        event = _draft_close(standing, by)
        require_as_read(fingerprint, event.fingerprint, f"The valuation at {day}", "report.html")
        require_key(log, by, key, command(office, "close", day, (), event.fingerprint, by))
        folder = version_folder(office, event)
        try:
            _keep(standing, folder)
            write_reports(standing, event, folder)
            sealed = reports_seal(folder / REPORTS)
            seal_reports(folder / REPORTS, [folder / REPORTS / n for n in sealed.files], sealed)
            event = event.model_copy(update={"files": hashes(folder, folder.rglob("*"))})
            _require_faithful(standing, event)
            entry = log.entry(event, key)
        except BaseException:
            remove_folder(folder)
            raise
        closed.settle(log.append(entry))
        return event


def reopen(
    root: Path,
    day: date,
    by: str,
    reason: str,
    write_reports: Callable[[AuditLog, Path], None],
    key: Path | None,
) -> Reopen:
    """The closed version stays where it is. Its figures stay published until the next run."""
    if not reason.strip():
        raise UsageError("A reopening needs a reason.")
    with approving(root, by) as log:
        current = log.closed(day)
        if current is None:
            log.office.choose_date(day)
            raise LifecloseError(f"{day} is not closed, so there is nothing to reopen.")
        require_key(log, by, key, command(log.office, "reopen", day, by=by))
        closed.restore_published(log.office, current)
        require_whole(log, current)
        event = Reopen(valuation_date=day, by=by, version=current.version, reason=reason.strip())
        entry = log.entry(event, key)
        closed.enter(log, day, entry, lambda folder: write_reports(log.with_entry(entry), folder))
        return event


def _draft_close(standing: Standing, by: str) -> Close:
    office, day, inputs = standing.office, standing.day, standing.inputs
    published = standing.published
    assert published, "Without one, there is an obstacle."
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
        warnings=(*map(str, published.excesses), *published.regroupings),
        same_as_version=published.same_as_version,
    )


def _keep(standing: Standing, folder: Path) -> None:
    """inputs/ is laid out as an office, so that the valuation can be run again from it."""
    office, day, inputs = standing.office, standing.day, standing.inputs
    remove_folder(folder)
    for name in (*inputs.data, *inputs.assumptions):
        if name.startswith("../"):
            raise LifecloseError(f"{name} is outside the office. Move it in, so it can be kept.")
        copy_file(office.root / name, folder / INPUTS / name)
    for name, path in rule_files().items():
        copy_file(path, folder / RULES / name)
    link_sealed(Warehouse(office, day).published, folder / DATABASE)
    closed.copy_folder(office.report_folder(day), folder / REPORTS)
    if altered_reports(folder / REPORTS):
        raise LifecloseError(f"The reports for {day} changed during the close. Run it again.")


def _require_faithful(standing: Standing, event: Close) -> None:
    """The lock stops other runs, but not a person who is saving a file."""
    inputs = standing.inputs
    valued = {**inputs.data, **inputs.assumptions}
    is_copied = all(event.files[f"{INPUTS}/{name}"] == was for name, was in valued.items())
    sealed = verified_seal(version_folder(standing.office, event) / DATABASE).sha256
    is_copied &= event.files[DATABASE] == sealed
    if not is_copied or inputs_of(standing.office, standing.day) != inputs:
        raise LifecloseError(f"The files for {standing.day} changed during the close. Run again.")
