"""SHA-256, of files and of plain data."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from pipeline.threads import shared_map

Hashes = dict[str, str]
"""The SHA-256 of each file, by its path."""


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def hashes(root: Path, paths: Iterable[Path | None]) -> Hashes:
    files = sorted({path for path in paths if path and path.is_file()})
    names = (relative(root, path) for path in files)
    return dict(zip(names, shared_map(file_hash, files), strict=True))


def relative(root: Path, path: Path) -> str:
    return Path(os.path.relpath(path, root)).as_posix()


def differences(before: Mapping[str, str], after: Mapping[str, str]) -> list[str]:
    """The files that were changed, added or removed."""
    return sorted(name for name in {*before, *after} if before.get(name) != after.get(name))


def digest(parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()
