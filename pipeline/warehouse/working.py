"""A date's working file. It is only a cache, so one that is in any doubt is started again.

Publishing takes it away, and the next run starts from a copy of what was published.
"""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from pipeline.errors import InputError, LifecloseError
from pipeline.hashing import file_hash
from pipeline.warehouse.disk import logs_beside, make_folder, remove_database
from pipeline.warehouse.files import NewerFormatError, Warehouse, create, open_checked, open_store
from pipeline.warehouse.sql_text import quoted
from pipeline.warehouse.store import Store

_BLOCK_BYTES = {10e6: 16_384, 100e6: 65_536}
"""For extracts of up to each size. Every table fills a block, but large ones load faster."""


@contextmanager
def open_working(warehouse: Warehouse, program: str) -> Iterator[Store]:
    path = warehouse.working
    make_folder(warehouse.folder)
    can_start_from_published = _is_published_by(warehouse, program)
    store = _resumed(path, program)
    if store is None:
        discard(warehouse)
        if can_start_from_published:
            shutil.copyfile(warehouse.published, path)
            store = Store(path)
        else:
            store = create(path, _block_bytes(warehouse))
            store.write("_program", {"version": "varchar"}, [{"version": program}])
    try:
        with store:
            unshelve(store)
            yield store
    finally:
        if path.exists() and not logs_beside(path):
            with suppress(OSError):
                _left_as(path).write_text(file_hash(path), encoding="ascii")


def shelve(store: Store) -> None:
    """Before publishing, make each empty private table a view. A column of a table takes 3 KB."""
    sql = "select table_name from duckdb_tables() where table_name ^@ '_' and estimated_size = 0"
    layouts, script = store.layouts(), ""
    for (table,) in store.connection.execute(sql).fetchall():
        cells = ", ".join(
            f"null::{kind} as {quoted(name)}" for name, kind in layouts[table].items()
        )
        script += f"drop table {table}; create view {table} as select {cells} limit 0;"
    store.connection.execute(f"begin; {script} commit")


def unshelve(store: Store) -> None:
    sql = "select view_name from duckdb_views() where view_name ^@ '_' and not temporary"
    layouts = store.layouts() if (views := store.connection.execute(sql).fetchall()) else {}
    with store.transaction():
        for (view,) in views:
            store.connection.execute(f"drop view {view}")
            store.write(view, layouts[view], [])


def discard(warehouse: Warehouse) -> None:
    remove_database(warehouse.working)
    _left_as(warehouse.working).unlink(missing_ok=True)


def _left_as(path: Path) -> Path:
    """Its hash when it was last put away. There is none after a kill."""
    return path.with_suffix(".sha256")


def _is_published_by(warehouse: Warehouse, program: str) -> bool:
    """A run replaces a damaged file, but not the work of a later lifeclose."""
    try:
        if warehouse.published.exists():
            with open_checked(warehouse.published) as store:
                return _is_of(store, program)
    except LifecloseError as error:
        if isinstance(error, NewerFormatError):
            raise
    return False


def _is_of(store: Store, program: str) -> bool:
    return store.has("_program") and store.value("from _program") == program


def _resumed(path: Path, program: str) -> Store | None:
    left_as = _left_as(path)
    was_put_away = left_as.exists()
    if not path.exists():
        return None
    if was_put_away and (logs_beside(path) or left_as.read_bytes() != file_hash(path).encode()):
        return None
    try:
        store = open_store(path, read_only=False)
    except InputError:
        return None
    left_as.unlink(missing_ok=True)
    with suppress(duckdb.Error):
        if _is_of(store, program):
            if not was_put_away:
                _read_every_block(store)
            return store
    store.connection.close()
    return None


def _read_every_block(store: Store) -> None:
    """DuckDB tests a block's checksum only when it reads that block."""
    scans = (f"select bit_xor(hash(each)) from {quoted(t)} as each" for t in store.layouts())
    store.connection.execute(" union all ".join(scans)).fetchall()


def _block_bytes(warehouse: Warehouse) -> int | None:
    files = warehouse.office.extract_folder(warehouse.date).rglob("*")
    size = sum(path.stat().st_size for path in files if path.is_file())
    return next((block for limit, block in _BLOCK_BYTES.items() if size <= limit), None)
