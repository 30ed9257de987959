"""Looks through the columns that no setting uses, for anything that could change a figure."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.ingest import statuses
from pipeline.ingest.batches import labelled
from pipeline.ingest.cells import CellReader
from pipeline.ingest.numbers import is_number
from pipeline.ingest.plain import characters, is_between
from pipeline.ingest.sheets import Batch, plain

_SAMPLE = 200
"""Filled cells that are kept of each column."""
_MOST_STATUSES = 100
"""A column with more distinct values holds names or remarks, where only plain words count."""
_CENTURY = timedelta(days=36_525)
_AS_MONEY = re.compile(r".*(\$|AUD|\d[.,]\d\d\)?-?$|\d,\d{3})")
_MONEY_HEADING = re.compile(
    r"amount|amt|prem|instal|fee|benefit|balance|value|cover|sum|loan|bonus|rider|cost|charge|paid"
    r"|commission|duty|estimate|reserve|recover|refund|deposit|contribution|gst|\$|(?<![a-z])s[ia](?![a-z])"
)
_LABEL_HEADING = re.compile(r".*(id|no|num|number|code|cd|ref|date|year|type|term|period|freq\w*)")
_TERMS = {
    "a second life": (
        r".*(second|joint|spouse|partner|2nd|otherlife|life2|life02|lifeb).*|(dob|sex|gender|age)2"
    ),
    "a loading": r".*(loading|extramort|extraprem|permille).*|(em|xm|load)(%|pct?)?",
    "a count of policies": r"initpolsif|(no|num|number)(of)?(policies|pols|lives)|lives",
    "a currency": r"(currency|ccy|curr)(code)?",
}
_NOTHING = {"", "0", "00", "000", "n", "no", "false", "none", "na", "nil", "null", "single", "aud"}


@dataclass
class UnusedColumns:
    """Both mappings give each heading by its place in the file."""

    unused: Mapping[int, str]
    watched_for_exits: Mapping[int, str]
    set_aside: Collection[int]
    dates: CellReader
    exit_signs: list[pa.Table] = field(default_factory=list)
    _samples: dict[int, list[str]] = field(default_factory=dict)

    def look(self, batch: Batch) -> None:
        for place in self.unused.keys() - set(self.set_aside):
            sample = self._samples.setdefault(place, [])
            if len(sample) < _SAMPLE:
                distinct = batch.columns[place].unique()[: 2 * _SAMPLE].to_pylist()
                sample += [cell for cell in distinct if plain(cell) not in _NOTHING]
        for place, heading in self.watched_for_exits.items():
            cells = batch.columns[place]
            if (is_exit := self._exits(heading, cells)) is not None and is_exit.any():
                signs = pa.table({"line": batch.lines[is_exit], "value": cells.filter(is_exit)})
                is_aside = place in self.set_aside
                self.exit_signs.append(labelled(signs, column_name=heading, is_set_aside=is_aside))

    def _exits(self, heading: str, cells: pa.Array) -> np.ndarray | None:
        if statuses.is_exit_date_heading(heading):
            days, _ = self.dates.read(cells)
            # Systems write 1900-01-01 or the like for no date.
            as_at = self.dates.dates.as_at
            is_past = pc.and_(pc.less_equal(days, as_at), pc.greater(days, as_at - _CENTURY))
            return np.asarray(is_past.fill_null(False))
        if len(cells[: 10 * _MOST_STATUSES].unique()) > _MOST_STATUSES:
            if is_between(characters(cells)[0], " ", "9"):
                return None
            return np.asarray(pc.match_substring_regex(cells, statuses.PLAINLY_LEFT))
        exits = statuses.exit_values(heading, cells.unique().to_pylist())
        return np.asarray(pc.is_in(cells, pa.array(exits))) if exits else None

    def notable(self) -> Iterator[str]:
        """What to tell the approver of each column that looks as if it matters."""
        for place, sample in sorted(self._samples.items()):
            if sample and (likeness := looks_like(self.unused[place], sample)):
                yield f"'{self.unused[place]}' looks like {likeness}"


def looks_like(heading: str, filled: list[str]) -> str | None:
    word = plain(heading)
    if term := next((term for term, words in _TERMS.items() if re.fullmatch(words, word)), None):
        return term
    if statuses.shows_standing(filled) and {*map(statuses.meaning, filled)} != {"in_force"}:
        return "a status"
    numbers = [cell for cell in filled if is_number(cell)]
    if 2 * len(numbers) <= len(filled):
        return None
    if any("%" in cell for cell in numbers):
        return "a rate"
    is_named = _MONEY_HEADING.search(heading.lower()) and not _LABEL_HEADING.fullmatch(word)
    return "money" if is_named or any(map(_AS_MONEY.match, numbers)) else None
