"""A date's database files. Work is done in one, and published by atomic rename to another."""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from pipeline.errors import InputError, LifecloseError
from pipeline.office.folder import Office
from pipeline.warehouse.store import FORMAT_VERSION, Store, quoted

LOCK_SECONDS = 600


@dataclass(frozen=True)
class Warehouse:
    office: Office
    date: date

    @property
    def folder(self) -> Path:
        return self.office.warehouse_folder(self.date)

    @property
    def working(self) -> Path:
        return self.folder / "working.duckdb"

    @property
    def published(self) -> Path:
        return self.folder / "valuation.duckdb"

    @property
    def last_check(self) -> Path:
        """The quality tables of the latest attempt, whether or not it went on to publish."""
        return self.folder / "quality.duckdb"

    def open_working(self) -> Store:
        """The working file is only a cache, so one that cannot be used is started again."""
        self.folder.mkdir(parents=True, exist_ok=True)
        if self.working.exists():
            try:
                return open_checked(self.working, read_only=False)
            except InputError:
                _remove(self.working)
        return create(self.working)

    def discard_working(self) -> None:
        _remove(self.working)

    def publish(self, working: Store) -> None:
        """Readers see the old valuation or the new one, never part of each."""
        with replacing(self.published) as draft, working.released():
            shutil.copyfile(self.working, draft)


def create(path: Path) -> Store:
    store = Store(path)
    store.write("warehouse_format", {"format_version": "int"}, [{"format_version": FORMAT_VERSION}])
    return store


def open_checked(path: Path, read_only: bool = True) -> Store:
    """Open one of our files, unless it is damaged or from a newer lifeclose."""
    remedy = "Restore it from a backup, or delete it and run the valuation again."
    try:
        store = Store(path, read_only)
    except duckdb.Error as error:
        if "lock" in str(error).lower():
            raise LifecloseError(f"{path} is open in another program. Close it there.") from None
        raise InputError(path, "", "it cannot be read as a warehouse", remedy) from None
    version = store.has("warehouse_format") and store.value("from warehouse_format")
    if version == FORMAT_VERSION:
        return store
    store.connection.close()
    if not version:
        raise InputError(path, "", "it has no format version", remedy)
    problem = f"it is in warehouse format {version}, and this lifeclose reads {FORMAT_VERSION}"
    raise InputError(path, "", problem, "Upgrade lifeclose.")


def export(store: Store, tables: Sequence[str], path: Path) -> None:
    """Replace `path` with a database of just these tables."""
    with replacing(path) as draft, store.attached(draft, "exported", read_only=False):
        for table in map(quoted, ("warehouse_format", *tables)):
            store.connection.execute(f"create table exported.{table} as from {table}")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` once it is safely on disk.

    Writers hold the office's lock, so a draft that is already there was left by a killed one.
    """
    draft = path.with_name(f".draft-{path.name}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _remove(draft)
        try:
            yield draft
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            _remove(draft)
    except (OSError, duckdb.IOException) as error:
        cause = getattr(error, "strerror", None) or error
        remedy = "Close it if it is open, check that the folder has room, and run again."
        raise InputError(path, "", f"it cannot be written ({cause})", remedy) from None


def copy_file(source: Path, path: Path) -> None:
    with source.open("rb") as original, replacing(path) as draft, draft.open("wb") as copy:
        shutil.copyfileobj(original, copy)


@contextmanager
def office_lock(office: Office) -> Iterator[None]:
    """One writer at a time in an office. The system frees the lock if its holder dies."""
    path = office.root / "warehouse" / "office.lock"
    path.parent.mkdir(exist_ok=True)
    lock = FileLock(path.resolve(), is_singleton=True)
    try:
        lock.acquire(LOCK_SECONDS)
    except Timeout:
        raise LifecloseError(
            f"Another run has held {office.root} for over {LOCK_SECONDS // 60} minutes. "
            "Try again when it has finished."
        ) from None
    try:
        yield
    finally:
        lock.release()


def _remove(database: Path) -> None:
    database.unlink(missing_ok=True)
    database.with_name(f"{database.name}.wal").unlink(missing_ok=True)
