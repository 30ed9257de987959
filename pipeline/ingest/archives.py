"""Hashes a delivered file and, within limits, unpacks it if it is gzip or zip."""

import gzip
import hashlib
import lzma
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO

from pipeline.errors import InputError
from pipeline.ingest import limits
from pipeline.ingest.sheets import Source

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
DAMAGED = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
"""zipfile raises RuntimeError for a password or an unknown compression."""


def sources(path: Path, max_bytes: int) -> Iterator[Source]:
    """The file, or each file in it. Unpacked content lasts until the next is asked for."""
    try:
        size = path.stat().st_size
        if size > max_bytes:
            raise InputError(path, "", f"it is over {max_bytes:,} bytes", "Split it into files.")
        digest, start = _sha256(path), first_bytes(path)
    except OSError as error:
        remedy = "Check its name, and that no other program has it locked."
        raise InputError(path, "", f"it cannot be opened ({error.strerror})", remedy) from None
    members = _members(path) if start.startswith(ZIP) else None
    limit = room = unpacked_limit(size, max_bytes)
    if members is None and not start.startswith(GZIP):
        yield Source(path, path, digest, size, limit)
        return
    total = max(1, sum(member.file_size for member in members or ()))
    with TemporaryDirectory(prefix="lifeclose-") as folder:
        content = Path(folder) / "content"
        parts: Sequence[zipfile.ZipInfo | None] = members or (None,)
        for member in parts:
            room -= _unpack(path, member, content, room)
            if member and len(parts) > 1:
                name = Path(f"{path}/{member.filename}")
                share = limit * member.file_size // total
                yield Source(name, content, _sha256(content), member.file_size, share)
            else:
                yield Source(path, content, digest, size, limit)


def first_bytes(path: Path, count: int = 8) -> bytes:
    with path.open("rb") as stream:
        return stream.read(count)


def unpacked_limit(packed: int, max_bytes: int) -> int:
    return min(max_bytes, max(limits.SMALL_BYTES, packed * limits.EXPANSION))


def expands_too_far(path: Path) -> InputError:
    problem = f"it unpacks to over {limits.EXPANSION} times its size, or past the size limit"
    return InputError(path, "", problem, "Check what it holds, and deliver it as plain CSV.")


@contextmanager
def refusing_damage(path: Path, signs: tuple[type[Exception], ...]) -> Iterator[None]:
    try:
        yield
    except signs:
        problem = "it is damaged, cut off or protected by a password"
        raise InputError(path, "", problem, "Ask for it again, without a password.") from None


def _sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _members(path: Path) -> list[zipfile.ZipInfo] | None:
    """The files in a zip, without those that macOS adds; None if it is really a workbook."""
    with refusing_damage(path, DAMAGED), zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" in archive.namelist():
            return None
        members = [
            member
            for member in archive.infolist()
            if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
        ]
    if not 0 < len(members) <= limits.ARCHIVE_MEMBERS:
        problem = f"it holds {len(members):,} files"
        raise InputError(path, "", problem, f"Pack from 1 to {limits.ARCHIVE_MEMBERS:,} files.")
    return sorted(members, key=lambda member: member.filename)


def _unpack(path: Path, member: zipfile.ZipInfo | None, content: Path, room: int) -> int:
    def copy(stream: IO[bytes] | BufferedIOBase) -> int:
        with content.open("wb") as target:
            while block := stream.read(1 << 20):
                if target.tell() + len(block) > room:
                    raise expands_too_far(path)
                target.write(block)
            return target.tell()

    if member and member.file_size > room:
        raise expands_too_far(path)
    with refusing_damage(path, DAMAGED):
        if member is None:
            with gzip.open(path) as packed:
                return copy(packed)
        with zipfile.ZipFile(path) as archive, archive.open(member) as stream:
            return copy(stream)
