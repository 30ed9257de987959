"""What is kept of each closed version, and the guards that stop it from changing."""

import shutil
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from pathlib import Path

from filelock import FileLock, Timeout

from pipeline.control.audit_log import ANCHOR, AuditLog, closed_folder
from pipeline.control.events import Close, Event
from pipeline.control.fingerprints import adjustment_files, comparative_dates, own_extracts
from pipeline.control.steps import command
from pipeline.errors import InputError, LifecloseError
from pipeline.hashing import differences, file_hash, hashes
from pipeline.office.folder import Office
from pipeline.warehouse.files import Warehouse, copy_file, lock_file, remove_database
from pipeline.warehouse.publishing import commit, drafting, finish_all, is_unfinished, set_aside

DATABASE, INPUTS, REPORTS, RULES = "valuation.duckdb", "inputs", "reports", "rules"
_ENTRY = "entry"


def version_folder(office: Office, close: Close) -> Path:
    return closed_folder(office) / close.valuation_date.isoformat() / str(close.version)


def kept_database(office: Office, close: Close) -> Path:
    """The version's own copy of the published file, once its hash is checked."""
    path = version_folder(office, close) / DATABASE
    if not _matches(path, close.files[DATABASE]):
        problem = "it is missing, or is not the file that was closed"
        raise InputError(path, "", problem, "Restore it from a backup.")
    return path


def require_open(log: AuditLog, day: date) -> None:
    if close := log.closed(day):
        raise LifecloseError(
            f"{day} was closed by {close.signature}, so it cannot change. "
            f"To restate it: {command(log.office, 'reopen', day)}"
        )


def prepare_to_run(office: Office, day: date) -> None:
    """Refuse a closed date, and see that those it will read are in the warehouse as closed."""
    log = AuditLog.read(office)
    settle(log)
    require_open(log, day)
    earlier = (office.settings.opening_date(day), *comparative_dates(office, day))
    for close in filter(None, map(log.closed, earlier)):
        restore_published(office, close)
        if fault := _published_fault(office, close):
            raise LifecloseError(fault)


def restore_published(office: Office, close: Close) -> None:
    """The warehouse is a cache, so a closed file that has gone from it is put back."""
    published = Warehouse(office, close.valuation_date).published
    if not published.exists():
        copy_file(kept_database(office, close), published)


def enter(log: AuditLog, event: Event, write_reports: Callable[[Path], None]) -> None:
    """Draft the reports that will show the event, under its number, and then log it."""
    warehouse = Warehouse(log.office, event.valuation_date)
    with drafting(warehouse, f"{_ENTRY}{len(log.events) + 1}") as draft:
        write_reports(draft)
    longer = log.append(event)
    try:
        settle(longer)
    except LifecloseError as error:
        problem = f"The {event.action} is recorded, but the reports do not yet show it."
        raise LifecloseError(f"{problem} {error}") from None


def settle(log: AuditLog) -> None:
    """With the office's lock, finish whatever the log or a killed command has left to do."""
    office = log.office
    finish_all(office)
    for warehouse, draft in set_aside(office, f"{_ENTRY}*"):
        if draft.name == f".{_ENTRY}{len(log.events)}-{warehouse.date}":
            commit(warehouse, draft)
        else:
            shutil.rmtree(draft)
    for close in _unanchored(log):
        folder, warehouse = version_folder(office, close), Warehouse(office, close.valuation_date)
        with drafting(warehouse) as draft:
            copy_folder(folder / REPORTS, draft)
        commit(warehouse, draft)
        remove_database(warehouse.working)
        log.anchor(folder / ANCHOR)


def settle_if_idle(log: AuditLog) -> None:
    """For commands that only look. They never wait, and need no right to write."""
    office = log.office
    if is_unfinished(office) or set_aside(office, f"{_ENTRY}*") or _unanchored(log):
        with suppress(Timeout, OSError, InputError), FileLock(lock_file(office), timeout=0):
            settle(AuditLog.read(office))


def _unanchored(log: AuditLog) -> list[Close]:
    """The anchor comes last, so a close without one was cut short."""
    return [
        close
        for close in filter(None, map(log.closed, log.closed_dates()))
        if (folder := version_folder(log.office, close)).is_dir() and not (folder / ANCHOR).exists()
    ]


def copy_folder(source: Path, folder: Path) -> None:
    for path in sorted(source.rglob("[!.~]*")):
        if path.is_file():
            copy_file(path, folder / path.relative_to(source))


def damage(log: AuditLog, day: date) -> list[str]:
    """Where the date's closed versions, past or present, are no longer as they were closed."""
    faults = [_kept_fault(log.office, close) for close in log.versions(day)]
    if current := log.closed(day):
        faults.append(_published_fault(log.office, current))
    return [fault for fault in faults if fault]


def require_whole(log: AuditLog, close: Close) -> None:
    is_current = log.closed(close.valuation_date) == close
    fault = _kept_fault(log.office, close)
    if fault := fault or (_published_fault(log.office, close) if is_current else ""):
        raise LifecloseError(fault)


def changed_extracts(office: Office, close: Close) -> list[str]:
    day = close.valuation_date
    kept = {
        name.removeprefix(f"{INPUTS}/"): was
        for name, was in close.files.items()
        if name.startswith(f"{INPUTS}/extracts/{day}/")
    }
    paths = [*own_extracts(office, day), *adjustment_files(office, day)]
    paths += [office.root / name for name in kept]
    return differences(kept, hashes(office.root, paths))


def listed(names: list[str], limit: int = 4) -> str:
    more = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(names[:limit]) + more


def _kept_fault(office: Office, close: Close) -> str:
    folder = version_folder(office, close)
    lost = [name for name, was in close.files.items() if not _matches(folder / name, was)]
    if not lost:
        return ""
    return f"{folder} no longer matches what was closed: {listed(lost)}. Restore it from a backup."


def _published_fault(office: Office, close: Close) -> str:
    path = Warehouse(office, close.valuation_date).published
    if not path.exists() or _matches(path, close.files[DATABASE]):
        return ""
    return (
        f"{path} no longer matches the file that was closed. "
        f"Delete it; the copy in {version_folder(office, close)} will be used."
    )


def _matches(path: Path, sha256: str) -> bool:
    return path.is_file() and file_hash(path) == sha256
