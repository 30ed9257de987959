"""Keeps an abridged table's rates, each for several years of age, from being used as yearly."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from pipeline.ingest.table_layouts import Entry, TableFile

OLDEST = 140
"""Where a band such as 85+ ends."""

_BAND = re.compile(
    r"(?P<first>\d{1,3}) ?(?:[-\u2013\u2014]|to) ?(?P<last>\d{1,3})(?: years)?"
    r"|(?P<open>\d{1,3}) ?(?:\+|(?:years )?(?:and|&|or) (?:over|above|older))"
    r"|(?:<|under|less than) ?(?P<under>\d{1,3})(?: years?)?",
    re.IGNORECASE,
)
_ABRIDGED = re.compile(r"(?<!un)abridged|(?<![a-z\d])[n5] ?q ?\(?x", re.IGNORECASE)


@dataclass(frozen=True)
class Ages:
    file: TableFile
    are_yearly: bool
    setting: str

    def single_years(self) -> list[Entry]:
        """The file's entries, each for one year of age."""
        if self.file.age_step > 1:
            self._require_yearly(self.file.entries[0], f"ages go up by {self.file.age_step}")
        entries = [each for entry in self.file.entries for each in self._spread(entry)]
        by_class: dict[str, dict[int, Entry]] = {}
        for entry in entries:
            others = dict(entry.keys)
            age = others.pop("age", "").partition(".")[0]
            if entry.rate and age.isdecimal() and "year" not in others:
                by_class.setdefault(str(sorted(others.items())), {})[int(age)] = entry
        for by_age in by_class.values():
            if step := _first_step(sorted(by_age)):
                self._require_yearly(by_age[step[0]], f"age {step[0]} is followed by {step[1]}")
        return entries

    def _spread(self, entry: Entry) -> Iterator[Entry]:
        name = "entry_age" if "entry_age" in entry.keys else "age"
        band = _BAND.fullmatch(entry.keys.get(name, ""))
        if band is None:
            yield entry
            return
        first = int(band["first"] or band["open"] or 0)
        last = int(band["under"]) - 1 if band["under"] else int(band["last"] or OLDEST)
        if band["open"] and re.fullmatch(r"1([.,]0*)?", entry.rate) and entry.unit == "proportion":
            last = first  # No one outlives it.
        if last < first:
            raise entry.error(f"{name} is '{band[0]}', which is no band", "Correct it.")
        if last > first:
            self._require_yearly(entry, f"{name} is '{band[0]}', a band")
        for age in range(first, last + 1):
            yield replace(entry, keys={**entry.keys, name: str(age)})

    def _require_yearly(self, entry: Entry, sign: str) -> None:
        fault = "for several years each and cannot be used as yearly rates"
        remedy = "Use a table with a rate for every age."
        if _ABRIDGED.search(self.file.title):
            raise entry.error(f"the table is abridged ({sign}), so its rates are {fault}", remedy)
        if not self.are_yearly:
            remedy += (
                f" If each rate is for one year, set `rates_are_yearly: true` in {self.setting}."
            )
            raise entry.error(f"{sign}, as in an abridged table, whose rates are {fault}", remedy)


def _first_step(ages: list[int]) -> tuple[int, int] | None:
    """Where the ages begin to go up in steps. A rate that is missing here or there is a gap."""
    steps = list(pairwise(ages))
    sizes = [later - age for age, later in steps]
    for place, size in enumerate(sizes):
        is_wide = min(sizes[place : place + 2]) >= 4 and (len(sizes) == 1 or place + 1 < len(sizes))
        is_regular = size > 1 and sizes[place : place + 3] == [size] * 3
        if is_wide or is_regular or steps[place] == (1, 5):
            return steps[place]
    return None
