"""Which of the office's files each stage depends on. When in doubt, it is more and not fewer."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path

from pipeline.control.fingerprints import Inputs, adjustment_files
from pipeline.hashing import digest, relative
from pipeline.ingest.files import extract_files
from pipeline.office.contracts import EXTRACTS
from pipeline.office.folder import Office
from pipeline.program import code_version
from pipeline.warehouse.files import Warehouse

SETTINGS, ADJUSTMENTS, EVERYTHING = "settings", "adjustments", "everything"
SOURCES = (SETTINGS, *EXTRACTS, ADJUSTMENTS)
"""`settings` is every input but the date's own extracts and adjustments."""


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
    earlier = [inputs.opening, inputs.opening_data, inputs.comparatives]
    return {EVERYTHING: inputs.fingerprint} | {
        source: digest([str(day), files, code_version(), None if source in EXTRACTS else earlier])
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
    """A stage can open any of these, and fingerprints cover only the opening and comparatives."""
    earlier = (Warehouse(office, each).published for each in office.dates() if each < day)
    return list(stamps(earlier).values())
