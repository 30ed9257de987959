"""A date's database files. Work is done in one, which is then renamed to publish it."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from pipeline.errors import InputError, LifecloseError
from pipeline.office.folder import Office
from pipeline.warehouse.disk import replacing
from pipeline.warehouse.seals import RESTORE, require_no_log, seal_file, verified_seal
from pipeline.warehouse.sql_text import quoted
from pipeline.warehouse.store import FORMAT_VERSION, Store

LOCK_SECONDS = 600
FIRST_SEALED = 2
_SMALLEST_BLOCK = 16_384
_IN_USE = ("Could not set lock", "used by another process", "already open in")
"""DuckDB's words, and Windows's. A bad checksum names a "block", so "lock" alone will not do."""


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

    @property
    def reports(self) -> Path:
        return self.office.report_folder(self.date)


def create(path: Path, block_bytes: int | None = None) -> Store:
    store = Store(path, block_bytes=block_bytes)
    store.write("warehouse_format", {"format_version": "int"}, [{"format_version": FORMAT_VERSION}])
    return store


def open_checked(path: Path) -> Store:
    """The one way to read a published file. It is refused unless it is just as it was sealed.

    Release 1 sealed nothing, so only the audit log can vouch for the files that it closed.
    """
    require_no_log(path)
    store = open_store(path, read_only=True)
    try:
        is_valuation = format_version(store) >= FIRST_SEALED and store.has("valuation")
        if is_valuation or seal_file(path).exists():
            verified_seal(path)
    except BaseException:
        store.connection.close()
        raise
    return store


def open_store(path: Path, read_only: bool) -> Store:
    """Unless it is not a warehouse, or is from a newer lifeclose."""
    with ExitStack() as closing:
        try:
            store = closing.enter_context(Store(path, read_only))
            version = format_version(store)
        except duckdb.Error as error:
            if any(words in str(error) for words in _IN_USE):
                raise LifecloseError(
                    f"{path} is open in another program. Close it there."
                ) from None
            raise InputError(path, "", "it cannot be read as a warehouse", RESTORE) from None
        if not version:
            raise InputError(path, "", "it has no format version", RESTORE)
        if version > FORMAT_VERSION:
            problem = f"it is in warehouse format {version}; this lifeclose reads {FORMAT_VERSION}"
            raise NewerFormatError(path, "", problem, "Upgrade lifeclose.")
        closing.pop_all()
    return store


def format_version(store: Store) -> int:
    """Nil if it states none."""
    return int((store.has("warehouse_format") and store.value("from warehouse_format")) or 0)


def export(store: Store, tables: Sequence[str], path: Path) -> None:
    """Replace `path` with a database of just these tables."""
    with replacing(path) as draft, store.creating(draft, "exported", _SMALLEST_BLOCK):
        for table in map(quoted, ("warehouse_format", *tables)):
            store.connection.execute(f"create table exported.{table} as from {table}")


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
