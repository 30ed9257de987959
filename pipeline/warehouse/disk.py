"""Writing files so that a kill, a power cut or a full disk leaves the old one or the new."""

import os
import shutil
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from pipeline.errors import InputError

_NO_ROOM = ("No space left", "File too large", "quota exceeded", "not enough space")
_LOGS = (".wal", ".wal.checkpoint", ".wal.recovery")
_WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` once it is safely on disk.

    Writers hold the office's lock, so a draft that is already there was left by a killed one.
    """
    draft = path.with_name(f".draft-{path.name}")
    with writing(path):
        make_folder(path.parent)
        remove_database(draft)
        try:
            yield draft
            flush(draft)
            rename(draft, path)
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
    """A file, or a folder's list of names. Windows can flush only a file that it may write."""
    is_windows = sys.platform == "win32"
    if not is_windows or (path.is_file() and os.access(path, os.W_OK)):
        handle = os.open(path, os.O_RDWR if is_windows else os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def rename(source: Path, path: Path) -> None:
    _let_go(path)
    source.replace(path)
    flush(path.parent)


def make_folder(folder: Path) -> None:
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        flush(folder.parent)


def protect(path: Path) -> None:
    """Make it read-only, where the file system and its owner allow. A seal does not rely on it."""
    with suppress(OSError):
        path.chmod(path.stat().st_mode & ~_WRITABLE)


def is_protected(path: Path) -> bool:
    return not path.lstat().st_mode & _WRITABLE


def _let_go(path: Path) -> None:
    """Windows will neither delete nor replace a read-only file."""
    if sys.platform == "win32" and path.is_file():
        path.chmod(stat.S_IWRITE)


def copy_file(source: Path, path: Path) -> None:
    with replacing(path) as draft:
        shutil.copyfile(source, draft)


def link_file(source: Path, path: Path) -> None:
    with replacing(path) as draft:
        link_or_copy(source, draft)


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


def remove_folder(folder: Path) -> None:
    for path in folder.rglob("*"):
        _let_go(path)
    shutil.rmtree(folder, ignore_errors=True)


def logs_beside(database: Path) -> list[Path]:
    """DuckDB's write-ahead logs. It replays them even when it opens a file read-only."""
    paths = (database.with_name(f"{database.name}{end}") for end in _LOGS)
    return [path for path in paths if path.exists()]


def remove_logs(database: Path) -> None:
    for path in logs_beside(database):
        path.unlink()


def remove_database(database: Path) -> None:
    remove_logs(database)
    _let_go(database)
    database.unlink(missing_ok=True)
