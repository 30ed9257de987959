"""A date's database files. Work is done in one, and published by atomic rename to another."""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from pipeline.errors import InputError, LifecloseError
from pipeline.office.folder import Office
from pipeline.warehouse.sql_text import quoted
from pipeline.warehouse.store import FORMAT_VERSION, Store

LOCK_SECONDS = 600
_NO_ROOM = ("No space left", "File too large", "quota exceeded", "not enough space")


class NewerFormatError(InputError):
    """A later lifeclose wrote the file."""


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

    def open_working(self, program: str) -> Store:
        """It is only a cache, so one that is damaged, or of another program, is started again."""
        self.folder.mkdir(parents=True, exist_ok=True)
        if self.working.exists():
            with suppress(InputError):
                store = open_checked(self.working, read_only=False)
                is_ours = store.has("_program") and store.value("from _program") == program
                if is_ours and format_version(store) == FORMAT_VERSION:
                    return store
                store.connection.close()
        remove_database(self.working)
        store = create(self.working)
        store.write("_program", {"version": "varchar"}, [{"version": program}])
        return store

    def require_known_format(self) -> None:
        """A run replaces a damaged file, but not the work of a later lifeclose."""
        try:
            if self.published.exists():
                open_checked(self.published).connection.close()
        except LifecloseError as error:
            if isinstance(error, NewerFormatError):
                raise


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
    version = format_version(store)
    if 0 < version <= FORMAT_VERSION:
        return store
    store.connection.close()
    if not version:
        raise InputError(path, "", "it has no format version", remedy)
    problem = f"it is in warehouse format {version}, and this lifeclose reads {FORMAT_VERSION}"
    raise NewerFormatError(path, "", problem, "Upgrade lifeclose.")


def format_version(store: Store) -> int:
    """Nil if it states none."""
    return int((store.has("warehouse_format") and store.value("from warehouse_format")) or 0)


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
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        remove_database(draft)
        try:
            yield draft
            flush(draft)
            draft.replace(path)
        finally:
            remove_database(draft)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Explain a full disk or a file in use."""
    try:
        with filling(path):
            yield
    except (OSError, duckdb.IOException) as error:
        raise _unwritable(path, getattr(error, "strerror", None) or error) from None


@contextmanager
def filling(path: Path) -> Iterator[None]:
    """Explain only a full disk, which each library reports as its own kind of error."""
    try:
        yield
    except Exception as error:
        if any(words in str(error) for words in _NO_ROOM):
            raise _unwritable(path, "there is no room") from None
        raise


def _unwritable(path: Path, cause: object) -> InputError:
    remedy = "Close it if it is open, check that the folder has room, and run again."
    return InputError(path, "", f"it cannot be written ({cause})", remedy)


def flush(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def copy_file(source: Path, path: Path) -> None:
    with source.open("rb") as original, replacing(path) as draft, draft.open("wb") as copy:
        shutil.copyfileobj(original, copy)


@contextmanager
def office_lock(office: Office) -> Iterator[None]:
    """One writer at a time in an office. The system frees the lock if its holder dies."""
    lock = FileLock(lock_file(office), is_singleton=True)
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


def lock_file(office: Office) -> Path:
    path = office.root / "warehouse" / "office.lock"
    path.parent.mkdir(exist_ok=True)
    return path.resolve()


def remove_database(database: Path) -> None:
    remove_log(database)
    database.unlink(missing_ok=True)


def remove_log(database: Path) -> None:
    database.with_name(f"{database.name}.wal").unlink(missing_ok=True)
