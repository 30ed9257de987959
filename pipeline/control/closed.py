"""What is kept of each closed version, and the guards that stop it from changing."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date
from pathlib import Path

from filelock import FileLock, Timeout

from pipeline.control.audit_log import ANCHOR, AuditLog, Entry
from pipeline.control.damage import DATABASE, INPUTS, REPORTS, published_fault, version_folder
from pipeline.control.events import Close
from pipeline.control.fingerprints import adjustment_files, comparative_dates, own_extracts
from pipeline.control.steps import command
from pipeline.errors import InputError, LifecloseError
from pipeline.hashing import differences, hashes
from pipeline.office.folder import Office
from pipeline.warehouse.comparison import hands_over_the_same
from pipeline.warehouse.disk import copy_file, is_protected, link_file, remove_folder
from pipeline.warehouse.files import Warehouse, lock_file
from pipeline.warehouse.publishing import commit, drafting, finish_all, is_unfinished, set_aside
from pipeline.warehouse.seals import link_sealed, sealed_hash
from pipeline.warehouse.store import Store
from pipeline.warehouse.working import discard

_ENTRY = "entry"


def kept_database(office: Office, close: Close) -> Path:
    """The version's database, once its hash is checked against the log."""
    path = version_folder(office, close) / DATABASE
    if sealed_hash(path) != close.files[DATABASE]:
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
        if fault := published_fault(office, close):
            raise LifecloseError(fault)


def restore_published(office: Office, close: Close) -> None:
    """The warehouse is a cache, so a closed file that has gone from it is put back."""
    published = Warehouse(office, close.valuation_date).published
    if not published.exists() or sealed_hash(published) == close.files[DATABASE]:
        link_sealed(kept_database(office, close), published)


def version_with_same_figures(log: AuditLog, day: date, working: Store) -> int | None:
    """The closed version, if any, in whose place this valuation would change no later date."""
    for close in reversed(log.versions(day)):
        with suppress(InputError):  # One that is damaged is not the same, and `status` names it.
            if hands_over_the_same(working, kept_database(log.office, close)):
                return close.same_as_version or close.version
    return None


def enter(log: AuditLog, day: date, entry: Entry, write_reports: Callable[[Path], None]) -> None:
    """Draft the reports that will show the event, under its number, and then log it."""
    warehouse = Warehouse(log.office, day)
    with drafting(warehouse, f"{_ENTRY}{len(log.events) + 1}") as draft:
        write_reports(draft)
    longer = log.append(entry)
    try:
        settle(longer)
    except LifecloseError as error:
        problem = f"The {entry.event.action} is recorded, but the reports do not yet show it."
        raise LifecloseError(f"{problem} {error}") from None


def settle(log: AuditLog) -> None:
    """With the office's lock, finish whatever the log or a killed command has left to do."""
    office = log.office
    finish_all(office)
    for warehouse, draft in set_aside(office, f"{_ENTRY}*"):
        if draft.name == f".{_ENTRY}{len(log.events)}-{warehouse.date}":
            commit(warehouse, draft)
        else:
            remove_folder(draft)
    for close in _unanchored(log):
        folder, warehouse = version_folder(office, close), Warehouse(office, close.valuation_date)
        with drafting(warehouse) as draft:
            copy_folder(folder / REPORTS, draft)
        commit(warehouse, draft)
        discard(warehouse)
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
    """A read-only file, such as an export, is given a second name and not stored twice."""
    for path in sorted(source.rglob("[!.~]*")):
        if path.is_file():
            keep = link_file if is_protected(path) else copy_file
            keep(path, folder / path.relative_to(source))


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
