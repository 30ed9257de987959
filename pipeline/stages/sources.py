"""Which of the office's files each stage depends on. When in doubt, it is more and not fewer."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date
from functools import cache
from importlib.metadata import version
from pathlib import Path

import pipeline
from pipeline.bundled import bundled
from pipeline.control.fingerprints import (
    Inputs,
    adjustment_files,
    digest,
    hashes,
    relative,
    rule_hashes,
)
from pipeline.ingest.files import extract_files
from pipeline.office.contracts import EXTRACTS
from pipeline.office.folder import Office
from pipeline.warehouse.files import Warehouse

SETTINGS, ADJUSTMENTS, EVERYTHING = "settings", "adjustments", "everything"
SOURCES = (SETTINGS, *EXTRACTS, ADJUSTMENTS)
"""`settings` is every input but the date's own extracts and adjustments."""
_LIBRARIES = ("duckdb", "numba", "numpy", "pandas", "pyarrow", "python-calamine", "scipy")


def source_files(office: Office, day: date, inputs: Inputs) -> dict[str, Mapping[str, str]]:
    """The hashes of the files that can affect a stage with each source."""
    folder = office.extract_folder(day)
    paths = {name: extract_files(office, name, folder) for name in office.settings.extracts}
    own: dict[str, set[str]] = {
        name: {relative(office.root, path) for path in paths.get(name, ())} for name in EXTRACTS
    }
    own[ADJUSTMENTS] = {relative(office.root, path) for path in adjustment_files(office, day)}
    every, claimed = {**inputs.data, **inputs.assumptions}, set().union(*own.values())
    return {
        source: {
            name: sha256
            for name, sha256 in (inputs.data if source in EXTRACTS else every).items()
            if name not in claimed or name in own.get(source, ())
        }
        for source in SOURCES
    }


def source_versions(office: Office, day: date, inputs: Inputs) -> dict[str, str]:
    opening = [inputs.opening, inputs.opening_data]
    rules = [rule_hashes(), pipeline.__version__]
    return {EVERYTHING: inputs.fingerprint} | {
        source: digest([str(day), files, rules, None if source in EXTRACTS else opening])
        for source, files in source_files(office, day, inputs).items()
    }


def stamps(paths: Iterable[Path]) -> dict[str, tuple[int, int]]:
    """The size and time of those that exist, which shows a change more cheaply than a hash."""
    found = {}
    for path in paths:
        with suppress(FileNotFoundError):
            stat = path.stat()
            found[path.as_posix()] = (stat.st_size, stat.st_mtime_ns)
    return found


def earlier_valuations(office: Office, day: date) -> list[tuple[int, int]]:
    """Comparatives come from these, and no fingerprint covers them."""
    earlier = (Warehouse(office, each).published for each in office.dates() if each < day)
    return list(stamps(earlier).values())


@cache
def code_version() -> str:
    """Of the whole program, since stages share most of their code."""
    folders = (Path(pipeline.__file__).parent, bundled("sql"), bundled("data_contracts"))
    files = [
        hashes(folder, (p for p in folder.rglob("*") if p.suffix in (".py", ".sql", ".yaml")))
        for folder in folders
    ]
    return digest([files, [version(library) for library in _LIBRARIES]])[:16]
