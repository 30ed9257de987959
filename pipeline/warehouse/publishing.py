"""Replaces a date's reports and its published file together.

Both are first written beside their places. Renaming the reports' draft to `.next-DATE` commits
them, and the renames that follow can be finished by any later command. The old reports leave
before the file changes, so reports are never seen beside a valuation that they are not of.
"""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from pipeline.office.folder import Office
from pipeline.warehouse.files import Warehouse, flush, remove_database, remove_log, writing
from pipeline.warehouse.store import Store

_DRAFT, _NEXT, _OLD = "draft", "next", "old"


def aside(warehouse: Warehouse, label: str) -> Path:
    """A hidden folder beside the date's reports."""
    return warehouse.office.report_folder(warehouse.date).with_name(f".{label}-{warehouse.date}")


def set_aside(office: Office, label: str) -> list[tuple[Warehouse, Path]]:
    """The hidden folders whose labels match a pattern."""
    found = sorted((office.root / "reports").glob(f".{label}-????-??-??"))
    return [(Warehouse(office, date.fromisoformat(path.name[-10:])), path) for path in found]


@contextmanager
def drafting(warehouse: Warehouse, label: str = _DRAFT) -> Iterator[Path]:
    """An empty folder for new reports. Those that are not written again are then carried over."""
    draft, reports = aside(warehouse, label), warehouse.office.report_folder(warehouse.date)
    try:
        with writing(reports):
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir(parents=True)
            yield draft
            for path in filter(Path.is_file, draft.rglob("*")):
                flush(path)
            for path in reports.iterdir() if reports.is_dir() else ():
                if not (draft / path.name).exists():
                    link_or_copy(path, draft / path.name)
    except BaseException:
        shutil.rmtree(draft, ignore_errors=True)
        raise


def commit(warehouse: Warehouse, draft: Path, working: Store | None = None) -> None:
    """Put the drafted reports in place, and with them the working file if it is given."""
    waiting = _next_database(warehouse)
    try:
        with writing(warehouse.published):
            remove_database(waiting)
            if working:
                with working.released():
                    shutil.copyfile(warehouse.working, waiting)
                flush(waiting)
            draft.replace(aside(warehouse, _NEXT))
    except BaseException:
        if working and draft.exists():
            remove_database(waiting)
            shutil.rmtree(draft)
        raise
    _finish(warehouse)


def is_unfinished(office: Office) -> bool:
    return bool(set_aside(office, _NEXT))


def finish_all(office: Office) -> None:
    """With the office's lock, finish what a killed command committed, and drop its drafts."""
    for warehouse, _ in set_aside(office, _NEXT):
        _finish(warehouse)
    for warehouse, folder in (*set_aside(office, _DRAFT), *set_aside(office, _OLD)):
        remove_database(_next_database(warehouse))
        shutil.rmtree(folder, ignore_errors=True)


def _finish(warehouse: Warehouse) -> None:
    reports, old = warehouse.office.report_folder(warehouse.date), aside(warehouse, _OLD)
    with writing(reports):
        if reports.exists():
            shutil.rmtree(old, ignore_errors=True)
            reports.replace(old)
    if (waiting := _next_database(warehouse)).exists():
        with writing(warehouse.published):
            try:
                # A program that opened the old file for writing may have left a log of its own.
                remove_log(warehouse.published)
                waiting.replace(warehouse.published)
            except OSError:
                if old.exists():
                    old.replace(reports)
                raise
    with writing(reports):
        aside(warehouse, _NEXT).replace(reports)
    shutil.rmtree(old, ignore_errors=True)


def _next_database(warehouse: Warehouse) -> Path:
    return warehouse.published.with_name(f".{_NEXT}-{warehouse.published.name}")


def link_or_copy(source: Path, path: Path) -> None:
    """For files that are only ever replaced whole, where a link saves copying gigabytes."""
    if source.is_dir() and not source.is_symlink():
        path.mkdir()
        for each in source.iterdir():
            link_or_copy(each, path / each.name)
        return
    try:
        os.link(source, path, follow_symlinks=False)
    except (OSError, NotImplementedError):
        shutil.copy2(source, path, follow_symlinks=False)
