"""When a date's delivery last changed.

A copy can keep its old time of modification, and no other time means the same on every system.
So the files are compared with how they last looked, and a change dates from when it is first seen.
"""

import hashlib
import math
import time
from contextlib import suppress
from datetime import date
from pathlib import Path

from filelock import FileLock

from pipeline.office.folder import Office

_END_BYTES = 65_536


def delivery_files(office: Office, day: date) -> list[Path]:
    return sorted(path for path in office.extract_folder(day).rglob("*") if path.is_file())


def last_change(office: Office, day: date) -> float:
    """Kept on disk, because several processes ask and any of them may restart."""
    try:
        look = _look(delivery_files(office, day))
    except FileNotFoundError:
        return math.inf
    record = office.root / "warehouse" / "arrivals" / f"{day}.txt"
    record.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(record.with_name("arrivals.lock")):
        with suppress(FileNotFoundError, ValueError):
            since, looked = record.read_text(encoding="ascii").split()
            if looked == look and float(since) <= time.time():
                return float(since)
        now = time.time()
        record.write_text(f"{now} {look}\n", encoding="ascii")
    return now


def last_modified(office: Office, day: date) -> float:
    """What the files and their folder say of themselves. The true change may be later."""
    try:
        paths = (office.extract_folder(day), *delivery_files(office, day))
        return max(path.stat().st_mtime for path in paths)
    except FileNotFoundError:
        return math.inf


def _look(paths: list[Path]) -> str:
    """Each file's ends are read too, since a copy may set its size and time before it writes."""
    digest = hashlib.sha256()
    for path in paths:
        stat = path.stat()
        digest.update(ascii((path.name, stat.st_ino, stat.st_size, stat.st_mtime_ns)).encode())
        with suppress(PermissionError), path.open("rb") as stream:
            digest.update(stream.read(_END_BYTES))
            stream.seek(max(0, stat.st_size - _END_BYTES))
            digest.update(stream.read(_END_BYTES))
    return digest.hexdigest()
