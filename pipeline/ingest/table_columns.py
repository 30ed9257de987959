"""Finds a table's columns of keys and of rates, from the labels that head each."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from pipeline.actuarial.tables import NUMBER_KEYS
from pipeline.errors import InputError
from pipeline.ingest.headings import NEAR_MISS
from pipeline.ingest.sheets import Sheet, plain
from pipeline.ingest.table_labels import KEYS, Meaning, is_other_measure, key_named, meaning, word
from pipeline.office.table_settings import TableSettings

_BOTH_SEXES = ("persons", "total", "all", "combined", "unisex", "bothsexes")


def mapped_headings(settings: TableSettings) -> dict[str, str]:
    return {name.removeprefix("attained_"): each for name, each in settings.columns.items()}


@dataclass(frozen=True)
class RateColumn:
    place: int
    labels: Sequence[str]
    meanings: Sequence[Meaning]

    @cached_property
    def keys(self) -> dict[str, str]:
        return {name: code for each in self.meanings for name, code in each.keys.items()}

    @cached_property
    def notation(self) -> Meaning | None:
        return next((each for each in self.meanings if each.years_on is not None), None)

    @property
    def rank(self) -> int:
        return max((each.rank for each in self.meanings), default=0)

    @property
    def is_ultimate(self) -> bool:
        return any(each.is_ultimate for each in self.meanings)

    @property
    def identity(self) -> str:
        """The same for two columns that would give rates for the same keys."""
        return str((sorted(self.keys.items()), self.notation)).lower()


@dataclass(frozen=True)
class Columns:
    sheet: Sheet
    settings: TableSettings
    setting: str
    """Where the settings are."""
    labels: Sequence[Sequence[str]]
    """For each column, from the top down."""

    def heading(self, place: int) -> str:
        return " ".join(self.labels[place])

    @cached_property
    def mapped(self) -> dict[str, str]:
        return mapped_headings(self.settings)

    def _matching(self, heading: str) -> dict[int, Sequence[str]]:
        """The columns so headed, and which of their labels make up the heading."""
        exact = {n: [heading] for n, labels in enumerate(self.labels) if heading in labels}
        return dict(exact) or {
            place: some
            for place, labels in enumerate(self.labels)
            for count in range(len(labels), 0, -1)
            for some in combinations(labels, count)
            if plain("".join(some)) == plain(heading)
        }

    @cached_property
    def _free(self) -> list[int]:
        """The columns that the settings say nothing of."""
        named = (*self.mapped.values(), *self.settings.ignored_columns)
        taken = {place for heading in named for place in self._matching(heading)}
        return [place for place, labels in enumerate(self.labels) if labels and place not in taken]

    @cached_property
    def keys(self) -> dict[str, list[int]]:
        """Where each key is. One that is there twice starts a second panel."""
        words = {word(label) for labels in self.labels for label in labels}
        has_smoker_rates = bool(words & {"nonsmoker", "nonsmokers", "ns"}) or len(
            [place for place in self._free if "smoker" in map(word, self.labels[place][:-1])]
        )
        found: dict[str, list[int]] = {}
        for place in self._free:
            names = map(key_named, (self.heading(place), *reversed(self.labels[place])))
            name = next((n for n in names if n and not (n == "smoker" and has_smoker_rates)), None)
            if name:
                found.setdefault(name, []).append(place)
        for name, places in found.items():
            own = [place for place in places if plain(name) in map(plain, self.labels[place])]
            found[name] = own or [p for p in places if self._is_like(p, places[0])]
        mapped = {name: list(self._matching(each)) for name, each in self.mapped.items()}
        return found | {name: places for name, places in mapped.items() if name != "rate"}

    def _is_like(self, place: int, other: int) -> bool:
        return plain(self.labels[place][-1]) == plain(self.labels[other][-1])

    @cached_property
    def _key_places(self) -> set[int]:
        return {place for places in self.keys.values() for place in places}

    def key_places(self, column: RateColumn) -> dict[str, int]:
        """Of a key that is there twice, the nearest on the column's left."""
        return {
            name: max((place for place in places if place < column.place), default=places[0])
            for name, places in self.keys.items()
            if places
        }

    @cached_property
    def rates(self) -> list[RateColumn]:
        chosen = self._matching(self.mapped["rate"]) if "rate" in self.mapped else None
        ignored = {n for heading in self.settings.ignored_columns for n in self._matching(heading)}
        columns = []
        for place in sorted({*(self._free if chosen is None else chosen)} - self._key_places):
            labels = [x for x in self.labels[place] if x not in (chosen or {}).get(place, ())]
            meanings = [each for label in labels if (each := meaning(label))]
            is_wanted = place not in ignored and not any(map(is_other_measure, labels))
            if is_wanted and (meanings or chosen):
                columns.append(RateColumn(place, self.labels[place], meanings))
        if any("sex" in column.keys for column in columns):
            columns = [c for c in columns if not set(map(word, c.labels)) & set(_BOTH_SEXES)]
        best = max((column.rank for column in columns), default=0)
        is_by_year = any("year" in column.keys for column in columns if column.rank == best)
        return [c for c in columns if c.rank == best or (c.is_ultimate and is_by_year)]

    def are_settled(self, filled: Sequence[int]) -> bool:
        """Whether these labels are enough to tell every column apart."""
        identities = {column.identity for column in self.rates}
        is_headed = all(self.labels[place] for place in filled)
        has_keys = all(self.keys.values()) and bool(self.keys or len(identities) > 1)
        return is_headed and has_keys and len(identities) == len(self.rates) > 0

    def check(self) -> None:
        self._check_found()
        self._check_distinct()
        spare = set(self._free) - self._key_places - {column.place for column in self.rates}
        is_wide = "rate" not in self.mapped and not self.rates[0].rank
        for place in sorted(spare):
            self._check_spare(place, is_wide)
        for name in {name for column in self.rates for name in column.keys} & set(self.keys):
            problem = f"{name} is both a column and in the headings"
            raise self.sheet.error(problem, "Give it in one way.")
        for place in (place for name in NUMBER_KEYS for place in self.keys.get(name, ())):
            if re.search(r"(?i)(?<![a-z])(month|week|day)s?\b", self.heading(place)):
                problem = f"'{self.heading(place)}' is not in years"
                raise self.sheet.error(problem, "Give a table of yearly rates, by whole years.")

    def _check_found(self) -> None:
        headings = ", ".join(self.heading(n) for n, labels in enumerate(self.labels) if labels)
        for name, heading in self.mapped.items():
            if not self._matching(heading):
                remedy = f"Correct `columns` in {self.setting}. The headings are: {headings}."
                raise self.sheet.error(f"there is no column '{heading}' for {name}", remedy)
        if not self.rates:
            remedy = (
                f"Set `columns: {{rate: HEADING}}` in {self.setting}, or head one column for each "
                f"sex or year. The headings are: {headings}."
            )
            raise self.sheet.error("there is no column of rates", remedy)

    def _check_distinct(self) -> None:
        seen: dict[str, int] = {}
        for column in self.rates:
            first = seen.setdefault(f"{column.identity}{self.key_places(column)}", column.place)
            if first != column.place:
                raise self._rivals(first, column.place, "rate")
        used = {place for column in self.rates for place in self.key_places(column).values()}
        for name, places in self.keys.items():
            if not used.issuperset(places):
                raise self._rivals(places[0], places[1], name)

    def _rivals(self, first: int, second: int, name: str) -> InputError:
        remedy = "Remove or rename one of them."
        if own := [label for label in self.labels[first] if label not in self.labels[second]]:
            remedy = f"Choose with `columns` in {self.setting}, as in `{{{name}: {own[0]}}}`."
        problem = f"columns {first + 1} and {second + 1} could both be {name}"
        return self.sheet.error(problem, remedy)

    def _check_spare(self, place: int, is_wide: bool) -> None:
        heading, last = self.heading(place), self.labels[place][-1]
        ignore = f"list it under `ignored_columns` in {self.setting}"
        # Leaving out a last year unseen would shorten the select period.
        if is_wide and re.match(r"\d|ult|(dur[a-z]*|year)\d", plain(last)) and not meaning(last):
            remedy = f"Head it like 6, 6+ or ultimate, or {ignore}."
            raise self.sheet.error(f"'{heading}' is not a class or a year", remedy)
        absent = {plain(name): name for name in KEYS if name not in self.keys}
        near = difflib.get_close_matches(plain(heading), absent, n=1, cutoff=NEAR_MISS)
        if near and not meaning(last):
            problem = f"'{heading}' is not a column of ours, but it is very like {absent[near[0]]}"
            raise self.sheet.error(problem, f"Map it under `columns`, or {ignore}.")
