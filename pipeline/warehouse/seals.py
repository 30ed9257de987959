"""The seals of a published database and of its reports: what each held when it was written.

Each seal lies with what it seals and is replaced with it. Anyone who may write to the office can
forge one, so a close puts the same hashes in the audit log.
"""

from contextlib import suppress
from pathlib import Path

from pydantic import ConfigDict, ValidationError

from pipeline.errors import InputError
from pipeline.hashing import Hashes, file_hash, relative
from pipeline.program import Program, this_program
from pipeline.strict import Settings
from pipeline.threads import shared_map
from pipeline.warehouse.disk import copy_file, link_file, logs_beside, remove_logs, replacing

REPORTS_SEAL = "seal.json"
RESTORE = "Run the valuation again to replace it or, if it was closed, restore it from a backup."
_hashes: dict[tuple[int, ...], str] = {}


class Seal(Settings):
    model_config = ConfigDict(extra="ignore")

    sha256: str
    program: Program


class ReportsSeal(Settings):
    model_config = ConfigDict(extra="ignore")

    fingerprint: str = ""
    """Of the valuation that they report; empty if there are only the quality reports."""
    files: Hashes


def sealed_hash(path: Path) -> str:
    """Empty if it is missing. A process reads each file once, under however many names."""
    try:
        identity = _identity(path)
        if identity not in _hashes:
            found = file_hash(path)
            if _identity(path) != identity:  # A run has just replaced it.
                return sealed_hash(path)
            _hashes[identity] = found
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
        return ""
    return _hashes[identity]


def _identity(path: Path) -> tuple[int, ...]:
    stat = path.stat()
    # A file system that numbers no files gives nil, and then only the name tells them apart.
    return stat.st_dev, stat.st_ino or hash(path.resolve()), stat.st_size, stat.st_mtime_ns


def seal_file(database: Path) -> Path:
    return database.with_suffix(".seal.json")


def next_file(path: Path) -> Path:
    """Where a database or its seal waits to take its place."""
    return path.with_name(f".next-{path.name}")


def write_seal(database: Path) -> None:
    _write(seal_file(database), Seal(sha256=sealed_hash(database), program=this_program()))


def _write(path: Path, seal: Settings) -> None:
    with replacing(path) as draft:
        draft.write_text(f"{seal.model_dump_json(indent=1)}\n", encoding="utf-8")


def require_no_log(database: Path) -> None:
    for log in logs_beside(database):
        problem = f"a program opened it for writing, and left changes to its figures in {log.name}"
        remedy = f"Close that program, and delete {log}. Open the file only as read-only."
        raise InputError(database, "", problem, remedy)


def verified_seal(database: Path) -> Seal:
    """It needs no lock. A new database arrives just before its seal, which is waiting beside it."""
    path, found = seal_file(database), sealed_hash(database)
    seals = []
    for each in (next_file(path), path):
        with suppress(FileNotFoundError, ValidationError):
            seals.append(Seal.model_validate_json(each.read_bytes()))
    for seal in seals:
        if seal.sha256 == found:
            return seal
    if sealed_hash(database) != found:
        return verified_seal(database)
    if not seals:
        raise InputError(path, "", "this seal is missing or damaged", RESTORE)
    raise InputError(database, "", "it has been changed since it was sealed", RESTORE)


def program_of(database: Path) -> Program | None:
    """None for release 1, which sealed nothing."""
    return verified_seal(database).program if seal_file(database).exists() else None


def link_sealed(source: Path, database: Path) -> None:
    """Give a database a second name, unless that is taken, and put its seal there too."""
    if not seal_file(source).exists():
        seal_file(database).unlink(missing_ok=True)
    elif sealed_hash(seal_file(database)) != sealed_hash(seal_file(source)):
        copy_file(seal_file(source), seal_file(database))
    if not database.exists():
        remove_logs(database)
        link_file(source, database)


def reports_seal(folder: Path) -> ReportsSeal:
    """One that is lost or damaged vouches for nothing."""
    try:
        return ReportsSeal.model_validate_json((folder / REPORTS_SEAL).read_bytes())
    except (OSError, ValidationError):
        return ReportsSeal(files={})


def seal_reports(folder: Path, written: list[Path], earlier: ReportsSeal) -> None:
    """Those that were not written again keep their earlier hashes."""
    names = (relative(folder, path) for path in written)
    files = dict(zip(names, shared_map(sealed_hash, written), strict=True))
    files = dict(sorted((earlier.files | files).items()))
    _write(folder / REPORTS_SEAL, ReportsSeal(fingerprint=earlier.fingerprint, files=files))


def altered_reports(folder: Path) -> list[str]:
    """Those that were changed or removed. The user's own files there are not sealed."""
    files = reports_seal(folder).files
    altered = [name for name, sha256 in files.items() if sealed_hash(folder / name) != sha256]
    was_replaced = altered and reports_seal(folder).files != files
    return altered_reports(folder) if was_replaced else altered
