"""Reads the rates of a long or wide table as entries, one for each rate."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from pipeline.actuarial.tables import CLASS_KEYS, NUMBER_KEYS
from pipeline.errors import InputError
from pipeline.ingest.headings import Headings, unused
from pipeline.ingest.numbers import decimal_mark
from pipeline.ingest.sheets import DecimalMark, Sheet, Source, plain

COLUMNS = (*CLASS_KEYS, *NUMBER_KEYS, "rate")
SEXES = {"m": "M", "male": "M", "males": "M", "f": "F", "female": "F", "females": "F"}
SMOKERS = {
    **dict.fromkeys(("n", "ns", "nonsmoker", "nonsmokers"), "N"),
    **dict.fromkeys(("s", "sm", "smoker", "smokers"), "S"),
}

_SYNONYMS = {
    "attainedage": "age",
    "issueage": "entry_age",
    "ageatentry": "entry_age",
    "policyyear": "year",
    "claimyear": "year",
    "gender": "sex",
    "qx": "rate",
}
_CLASS_HEADING = re.compile(f"({'|'.join(SEXES)})?({'|'.join(SMOKERS)})?")
_YEAR_HEADING = re.compile(r"(?:(?:policy|claim)?[ _]?year[ _]?)?(\d+ ?\+?)", re.IGNORECASE)
_ULTIMATE = ("ultimate", "ult")


@dataclass(frozen=True)
class Entry:
    """One rate and its keys, as written. Blank keys are left out."""

    source: Source
    line: int
    keys: Mapping[str, str]
    rate: str
    decimal_mark: DecimalMark | None = "point"

    def error(self, problem: str, remedy: str) -> InputError:
        return self.source.error(self.line, problem, remedy)


@dataclass(frozen=True)
class Layout:
    mapped: Mapping[str, str]
    """The file's own heading for some of our columns."""

    def recognise(self, cells: Sequence[str]) -> int:
        """A row of rates has cells that look like years, so those count only beside a key."""
        named = Headings((*COLUMNS, *_SYNONYMS), mapped=self.mapped).recognise(cells)
        return named and named + any(_wide_keys(cell) is not None for cell in cells)

    def entries(self, sheet: Sheet) -> Iterator[Entry]:
        if not sheet.headings:
            return
        found = {plain(heading) for heading in sheet.headings}
        synonyms = {
            name: word
            for word, name in _SYNONYMS.items()
            if word in found and plain(name) not in found
        }
        mapped = {**synonyms, **self.mapped}
        of_rates = [h for h in sheet.headings if _wide_keys(h) and plain(h) != "smoker"]
        places = Headings(COLUMNS, mapped=mapped, ignored=of_rates).places(sheet)
        if (
            "duration" in found
            and "duration" not in map(plain, mapped.values())
            and "year" not in places
        ):
            remedy = "Head it `year` and count from 1, or map it under `columns` if it does."
            raise sheet.source.error(
                sheet.heading_line, "'duration' could count from 0 or 1", remedy
            )
        if "rate" in places:
            wide: dict[int, dict[str, str]] = {places.pop("rate"): {}}
        else:
            if "nonsmoker" in found or "nonsmokers" in found:
                places.pop("smoker", None)
            wide = _wide_columns(sheet, places, is_age_stated="age" in mapped)
        years = [int(keys["year"].rstrip("+ ")) for keys in wide.values() if "year" in keys]
        mark = decimal_mark(sheet, wide)
        for line, cells in sheet.rows():
            keys = {name: cells[place] for name, place in places.items() if cells[place]}
            for place, more in wide.items():
                own = {**keys, **more}
                if years and "entry_age" in places:
                    own = _select_or_ultimate(own, max(years))
                if cells[place] or not years:
                    yield Entry(sheet.source, line, own, cells[place], mark)


def _select_or_ultimate(keys: dict[str, str], select_years: int) -> dict[str, str]:
    """Beside entry age x, the ultimate column holds the rate for age x + the select period."""
    if "year" in keys:
        return {name: value for name, value in keys.items() if name != "age"}
    entry_age = keys.pop("entry_age", "")
    if "age" not in keys and entry_age.isdecimal():
        keys["age"] = str(int(entry_age) + select_years)
    return keys


def _wide_keys(heading: str) -> dict[str, str] | None:
    """The keys that the heading of a column of rates stands for."""
    if year := _YEAR_HEADING.fullmatch(heading.strip()):
        return {"year": year[1]}
    if plain(heading) in _ULTIMATE:
        return {}
    if plain(heading) and (words := _CLASS_HEADING.fullmatch(plain(heading))):
        return {
            key: word for key, word in zip(("sex", "smoker"), words.groups(), strict=True) if word
        }
    return None


def _wide_columns(
    sheet: Sheet, places: Mapping[str, int], is_age_stated: bool
) -> dict[int, dict[str, str]]:
    def error(problem: str, remedy: str) -> InputError:
        return sheet.source.error(sheet.heading_line, problem, remedy)

    wide = {
        place: keys
        for place, heading in enumerate(sheet.headings)
        if place not in places.values() and (keys := _wide_keys(heading)) is not None
    }
    if not wide:
        remedy = "Head it `rate`, map it under `columns`, or head one column for each sex or year."
        raise error("there is no column of rates", remedy)
    # Leaving out a last year unseen would shorten the select period.
    for heading in unused(sheet, {*places.values(), *wide}):
        if re.match(r"\d|ult", plain(heading)):
            raise error(f"'{heading}' is not a class or a year", "Head it like 6, 6+ or ultimate.")
    for name in {name for keys in wide.values() for name in keys} & set(places):
        raise error(f"{name} is both a column and in the headings", "Give it in one way.")
    years = [keys["year"] for keys in wide.values() if "year" in keys]
    is_plain_age = "age" in places and "entry_age" not in places and not is_age_stated
    # Rates that carry on past the last year only make sense by attained age.
    if years and is_plain_age and not any("+" in year for year in years):
        problem = "with a column for each year, `age` could be the age at entry or the attained age"
        raise error(problem, "Head it entry_age or attained_age, or map it under `columns`.")
    return wide
