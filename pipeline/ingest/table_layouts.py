"""Reads the rates of a long or wide table as entries, one for each rate."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from pipeline.actuarial.tables import CLASS_KEYS, AgeBasis
from pipeline.errors import InputError
from pipeline.ingest import tiers
from pipeline.ingest.rate_units import Units, largest_figure
from pipeline.ingest.reading import read_sheet
from pipeline.ingest.sheets import DecimalMark, Row, Sheet, Source, plain, tidy
from pipeline.ingest.table_columns import Columns, RateColumn, mapped_headings
from pipeline.ingest.table_labels import (
    DURATIONS,
    ULTIMATE,
    key_named,
    meaning,
    stated_age_basis,
    word,
)
from pipeline.office.table_settings import TableSettings, Unit

_MOST_TIERS = 4
"""Above the line that is recognised, and again below it."""


@dataclass(frozen=True)
class Entry:
    """One rate and its keys, as written. Blank keys are left out."""

    source: Source
    line: int
    keys: Mapping[str, str]
    rate: str
    decimal_mark: DecimalMark | None = "point"
    unit: Unit = "proportion"

    def error(self, problem: str, remedy: str) -> InputError:
        return self.source.error(self.line, problem, remedy)


@dataclass(frozen=True)
class TableFile:
    """A file's rates, and what it says about them."""

    entries: list[Entry] = field(default_factory=list)
    age_basis: AgeBasis | None = None
    first_year: int = 1
    title: str = ""
    notes: str = ""
    age_step: int = 1
    is_improvement: bool = False


def read_plain_table(source: Source, settings: TableSettings, setting: str) -> TableFile:
    """`setting` says where the file's settings are."""
    if settings.select_by:
        remedy = f"In {setting}, replace it with `columns: {{{settings.select_by}: HEADING}}`."
        raise source.error(None, "select_by is only for the Society of Actuaries' formats", remedy)
    if settings.parts:
        problem = "parts is only for the Society of Actuaries' formats"
        raise source.error(None, problem, f"Remove it from {setting}.")
    layout = _Layout(settings, setting)
    sheet = read_sheet(source, layout.recognise, settings.sheet, is_note=tiers.is_note)
    return layout.read(sheet) if sheet.headings else TableFile()


@dataclass(frozen=True)
class _Layout:
    settings: TableSettings
    setting: str

    @property
    def first_year(self) -> int:
        return 1 if self.settings.first_year is None else self.settings.first_year

    def recognise(self, cells: Sequence[str]) -> int:
        """A row of rates has cells that look like years, so those count only beside a name."""
        labels = [tidy(cell) for cell in cells if len(cell) < 200]
        mapped = set(map(plain, self.settings.columns.values()))
        meanings = {label: meaning(label) for label in labels}
        named = {
            plain(label)
            for label, means in meanings.items()
            if plain(label) in mapped or key_named(label) or (means and means.rank)
        }
        wide = sum(bool(each and not each.rank) for each in meanings.values())
        return len(named) and len(named) + min(wide, 2)

    def _is_key(self, label: str) -> bool:
        mapped = [each for name, each in mapped_headings(self.settings).items() if name != "rate"]
        return key_named(label) not in (None, "smoker") or plain(label) in map(plain, mapped)

    def read(self, sheet: Sheet) -> TableFile:
        above, own, below = tiers.around_headings(sheet)
        headings = [own]
        upper = [tiers.padded(cells, len(own)) for _, cells in above[-_MOST_TIERS:]]
        while below and len(headings) <= _MOST_TIERS and self._is_tier(below[0], upper + headings):
            headings.append(below.pop(0)[1])
        below = [row for row in below if row[1] not in headings and not _repeats(row, upper)]
        rows = [row for row in below if not tiers.is_note(row[1])]
        columns = self._columns(sheet, upper, headings, rows)
        self._check_years(columns)
        titles = tiers.text_of(above)
        notes = tiers.text_of(row for row in below if tiers.is_note(row[1]))
        ages = [place for name in ("age", "entry_age") for place in columns.keys.get(name, ())]
        return TableFile(
            list(self._entries(columns, rows, _sections(above, below), titles + notes)),
            stated_age_basis("\n".join(map(columns.heading, ages))),
            self.first_year,
            title="\n".join([*titles, *(columns.heading(each.place) for each in columns.rates)]),
            notes="\n".join(notes),
        )

    def _is_tier(self, row: Row, over: Sequence[Sequence[str]]) -> bool:
        """Whether a row under the headings is more of them: measures, units or years."""
        cells = row[1]
        if _section(row) or (tiers.is_note(cells) and cells[0] and not any(cells[1:])):
            return False
        keys = [
            cell
            for place, cell in enumerate(cells)
            if any(self._is_key(tier[place]) for tier in over)
        ]
        figures = [cell for cell in cells if tiers.is_figure(cell)]
        if not figures:
            return not any(re.match(r"\d", cell) for cell in keys)
        is_keyless = bool(keys) and not any(keys)
        return is_keyless and len(figures) > 1 and all(map(str.isdecimal, figures))

    def _columns(
        self, sheet: Sheet, upper: list[list[str]], headings: list[list[str]], rows: list[Row]
    ) -> Columns:
        """Takes in as many lines above as are needed, so that a title is not read as a tier."""
        filled = [n for n in range(len(headings[0])) if any(cells[n] for _, cells in rows)]
        stacks = (upper[start:] + headings for start in range(len(upper), -1, -1))
        tries = [
            Columns(sheet, self.settings, self.setting, tiers.stacked(stack, self._is_key))
            for stack in stacks
        ]
        left_out = [*reversed(upper), []]
        settled = (
            each
            for each, next_up in zip(tries, left_out, strict=True)
            if each.are_settled(filled) and not _names_classes(next_up)
        )
        columns = next(settled, None) or max(tries, key=_distinct_rates)
        tiers.refuse_unheaded_cells(sheet, columns.labels, rows)
        columns.check()
        return columns

    def _check_years(self, columns: Columns) -> None:
        """Neither the first year's number nor the kind of age beside it is ever guessed."""

        def words(name: str) -> set[str]:
            places = () if name in columns.mapped else columns.keys.get(name, ())
            return {word(label) for place in places for label in columns.labels[place]}

        meanings = [each for column in columns.rates for each in column.meanings]
        is_duration = bool(words("year") & set(DURATIONS))
        if self.settings.first_year is None and (
            is_duration or any(each.is_duration for each in meanings)
        ):
            remedy = f"Set `first_year` to 0 or 1 in {self.setting}."
            raise columns.sheet.error("'duration' could count from 0 or 1", remedy)
        years = [column.keys["year"] for column in columns.rates if "year" in column.keys]
        is_stated = "entry_age" in columns.keys or any("attained" in x for x in words("age"))
        # Rates that carry on past the last year only make sense by attained age.
        is_select = is_duration or (years and not any("+" in year for year in years))
        if is_select and words("age") and not is_stated:
            age = columns.heading(columns.keys["age"][0])
            layout = "beside a duration" if is_duration else "with a column for each year"
            problem = f"{layout}, '{age}' could be the age at entry or the attained age"
            remedy = (
                f"Set `columns: {{entry_age: {age}}}` or `columns: {{attained_age: {age}}}` "
                f"in {self.setting}."
            )
            raise columns.sheet.error(problem, remedy)

    def _entries(
        self,
        columns: Columns,
        rows: Sequence[Row],
        sections: Mapping[int, Mapping[str, str]],
        notes: Sequence[str],
    ) -> Iterator[Entry]:
        sheet, rates = columns.sheet, columns.rates
        mark = tiers.decimal_mark_of(sheet, rows, [column.place for column in rates])
        largest = largest_figure((cells[c.place] for _, cells in rows for c in rates), mark)
        units = Units(sheet, self.settings.unit, self.setting, notes, largest, highest=1)
        unit_of = {c.place: units.of(c.labels, "rate" in columns.mapped) for c in rates}
        places_of = {column.place: columns.key_places(column) for column in rates}
        years = [int(c.keys["year"].rstrip("+ ")) for c in rates if "year" in c.keys]
        is_by_year = bool(years) or any(column.notation for column in rates)
        has_panels = any(len(places) > 1 for places in columns.keys.values())
        for line, cells in rows:
            for column in rates:
                places, rate = places_of[column.place], cells[column.place]
                keys = _keys_in(cells, places)
                if not rate and (is_by_year or (has_panels and not keys)):
                    continue
                keys = {**sections.get(line, {}), **keys, **column.keys}
                if column.notation:
                    keys = self._by_notation(keys, column)
                elif years and "entry_age" in places:
                    keys = _select_or_ultimate(keys, max(years) + 1 - self.first_year)
                yield Entry(sheet.source, line, keys, rate, mark, unit_of[column.place])

    def _by_notation(self, keys: dict[str, str], column: RateColumn) -> dict[str, str]:
        """q[x]+1 is for year 2 at age x + 1, and q[x-1]+1 for year 2 at age x."""
        assert column.notation and column.notation.years_on is not None
        age = keys.pop("entry_age", "") or keys.get("age", "")
        keys["age"] = str(int(age) + column.notation.years_on) if age.isdecimal() else age
        if column.notation.select_year:
            keys["year"] = str(column.notation.select_year - 1 + self.first_year)
        return keys


def _names_classes(cells: Sequence[str]) -> bool:
    """Such a line is a tier, even if the columns can be told apart without it."""
    keys = [means.keys for cell in cells if len(cell) > 2 and (means := meaning(cell))]
    return any(len({each[name] for each in keys if name in each}) > 1 for name in CLASS_KEYS)


def _distinct_rates(columns: Columns) -> int:
    return len({tuple(column.labels) for column in columns.rates})


def _repeats(row: Row, upper: Sequence[Sequence[str]]) -> bool:
    """A tier of headings, printed again further down."""
    return row[1] in upper and sum(map(bool, row[1])) > 1 and not tiers.is_figure(row[1][0])


def _keys_in(cells: Sequence[str], places: Mapping[str, int]) -> dict[str, str]:
    keys = {name: tiers.without_footnote_mark(cells[n]) for name, n in places.items() if cells[n]}
    if plain(keys.get("year", "")) in ULTIMATE:
        del keys["year"]
    return keys


def _section(row: Row) -> dict[str, str]:
    """The classes that a line such as `Females` names."""
    labels = [cell for cell in row[1] if cell]
    means = meaning(labels[0]) if len(labels) == 1 and len(labels[0]) > 2 else None
    return {} if means is None or "year" in means.keys else means.keys


def _sections(above: Sequence[Row], below: Sequence[Row]) -> dict[int, dict[str, str]]:
    """The classes of each line, in a table that has a section for each."""
    if not any(map(_section, below)):
        return {}
    classes, by_line = dict[str, str](), {}
    for row in (*above, *below):
        by_line[row[0]] = classes = classes | _section(row)
    return by_line


def _select_or_ultimate(keys: dict[str, str], select_years: int) -> dict[str, str]:
    """Beside entry age x, the ultimate column holds the rate for age x + the select period."""
    if "year" in keys:
        return {name: value for name, value in keys.items() if name != "age"}
    entry_age = keys.pop("entry_age", "")
    if "age" not in keys and entry_age.isdecimal():
        keys["age"] = str(int(entry_age) + select_years)
    return keys
