"""Decides where in the office each delivered file goes."""

import glob
from dataclasses import dataclass, field
from datetime import date
from fnmatch import fnmatchcase
from os.path import commonprefix
from pathlib import Path

from pipeline.actuarial.dates import month_end
from pipeline.drafting.delivery_dates import DATE_IN_A_NAME, date_in_path
from pipeline.drafting.survey import Delivery, open_deliveries
from pipeline.errors import InputError
from pipeline.ingest.sheets import plain
from pipeline.ingest.titles import stated_date
from pipeline.office.contracts import EXTRACTS
from pipeline.office.extract_settings import ExtractName
from pipeline.office.yaml_files import BLANK

OPENING = "opening"
_PUBLISHED_TABLES = (".xml", ".fac")
_NOT_DATA = (".yaml", ".yml", ".md", ".pdf", ".doc", ".docx", ".json", ".html", ".duckdb")
_BESIDE_THE_EXTRACTS = ("corrections", "adjustments")


@dataclass
class Placing:
    copies: dict[str, Path] = field(default_factory=dict)
    """Each file, by its path within the office."""
    extracts: dict[ExtractName, list[Delivery]] = field(default_factory=dict)
    """The newest first."""
    patterns: dict[ExtractName, list[str]] = field(default_factory=dict)
    tables: list[Delivery] = field(default_factory=list)
    unplaced: dict[Path, str] = field(default_factory=dict)
    """With the reason."""
    undated: list[Path] = field(default_factory=list)
    """Extracts that state no date, and so went with the newest that do."""
    dates: list[date] = field(default_factory=list)
    """To be valued."""
    take_on: date | None = None

    def copy(self, path: Path, folder: str, name: str | None = None) -> None:
        target = f"{folder}/{name or path.name}"
        if self.copies.setdefault(target, path) != path:
            problem = f"it and {self.copies[target]} would both be {target}"
            raise InputError(path, "", problem, "Put each in a folder named for its date.")


def place(folder: Path, valuation_date: date | None) -> Placing:
    placing, dated = Placing(), dict[Delivery, date | None]()
    others: list[tuple[Path, bool]] = []
    for path in _files(folder):
        if plain(path.stem) in _BESIDE_THE_EXTRACTS:
            others.append((path, False))
        elif deliveries := _open(path, placing):
            if extracts := [each for each in deliveries if each.extract]:
                # A title says what the data is as at, while a name may give the day it was run.
                for each in extracts:
                    dated[each] = stated_date(each.titles) or date_in_path(path, folder)
            elif deliveries[0].is_curve:
                others.append((path, True))
            elif tables := [each for each in deliveries if each.is_rate_table]:
                placing.tables.append(tables[0])
            else:
                placing.unplaced[path] = "its headings are not those of any extract or table"
    if not any(each.extract == "policies" for each in dated):
        problem = "no file looks like a listing of policies"
        reasons = "".join(f" {path.name}: {why}." for path, why in placing.unplaced.items())
        raise InputError(folder, "", problem, f"Put `policies` in its name.{reasons}")
    for table in placing.tables:
        placing.copy(table.path, "tables")
    folders = _folders(placing, dated, folder, valuation_date)
    for extract in EXTRACTS:
        own = {each: name for each, name in folders.items() if each.extract == extract}
        _place_extract(placing, extract, own, folders)
    for path, is_curve in others:
        day = date_in_path(path, folder) or max(placing.dates, default=BLANK)
        is_opening = not is_curve and (day == placing.take_on or _is_opening(path, folder))
        parent = "market" if is_curve else "extracts"
        placing.copy(path, OPENING if is_opening else f"{parent}/{day}")
    return placing


def _files(folder: Path) -> list[Path]:
    return [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and not any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
    ]


def _open(path: Path, placing: Placing) -> list[Delivery]:
    if path.suffix.lower() in _PUBLISHED_TABLES:
        placing.tables.append(Delivery(path, None, ("age",) * (path.suffix != ".xml"), ()))
    elif path.suffix.lower() in _NOT_DATA:
        placing.unplaced[path] = "it is not a data file"
    else:
        try:
            return open_deliveries(path)
        except InputError as error:
            placing.unplaced[path] = error.problem
    return []


def _is_opening(path: Path, folder: Path) -> bool:
    return OPENING in path.relative_to(folder).as_posix().lower()


def _folders(
    placing: Placing, dated: dict[Delivery, date | None], folder: Path, given: date | None
) -> dict[Delivery, str]:
    """The oldest listing opens the office, if a later one follows and it is like a year end."""
    opening = {each for each in dated if _is_opening(each.path, folder)}
    listings = {each: day for each, day in dated.items() if each.extract == "policies" and day}
    stated = [day for each, day in listings.items() if each in opening]
    days = {day for each, day in listings.items() if each not in opening} | {given} - {None}
    later = dated.keys() - opening
    is_undated = any(each.extract == "policies" and not dated[each] for each in later)
    if not days or (is_undated and not given):
        days |= {max(filter(None, (dated[each] for each in later)), default=None)}
    placing.dates = sorted(filter(None, days))
    if stated:
        placing.take_on = min(stated)
    elif not opening and len(placing.dates) > 1 and _is_year_end(*placing.dates[:2]):
        placing.take_on = placing.dates.pop(0)
    folders = {}
    for each, day in dated.items():
        if each in opening or (day and day == placing.take_on):
            folders[each] = OPENING
        elif day in placing.dates:
            folders[each] = f"extracts/{day}"
        else:
            placing.undated.append(each.path)
            folders[each] = f"extracts/{max(placing.dates, default=BLANK)}"
    return folders


def _is_year_end(day: date, following: date) -> bool:
    a_year_on = month_end(day.year + 1, day.month)
    is_usual = day.month in (6, 12) and following < a_year_on
    return day == month_end(day.year, day.month) and (following == a_year_on or is_usual)


def _place_extract(
    placing: Placing, extract: ExtractName, own: dict[Delivery, str], every: dict[Delivery, str]
) -> None:
    """Find patterns that match its files, and no others, at every date."""
    newest = sorted(own, key=lambda each: (own[each] != OPENING, own[each]), reverse=True)
    if not newest or own[newest[0]] == OPENING:
        for each in newest:
            placing.unplaced[each.path] = f"it is the {extract} at take-on, but no later one came"
        return
    placing.extracts[extract] = newest
    by_folder = {
        folder: sorted({each.path.name for each in own if own[each] == folder})
        for folder in dict.fromkeys(own[each] for each in newest)
    }
    latest, *earlier = by_folder.values()
    paths = {each.path for each in own}
    rivals = [each.path.name for each in every if each.path not in paths]
    names = [name for listed in by_folder.values() for name in listed]
    choices = (
        sorted({_undated(name) for name in latest}),
        [f"{glob.escape(commonprefix(names))}*{Path(latest[0]).suffix}"],  # noqa: RUF071
    )
    for patterns in choices:
        if all(_fit(patterns, listed, rivals) for listed in by_folder.values()):
            break
    else:
        patterns = choices[0] if _fit(choices[0], latest, rivals) else [*map(glob.escape, latest)]
    is_own_name = len(latest) == 1 and all(plain(Path(n).stem) == plain(extract) for n in names)
    placing.patterns[extract] = [] if is_own_name else patterns
    for each, folder in own.items():
        # A file with the extract's own name is read where no pattern matches.
        is_renamed = by_folder[folder] in earlier and not _fit(patterns, by_folder[folder], [])
        placing.copy(each.path, folder, f"{extract}{each.path.suffix}" if is_renamed else None)


def _undated(name: str) -> str:
    stem = DATE_IN_A_NAME.sub("*", glob.escape(Path(name).stem))
    return stem.replace("**", "*") + Path(name).suffix


def _fit(patterns: list[str], names: list[str], rivals: list[str]) -> bool:
    def matched(pattern: str, among: list[str]) -> set[str]:
        return {name for name in among if fnmatchcase(name.casefold(), pattern.casefold())}

    found = [matched(pattern, names) for pattern in patterns]
    is_rivalled = any(matched(pattern, rivals) for pattern in patterns)
    return all(found) and set().union(*found) == set(names) and not is_rivalled
