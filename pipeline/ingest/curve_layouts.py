"""Finds one date's figures in a curve's file: a row for each term, or a row or column per date."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

from pipeline.ingest import tiers
from pipeline.ingest.dates import DateStyle, parse_date
from pipeline.ingest.numbers import parse_number
from pipeline.ingest.reading import read_sheet
from pipeline.ingest.sheets import DecimalMark, Row, Sheet, Source, plain, tidy
from pipeline.ingest.table_labels import word
from pipeline.office.table_settings import CurveSettings

LONGEST_CLOSURE = 5
"""Days from one business day to the next, as at Easter."""

_TERMS, _FIGURES = ("term_years", "term_months", "term"), ("spot_rate", "discount_factor")
_NAMES = {
    **{plain(name): name for name in (*_TERMS, *_FIGURES, "date")},
    **dict.fromkeys(("maturity", "tenor"), "term"),
    **dict.fromkeys(("maturityyears", "tenoryears", "years"), "term_years"),
    **dict.fromkeys(("maturitymonths", "tenormonths", "months"), "term_months"),
}
_TERM = re.compile(
    r"(?<![a-z\d.,])(?:(\d+(?:[.,]\d+)?)[ _-]?(?:y|yrs?|years?)(?![a-z]) ?)?"
    r"(?:(\d+(?:[.,]\d+)?)[ _-]?(?:m|mos?|mths?|months?)(?![a-z]))?",
    re.IGNORECASE,
)
_TERM_UNITS = {"years": r"(?<![a-z])(year|yr)s?\b", "months": r"(?<![a-z])(month|mth)s?\b"}
_WHOLE_CURVE = 500
"""The score of headings that name a term and its figures, above any count of terms."""


@dataclass(frozen=True)
class Quote:
    line: int
    term: float
    """In years."""
    figure: str
    labels: Sequence[str]


@dataclass(frozen=True)
class CurveFile:
    sheet: Sheet
    quotes: list[Quote]
    notes: Sequence[str] = ()
    decimal_mark: DecimalMark | None = "point"
    column: str | None = None
    """spot_rate or discount_factor, if the figures are so headed or mapped."""
    dated: date | None = None
    """The date that was taken from a file of many."""
    has_own_headings: bool = False


def read_curve_file(
    source: Source, settings: CurveSettings, setting: str, dates: DateStyle
) -> CurveFile:
    """`dates.as_at` is the date that is wanted, and `setting` says where the settings are."""
    headings = _Headings(settings, dates)
    sheet = read_sheet(source, headings.recognise, settings.sheet, is_note=tiers.is_note)
    if not sheet.headings:
        return CurveFile(sheet, [])
    headings = replace(headings, dates=replace(dates, epoch=sheet.date_epoch or dates.epoch))
    return _Layout(sheet, headings, setting).read()


def _stated_term(text: str) -> float | None:
    """From `Yield 5 yrs`, `6M` or `1y6m`; not from `5y5y`."""
    found = [parts for parts in _TERM.findall(text) if any(parts)]
    if len(found) != 1 or re.search(r"(?i)y ?\d+ ?y", text):
        return None
    years, months = (float(part.replace(",", ".") or 0) for part in found[0])
    return years + months / 12


@dataclass(frozen=True)
class _Headings:
    settings: CurveSettings
    dates: DateStyle

    def name(self, heading: str) -> str | None:
        for name, theirs in self.settings.columns.items():
            if plain(theirs) == plain(heading):
                return name
        ours = _NAMES.get(word(heading))
        is_replaced = any(
            ours in kind and name in kind
            for name in self.settings.columns
            for kind in (_TERMS, _FIGURES, ("date",))
        )
        return None if is_replaced or self.is_ignored([heading]) else ours

    def is_ignored(self, labels: Sequence[str]) -> bool:
        return any(plain(each) in map(plain, labels) for each in self.settings.ignored_columns)

    def date_in(self, heading: str) -> date | None:
        with suppress(ValueError):
            return parse_date(heading, self.dates)
        return None

    def recognise(self, cells: Sequence[str]) -> int:
        """Any row of words scores, so that a message can show the headings that are there."""
        labels = [label for cell in cells if (label := tidy(cell)) and len(label) < 200]
        names = set(map(self.name, labels))
        if names & {*_TERMS} and (names & {*_FIGURES} or any(map(self.date_in, labels))):
            return _WHOLE_CURVE
        terms = sum(_stated_term(label) is not None for label in labels)
        if names - {None}:
            terms += sum(map(tiers.is_figure, labels)) + 1
        if terms > 1:
            return 2 + min(terms, _WHOLE_CURVE - 3)
        return int(len(labels) > 1 and not any(map(tiers.is_figure, labels))) + bool(names - {None})


class _Layout:
    def __init__(self, sheet: Sheet, headings: _Headings, setting: str) -> None:
        self.sheet, self.headings, self.setting = sheet, headings, setting
        self.settings = headings.settings
        above, self.own, below = tiers.around_headings(sheet)
        first = next((n for n, row in enumerate(below) if self._has_figures(row)), len(below))
        stack = [tiers.padded(cells, len(self.own)) for _, cells in (*above, *below[:first])]
        stack = [self.own, *(cells for cells in stack if sum(map(bool, cells[1:])) > 1)]
        stack += [cells for _, cells in below[:first] if cells not in stack and any(cells[1:])]
        self.labels = [list(filter(None, column)) for column in zip(*stack, strict=True)]
        self.rows = [row for row in below[first:] if not self._is_note(row)]
        footnotes = filter(self._is_note, below[first:])
        self.notes = tiers.text_of([*above, *below[:first], *footnotes])

    def _has_figures(self, row: Row) -> bool:
        """Rather than units, sources, serial numbers and the like."""
        first, *rest = filter(None, row[1])
        is_label = self.headings.name(first) or plain(first) in ("seriesid", "id")
        has_figures = any(map(tiers.is_figure, rest)) and not is_label and not self._is_note(row)
        return tiers.is_figure(first) or first[0].isdigit() or has_figures

    def _is_note(self, row: Row) -> bool:
        return tiers.is_note(row[1]) and not self.headings.date_in(row[1][0])

    def _place(self, names: Collection[str]) -> int | None:
        """The column with the first of the names that is there."""
        found = [self.headings.name(heading) if heading else None for heading in self.own]
        for name in names:
            places = [place for place, each in enumerate(found) if each == name]
            self.sheet.refuse_rivals(places, name)
            if places:
                return places[0]
        return None

    def read(self) -> CurveFile:
        tiers.refuse_unheaded_cells(self.sheet, self.labels, self.rows)
        term, figure = self._place(_TERMS), self._place(_FIGURES)
        if term is not None and figure is not None:
            return self._row_per_term(term, figure)
        if term is not None and any(map(self.headings.date_in, self.own)):
            return self._column_per_date(term)
        if any(_stated_term(each) is not None or tiers.is_figure(each) for each in self.own):
            return self._row_per_date()
        lacking = "the term" if term is None else "the spot rate"
        remedy = (
            f"Set `columns: {{term_years: HEADING, spot_rate: HEADING}}` in {self.setting}; "
            "term_months and discount_factor can be mapped instead. "
            f"The headings are: {', '.join(filter(None, self.own))}."
        )
        raise self.sheet.error(f"there is no column for {lacking}", remedy)

    def _row_per_term(self, term: int, figure: int) -> CurveFile:
        rows, dated, when = self.rows, None, self._place(["date"])
        if when is None and "date" in self.settings.columns:
            problem = f"there is no column '{self.settings.columns['date']}' for the date"
            raise self.sheet.error(problem, f"Correct `columns` in {self.setting}.")
        is_ours = (plain(self.own[term]), plain(self.own[figure])) == ("termyears", "spotrate")
        # Beside our own headings, a date may be each term's maturity.
        is_one_curve = is_ours and len({cells[term] for _, cells in rows}) == len(rows)
        if when is not None and (not is_one_curve or "date" in self.settings.columns):
            by_day = [(self._date(line, cells[when]), (line, cells)) for line, cells in rows]
            dated = self._choose({day for day, (_, cells) in by_day if cells[figure]})
            rows = [row for day, row in by_day if day == dated]
        file = self._down(rows, term, figure)
        column = self.headings.name(self.own[figure])
        return replace(file, column=column, dated=dated, has_own_headings=is_ours)

    def _column_per_date(self, term: int) -> CurveFile:
        places: dict[date, list[int]] = {}
        for place, heading in enumerate(self.own):
            is_used = place != term and not self.headings.is_ignored(self.labels[place])
            if is_used and (heading[:1].isdigit() or self.headings.date_in(heading)):
                day = self._date(self.sheet.heading_line, heading)
                if any(cells[place] for _, cells in self.rows):
                    places.setdefault(day, []).append(place)
        dated = self._choose(places)
        figure, *others = places[dated]
        if others:
            problem = f"columns {figure + 1} and {others[0] + 1} are both for {dated}"
            raise self.sheet.error(problem, "Keep one of them.")
        return replace(self._down(self.rows, term, figure), dated=dated)

    def _down(self, rows: Sequence[Row], term: int, figure: int) -> CurveFile:
        mark = tiers.decimal_mark_of(self.sheet, rows, [term, figure])
        unit, labels = self._term_unit(term), self.labels[figure]
        quotes = [
            Quote(line, self._term(line, cells[term], unit, mark), cells[figure], labels)
            for line, cells in rows
        ]
        return CurveFile(self.sheet, quotes, self.notes, mark)

    def _row_per_date(self) -> CurveFile:
        when = self._place(["date"])
        if when is None:
            first = self.rows[0][1] if self.rows else []
            days = (place for place, cell in enumerate(first) if self.headings.date_in(cell))
            when = next(days, next((place for place, cell in enumerate(first) if cell), 0))
        column, words = next(
            (each for each in self.settings.columns.items() if each[0] in _FIGURES), (None, "")
        )
        places = self._term_columns(when, words)
        by_date: dict[date, list[Row]] = {}
        for line, cells in self.rows:
            day = self._date(line, cells[when])
            if any(cells[place] for place in places):
                by_date.setdefault(day, []).append((line, cells))
        dated = self._choose(by_date)
        (line, cells), *others = by_date[dated]
        if others:
            problem = f"{dated} is already on line {line}"
            raise self.sheet.error(problem, "Keep one row.", others[0][0])
        mark = tiers.decimal_mark_of(self.sheet, self.rows, places)
        unit, heading_line = self._term_unit(when), self.sheet.heading_line
        quotes = [
            Quote(line, self._term(heading_line, self.own[n], unit, mark), cells[n], self.labels[n])
            for n in places
        ]
        return CurveFile(self.sheet, quotes, self.notes, mark, column, dated)

    def _term_columns(self, when: int, words: str) -> list[int]:
        """Every column that has figures, but for those that the settings leave out."""
        places = [
            place
            for place, labels in enumerate(self.labels)
            if place != when
            and not self.headings.is_ignored(labels)
            and plain(words) in plain("".join(labels))
            and any(tiers.is_figure(cells[place]) for _, cells in self.rows)
        ]
        if words and not places:
            problem = f"no column's heading has the words '{words}'"
            raise self.sheet.error(problem, f"Correct `columns` in {self.setting}.")
        return places

    def _term_unit(self, place: int) -> str | None:
        """What the heading over the terms, or beside them, says; and the settings must agree."""
        heading = " ".join(self.labels[place][:2]).replace("_", " ").lower()
        headed = [unit for unit, words in _TERM_UNITS.items() if re.search(words, heading)]
        name = self.headings.name(self.own[place]) or ""
        named = name.partition("_")[2] if name in _TERMS else None
        stated = set(filter(None, (*headed, named, self.settings.term_unit)))
        if len(stated) > 1:
            remedy = f"Correct `columns` or `term_unit` in {self.setting}."
            raise self.sheet.error("the terms are said to be both in years and in months", remedy)
        return next(iter(stated), None)

    def _term(
        self, line: int | None, text: str, unit: str | None, mark: DecimalMark | None
    ) -> float:
        if (stated := _stated_term(text)) is not None:
            return stated
        try:
            number = float(parse_number(text, mark))
        except ValueError as fault:
            remedy = "Write it like 5 or 6M."
            if line == self.sheet.heading_line:
                remedy = (
                    f"Head it like 5Y or 6M, or list it under `ignored_columns` in {self.setting}."
                )
            raise self.sheet.error(f"the term is '{text}': {fault}", remedy, line) from None
        if unit is None:
            remedy = f"Set `term_unit` to years or months in {self.setting}."
            raise self.sheet.error(f"the term {text} could be in years or months", remedy, line)
        return number / 12 if unit == "months" else number

    def _date(self, line: int | None, text: str) -> date:
        try:
            return parse_date(text, self.headings.dates)
        except ValueError as fault:
            remedy = f"Correct it; `date_order` and `date_epoch` can be set in {self.setting}."
            raise self.sheet.error(f"the date is '{text}': {fault}", remedy, line) from None

    def _choose(self, held: Collection[date]) -> date:
        """By the date alone, so that rows added to the file later change nothing."""
        folder_date = self.headings.dates.as_at
        wanted = self.settings.dates.get(folder_date, folder_date)
        if wanted in held:
            return wanted
        if not held:
            raise self.sheet.source.error(None, "there are no rates", "Download it again.")
        earlier = max((day for day in held if day < wanted), default=None)
        is_recent = earlier is not None and (wanted - earlier).days < LONGEST_CLOSURE
        if earlier and is_recent and self.settings.missing_date == "previous_business_day":
            return earlier
        problem = f"it has no rates for {wanted}; its dates run from {min(held)} to {max(held)}"
        instead = f"take another date's on purpose, set `dates: {{{folder_date}: THAT_DATE}}`"
        if is_recent:
            instead = f"take those of {earlier}, set `missing_date: previous_business_day`"
        remedy = f"Put a file that has them in this folder. Or, to {instead} in {self.setting}."
        raise self.sheet.source.error(None, problem, remedy)
