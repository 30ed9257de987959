"""Finds the files of an extract, curve or table."""

import re
from fnmatch import fnmatchcase
from pathlib import Path

from pipeline.errors import InputError
from pipeline.ingest.prophet import is_prophet_file
from pipeline.ingest.sheets import plain
from pipeline.office.extract_settings import ExtractName, ExtractSettings
from pipeline.office.folder import Office

_ENDING = re.compile(r"(\.(csv|tsv|psv|txt|dat|xlsx|xlsm|xls|parquet|gz|zip))+$", re.IGNORECASE)
_PROPHET_ENDING = re.compile(r"\.(rpt|pro|mpf|prn|fac)(\.gz|\.zip)?$", re.IGNORECASE)


def extract_settings(office: Office, extract: ExtractName) -> ExtractSettings:
    return office.settings.extracts.get(extract, ExtractSettings())


def extract_files(office: Office, extract: ExtractName, folder: Path) -> list[Path]:
    """The files that the office's patterns match, or else those with the extract's own name."""
    patterns = extract_settings(office, extract).files
    matched = {path for pattern in patterns for path in _matching(folder, pattern)}
    return sorted(matched) or files_named(folder, extract)


def delivered_files(office: Office, extract: ExtractName, folder: Path) -> list[Path]:
    """`extract_files`, unless some of the extract seems to be missing or there twice."""
    setting = f"extracts.{extract}.files in office.yaml"
    patterns = extract_settings(office, extract).files
    absent = [pattern for pattern in patterns if not _matching(folder, pattern)]
    if len(absent) < len(patterns):
        if absent:
            remedy = f"Deliver it, or correct {setting}."
            raise InputError(folder, "", f"no file of {extract} matches '{absent[0]}'", remedy)
        return extract_files(office, extract, folder)
    for stem, path in _readable(folder):
        if re.fullmatch(rf"{plain(extract)}(part)?\d+", stem):
            remedy = f"To read it, list it under {setting}; otherwise move it away."
            raise InputError(path, "", f"it looks like a part of {extract}", remedy)
    if found := file_named(folder, extract):
        return [found]
    remedy = f"Add {patterns[0] if patterns else f'{extract}.csv'}, or name its file in {setting}."
    raise InputError(folder, "", f"the {extract} extract is missing", remedy)


def files_named(folder: Path, name: str) -> list[Path]:
    return [path for stem, path in _readable(folder) if stem == plain(name)]


def file_named(folder: Path, name: str) -> Path | None:
    """The one file called `name`, with any ending that we read."""
    found = files_named(folder, name)
    if len(found) > 1:
        problem = f"both {found[0].name} and {found[1].name} could be {name}"
        raise InputError(folder, "", problem, "Keep one of them.")
    return found[0] if found else None


def _readable(folder: Path) -> list[tuple[str, Path]]:
    """Each file and its stem. Prophet's give way to a file of their name in another format."""
    paths = _matching(folder, "*")
    found = [(plain(_ENDING.sub("", p.name)), p) for p in paths if _ENDING.search(p.name)]
    stems = {stem for stem, _ in found}
    for path in (path for path in paths if _PROPHET_ENDING.search(path.name)):
        stem = plain(_PROPHET_ENDING.sub("", path.name))
        if not {stem, re.sub(r"(part)?\d+$", "", stem)} & stems and is_prophet_file(path):
            found.append((stem, path))
    return found


def _matching(folder: Path, pattern: str) -> list[Path]:
    """Whatever the case, so that every system agrees. Hidden and Excel lock files never match."""
    found = [folder]
    for part in re.split(r"[/\\]", pattern.casefold()):
        if part in ("", "."):
            continue
        found = [
            path
            for parent in found
            if parent.is_dir()
            for path in sorted(parent.iterdir())
            if not path.name.startswith((".", "~$"))
            and (path.name.casefold() == part or fnmatchcase(path.name.casefold(), part))
        ]
    return [path for path in found if path.is_file()]
