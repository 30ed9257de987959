"""Matches a file's headings to the columns that we need."""

import difflib
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from pipeline.ingest import statuses
from pipeline.ingest.sheets import PADDING, Sheet, plain

NEAR_MISS = 0.85
"""The likeness at which an unused heading is taken for a slip: `polcy_count`, `loadings`."""
RESEMBLANCE = 0.75
"""The likeness at which it earns a warning."""


@dataclass(frozen=True)
class Headings:
    names: Sequence[str]
    required: Collection[str] = ()
    mapped: Mapping[str, str] = field(default_factory=dict)
    """The office's heading for some of our names. It comes before our own name."""
    ignored: Collection[str] = ()
    used: Collection[str] = ()
    """Headings that are read in another way, as by an expression."""

    @cached_property
    def _wanted(self) -> set[str]:
        return {plain(name) for name in (*self.names, *self.mapped.values(), *self.used)} - {""}

    def recognise(self, cells: Sequence[str]) -> int:
        return len(self._wanted & {plain(cell) for cell in cells if len(cell) < 200})

    def places(self, sheet: Sheet) -> dict[str, int]:
        """Where each of our columns is in the sheet, if it is there."""
        if not sheet.headings:
            return {}
        taken = {plain(heading) for heading in (*self.mapped.values(), *self.ignored)}
        places = {}
        for name in self.names:
            theirs = self.mapped.get(name)
            matches = [n for n, h in enumerate(sheet.headings) if h.strip(PADDING) == theirs]
            if not matches and theirs:
                matches = sheet.places_like(theirs)
            if not matches and plain(name) not in taken:
                matches = sheet.places_like(name)
            sheet.refuse_rivals(matches, name)
            if matches:
                places[name] = matches[0]
        self._check_absent(sheet, places)
        return places

    def doubts(self, sheet: Sheet, places: Mapping[str, int]) -> list[str]:
        """The unused headings that may be meant for a column that is taking its default."""
        absent = [name for name in self.names if name not in places]
        return [
            f"'{heading}' may be {' or '.join(alike)}"
            for heading in self._spare(sheet, places).values()
            if (alike := [name for name in absent if _resembles(heading, name)])
        ]

    def _spare(self, sheet: Sheet, places: Mapping[str, int]) -> dict[str, str]:
        spare = {plain(heading): heading for heading in unused(sheet, places.values())}
        for heading in (*self.ignored, *self.used):
            spare.pop(plain(heading), None)
        return spare

    def _check_absent(self, sheet: Sheet, places: Mapping[str, int]) -> None:
        spare = self._spare(sheet, places)
        absent = [name for name in self.names if name not in places]
        if needed := [name for name in absent if name in self.required or name in self.mapped]:
            wanted = [self.mapped.get(name, name) for name in needed]
            remedy = (
                "In office.yaml, map the file's own heading under `columns`, or fill the column "
                "under `constants` or `derived`."
            )
            if stale := [name for name in needed if name in self.mapped]:
                remedy = f"If the file has none, remove {stale[0]} from `columns`. {remedy}"
            if near := difflib.get_close_matches(plain(wanted[0]), spare, n=1):
                remedy = f"Is '{spare[near[0]]}' meant for {needed[0]}? {remedy}"
            raise sheet.error(f"there is no column for {', '.join(wanted)}", remedy)
        for name in (name for name in absent if name not in statuses.COLUMNS):
            if near := difflib.get_close_matches(plain(name), spare, n=1, cutoff=NEAR_MISS):
                problem = f"'{spare[near[0]]}' is not a column of ours, but it is very like {name}"
                remedy = (
                    "Rename it, or map it under `columns` in office.yaml. If it is something else,"
                    " remove it or list it under the extract's `ignored_columns`."
                )
                raise sheet.error(problem, remedy)


def place_of(heading: str, sheet: Sheet, ours: Sequence[str]) -> int:
    """Of a heading that an expression names. It may be a slip for one of `ours`."""
    exact = [n for n, h in enumerate(sheet.headings) if h.strip(PADDING) == heading]
    if matches := exact or (sheet.places_like(heading) if plain(heading) else []):
        sheet.refuse_rivals(matches, f"'{heading}'")
        return matches[0]
    problem = f"there is no column '{heading}', which an expression in office.yaml names"
    remedy = "Text goes in single quotes, and a heading in double quotes."
    if near := difflib.get_close_matches(heading, [*sheet.headings, *ours], n=1):
        remedy = f"Did you mean '{near[0]}'? {remedy}"
    raise sheet.error(problem, remedy)


def _resembles(heading: str, name: str) -> bool:
    """Whether it is spelt much alike, adds to the name, or shortens it, or is one of its words."""
    if name in statuses.COLUMNS:
        return name == "status" and statuses.is_status_heading(heading)
    theirs, ours, words = plain(heading), plain(name), name.split("_")
    shortened = "".join(word[0] + "".join(f"{letter}?" for letter in word[1:]) for word in words)
    return (
        difflib.SequenceMatcher(None, theirs, ours).ratio() >= RESEMBLANCE
        or ours in theirs
        or (len(theirs) > 2 and re.fullmatch(shortened, theirs) is not None)
        or (len(theirs) > 3 and theirs in words)
    )


def unused(sheet: Sheet, used: Collection[int]) -> list[str]:
    return [h or f"(column {n + 1})" for n, h in enumerate(sheet.named) if n not in used]
