"""Opens each delivered file, and works out which extract it is."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property
from pathlib import Path

from pipeline.drafting import vocabulary
from pipeline.errors import InputError
from pipeline.ingest import archives, ledger_headings, limits, statuses
from pipeline.ingest.reading import read_sheet
from pipeline.ingest.sheets import Batch, Sheet, plain
from pipeline.ingest.trailers import labelled_as_totals
from pipeline.ingest.workbooks import sheet_names
from pipeline.office.contracts import EXTRACTS, load_contract
from pipeline.office.extract_settings import ExtractName

MOST_VALUES = 2_000
"""Distinct values that are kept of a column."""
_ENOUGH = 0.6
"""Of an extract's required columns, where a telling file name counts for half as much again."""
_RATE_KEYS = re.compile(r"(attained|entry|issue)?age(atentry)?|(policy|claim)year|year|duration")
_CURVE = re.compile(r"curve|yield|risk ?free|spot|\bf17\b")
_MODEL_POINT = {"commencement_date": "entryyear", "product": "sumassured"}
"""A Prophet variable that shows each column can be derived."""


@dataclass(frozen=True)
class Delivery:
    """A delivered file, or one sheet of a workbook that has several."""

    path: Path
    sheet: str | None
    headings: tuple[str, ...]
    titles: tuple[str, ...]
    """What is written above the headings."""

    def sheets(self) -> Iterator[Sheet]:
        """One for each file, if it is an archive."""
        return _sheets(self.path, self.sheet)

    def batches(self) -> Iterator[Batch]:
        """Without trailers."""
        for sheet in self.sheets():
            if tuple(sheet.named) == self.headings:
                for batch in sheet.batches():
                    yield batch.where(~labelled_as_totals(batch))

    @cached_property
    def values(self) -> dict[str, list[str]]:
        """By heading, its distinct filled values, or the first of them if there are many."""
        found: dict[str, dict[str, None]] = {heading: {} for heading in self.headings}
        for batch in self.batches():
            for heading, cells in zip(self.headings, batch.columns, strict=True):
                if len(found[heading]) < MOST_VALUES:
                    found[heading] |= dict.fromkeys(cells.unique()[:MOST_VALUES].to_pylist())
        return {heading: [value for value in seen if value] for heading, seen in found.items()}

    @property
    def words(self) -> str:
        """Of its name and sheet."""
        return " ".join(re.findall(r"[a-z]+|\d+", f"{self.path.stem} {self.sheet or ''}".lower()))

    def columns(self, extract: ExtractName) -> dict[str, list[str]]:
        """The headings that could be each of the extract's columns."""
        found = vocabulary.headings_for(extract, self.headings)
        if extract == "policies" and "status" not in found:
            spare = [h for h in self.headings if not any(h in taken for taken in found.values())]
            if showing_exits := [h for h in spare if self._is_a_status(h)]:
                found["status"] = showing_exits
        return found

    def _is_a_status(self, heading: str) -> bool:
        values = self.values[heading]
        return len(values) < 30 and bool(statuses.exit_values(heading, values))

    @cached_property
    def extract(self) -> ExtractName | None:
        names = vocabulary.FILE_NAMES.items()
        named = next((extract for extract, words in names if re.search(words, self.words)), None)
        named = next((each for each in EXTRACTS if plain(each) == plain(self.path.stem)), named)
        scores = {
            extract: self._likeness(extract) + _ENOUGH / 2 * (extract == named)
            for extract in EXTRACTS
            if extract == named or not load_contract(extract).extends
        }
        best = max(scores, key=scores.__getitem__)
        if scores[best] >= _ENOUGH:
            return best
        return None if self.is_rate_table or self.is_curve else named

    def _likeness(self, extract: ExtractName) -> float:
        """The share of its required columns that are there. Other matches break a tie."""
        found = set(vocabulary.headings_for(extract, self.headings))
        required = {column.name for column in load_contract(extract).columns if column.required}
        if extract == "policies":
            given = set(map(plain, self.headings))
            found |= {name for name, variable in _MODEL_POINT.items() if variable in given}
        elif extract == "policy_cash" and not found - {*required, "benefit_id"}:
            return 0
        elif extract == "ledger":
            return self._likeness_to_a_ledger()
        return len(found & required) / len(required) + len(found) / 100

    def _likeness_to_a_ledger(self) -> float:
        amounts = [ledger_headings.amount_column(0, h, date.max) for h in self.headings]
        sides = {column.side for column in amounts if column}
        has_account = any(ledger_headings.account_rank(h) in (0, 1) for h in self.headings)
        return 1.2 if sides >= {"debit", "credit"} else 0.9 if sides and has_account else 0

    @property
    def is_rate_table(self) -> bool:
        return any(_RATE_KEYS.fullmatch(plain(heading)) for heading in self.headings)

    @property
    def is_curve(self) -> bool:
        return bool(_CURVE.search(self.words)) or "spotrate" in map(plain, self.headings)


def open_deliveries(path: Path) -> list[Delivery]:
    """An InputError says why the file cannot be read."""
    names = next(sheet_names(source) for source in archives.sources(path, limits.FILE_BYTES))
    found, faults = [], []
    for name in names if len(names) > 1 else [None]:
        try:
            sheet = next(_sheets(path, name))
        except InputError as fault:
            faults.append(fault)
            continue
        found.append(Delivery(path, name, tuple(sheet.named), tuple(sheet.titles)))
    if faults and not found:
        raise faults[0]
    return found


def _sheets(path: Path, name: str | None) -> Iterator[Sheet]:
    for source in archives.sources(path, limits.FILE_BYTES):
        yield read_sheet(source, _recognise, name, has_notes=True)


def _recognise(cells: Sequence[str]) -> int:
    """Headings that we know count most. Failing those, the row with the most words is taken."""
    words = {cell for cell in cells if len(cell) < 200 and re.search("[A-Za-z]", cell)}
    return len(words) + 5 * sum(map(_is_heading, words))


@cache
def _is_heading(cell: str) -> bool:
    ours = {plain(column.name) for name in EXTRACTS for column in load_contract(name).columns}
    return (
        plain(cell) in ours
        or vocabulary.is_heading(cell)
        or bool(_RATE_KEYS.fullmatch(plain(cell)))
        or bool(ledger_headings.recognise([cell], date.max))
    )
