"""Seals a date's reports and its published file, and replaces them together.

Both are first written beside their places. Renaming the reports' draft to `.next-DATE` commits
them, and the renames that follow can be finished by any later command. The old reports leave
before the file changes, so reports are never seen beside a valuation that they are not of.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path

from pipeline.office.folder import Office
from pipeline.warehouse import disk
from pipeline.warehouse.disk import remove_folder, rename, writing
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.seals import (
    REPORTS_SEAL,
    ReportsSeal,
    next_file,
    reports_seal,
    seal_file,
    seal_reports,
    write_seal,
)
from pipeline.warehouse.store import Store

_DRAFT, _NEXT, _OLD = "draft", "next", "old"
_MOST_WASTE = 0.25
"""The share of a file that may be free blocks, which the tables of an earlier run leave."""


def aside(warehouse: Warehouse, label: str) -> Path:
    """A hidden folder beside the date's reports."""
    return warehouse.reports.with_name(f".{label}-{warehouse.date}")


def set_aside(office: Office, label: str) -> list[tuple[Warehouse, Path]]:
    """The hidden folders whose labels match a pattern."""
    found = sorted((office.root / "reports").glob(f".{label}-????-??-??"))
    return [(Warehouse(office, date.fromisoformat(path.name[-10:])), path) for path in found]


@contextmanager
def drafting(warehouse: Warehouse, label: str = _DRAFT, fingerprint: str = "") -> Iterator[Path]:
    """An empty folder for new reports. Those that are not written again are then carried over.

    A new valuation gives its `fingerprint`, and the earlier reports' hashes then lapse.
    """
    draft, reports = aside(warehouse, label), warehouse.reports
    try:
        with writing(reports):
            remove_folder(draft)
            disk.make_folder(draft)
            yield draft
            written = [path for path in draft.rglob("*") if path.is_file()]
            for path in written:
                disk.flush(path)
            if draft / REPORTS_SEAL not in written:
                new = ReportsSeal(fingerprint=fingerprint, files={})
                seal_reports(draft, written, new if fingerprint else reports_seal(reports))
            for path in reports.iterdir() if reports.is_dir() else ():
                if not (draft / path.name).exists():
                    disk.link_or_copy(path, draft / path.name)
            for folder in (draft, *filter(Path.is_dir, draft.rglob("*"))):
                disk.flush(folder)
    except BaseException:
        remove_folder(draft)
        raise


def commit(warehouse: Warehouse, draft: Path) -> None:
    """Put the drafted reports in place."""
    with writing(warehouse.reports):
        _drop_waiting(warehouse)
        rename(draft, aside(warehouse, _NEXT))
    _finish(warehouse)


def publish(warehouse: Warehouse, draft: Path, working: Store) -> None:
    """As `commit`, and the working file becomes the published one, which `working` then reads."""
    waiting = next_file(warehouse.published)
    try:
        with writing(warehouse.published):
            _drop_waiting(warehouse)
            _set_aside_whole(working, warehouse.working, waiting)
            disk.flush(waiting)
            write_seal(waiting)
            rename(draft, aside(warehouse, _NEXT))
    except BaseException:
        if draft.exists():
            with suppress(OSError):
                waiting.replace(warehouse.working)
            _drop_waiting(warehouse)
            remove_folder(draft)
        raise
    _finish(warehouse)
    working.read_from(warehouse.published)


def _set_aside_whole(working: Store, path: Path, waiting: Path) -> None:
    working.connection.execute("checkpoint")
    (size,) = working.rows("from pragma_database_size() where database_name = current_database()")
    is_wasteful = size["free_blocks"] > _MOST_WASTE * size["total_blocks"]
    if is_wasteful:
        working.copy_to(waiting, size["block_size"])
    working.connection.close()
    if is_wasteful:
        disk.remove_database(path)
    else:
        path.replace(waiting)


def is_unfinished(office: Office) -> bool:
    return bool(set_aside(office, _NEXT))


def finish_all(office: Office) -> None:
    """With the office's lock, finish what a killed command committed, and drop its drafts."""
    for warehouse, _ in set_aside(office, _NEXT):
        _finish(warehouse)
    for warehouse, folder in (*set_aside(office, _DRAFT), *set_aside(office, _OLD)):
        _drop_waiting(warehouse)
        remove_folder(folder)


def _finish(warehouse: Warehouse) -> None:
    reports, published, old = warehouse.reports, warehouse.published, aside(warehouse, _OLD)
    with writing(reports):
        if reports.exists():
            remove_folder(old)
            rename(reports, old)
    with writing(published):
        if (waiting := next_file(published)).exists():
            try:
                # A program that opened the old file for writing may have left a log of its own.
                disk.remove_logs(published)
                disk.protect(waiting)
                rename(waiting, published)
            except OSError:
                if waiting.exists() and old.exists():
                    old.replace(reports)
                raise
        if seal_file(waiting).exists():
            rename(seal_file(waiting), seal_file(published))
    with writing(reports):
        rename(aside(warehouse, _NEXT), reports)
    remove_folder(old)


def _drop_waiting(warehouse: Warehouse) -> None:
    waiting = next_file(warehouse.published)
    disk.remove_database(waiting)
    seal_file(waiting).unlink(missing_ok=True)
