"""Reads one delivered file of an extract as typed rows, and notes what else it shows."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import pyarrow as pa

from pipeline.ingest import ledger_headings, statuses
from pipeline.ingest.batches import Typed, typed_batches
from pipeline.ingest.cells import ARROW_TYPES, CellReader, folded
from pipeline.ingest.dates import DateStyle
from pipeline.ingest.encodings import line_of_other_script
from pipeline.ingest.headings import Headings, place_of, unused
from pipeline.ingest.ledger_layouts import Chart
from pipeline.ingest.mapping_plan import Plan
from pipeline.ingest.numbers import decimal_mark
from pipeline.ingest.reading import read_sheet
from pipeline.ingest.sheets import DecimalMark, Source, plain
from pipeline.ingest.titles import stated_date
from pipeline.ingest.trial_balances import TrialBalance, read_trial_balance
from pipeline.ingest.units import PROPORTION_COLUMNS, stated_unit
from pipeline.ingest.unused_columns import UnusedColumns
from pipeline.office.contracts import Column
from pipeline.office.folder import Office

_NIL = dict.fromkeys("-\u2013\u2014", "0")


@dataclass(frozen=True)
class Readers:
    """How the office writes each column of an extract."""

    plan: Plan
    as_at: date

    def of(
        self, column: Column, mark: DecimalMark | None = "point", epoch: int | None = None
    ) -> CellReader:
        office, settings = self.plan.office, self.plan.settings
        order = settings.date_order or office.settings.date_order
        dates = DateStyle(self.as_at, order, epoch or settings.date_epoch)
        codes = column.codes or tuple(_office_names(office, column.name))
        theirs = {folded(k): v for k, v in settings.codes.get(column.name, {}).items()}
        if "in_force" in column.codes:
            theirs = dict.fromkeys(statuses.IN_FORCE_WORDS, "in_force") | theirs
        is_heading = column.name not in self.plan.columns
        nil = _NIL if is_heading and column.is_numeric else {}
        is_in_per_cent = column.name in self.plan.converted and column.name in PROPORTION_COLUMNS
        return CellReader(column, dates, mark, codes, theirs, nil, is_in_per_cent)

    @cached_property
    def constants(self) -> dict[str, pa.Scalar]:
        found = {}
        for name, given in self.plan.settings.constants.items():
            column = self.plan.columns[name]
            try:
                value = self.of(column).parse(str(given).strip())
            except ValueError as fault:
                remedy = "Write it as a cell of the file would be."
                problem = f"it cannot be read as {name}: {fault}"
                raise self.plan.error(["constants", name], problem, remedy) from None
            found[name] = pa.scalar(value, ARROW_TYPES[column.type])
        return found


def _office_names(office: Office, column: str) -> list[str]:
    """The names that the office's own settings give to the codes of a column."""
    if column == "account":
        return list(office.accounts)
    settings = office.settings
    names: dict[str, Collection[str]] = {
        "product": settings.products,
        "product_group": settings.product_groups,
        "fund": settings.funds,
        "asset_pool": {g.asset_pool for g in settings.product_groups.values() if g.asset_pool},
    }
    return list(names.get(column, ()))


class ExtractFile:
    """Read `batches` to their end before asking for the `facts`."""

    def __init__(self, source: Source, readers: Readers) -> None:
        self.source, self._readers, self._plan = source, readers, readers.plan
        plan, settings = readers.plan, readers.plan.settings
        names = [name for name in plan.columns if name not in plan.not_read]
        mapped = {name: heading for name, heading in settings.columns.items() if name in names}
        named = [each.heading for each in plan.headings]
        wanted = Headings(names, plan.needed, mapped, settings.ignored_columns, named)
        self.trial_balance = ledger = self._open(wanted)
        self.sheet = sheet = ledger.sheet
        understood = [sheet.headings[place] for place in ledger.understood]
        self._wanted = replace(wanted, mapped=mapped | ledger.mapped, used=named + understood)
        self._own = self._wanted.places(sheet)
        self._named = {
            each.column.name: place_of(each.heading, sheet, [*plan.columns])
            for each in (plan.headings if sheet.headings else ())
        }
        self.columns_read = [*self._own, *self._named]
        self._refuse_overwritten_columns()
        self._used = {*self._own.values(), *self._named.values(), *ledger.understood}
        self.unused = self._unused_columns()

    def _open(self, headings: Headings) -> TrialBalance:
        office, settings, as_at = self._plan.office, self._plan.settings, self._readers.as_at
        if self._plan.extract != "ledger":
            return TrialBalance(read_sheet(self.source, headings.recognise, settings.sheet))
        ours = replace(headings, used=[*headings.used, *settings.columns.values()])

        def recognise(cells: Any) -> int:
            others = [cell for cell in cells if not ours.recognise([cell])]
            return ours.recognise(cells) + ledger_headings.recognise(others, as_at)

        inputs = self._plan.inputs_of(frozenset(["amount"]))
        numbers = [each for each in self._plan.headings if each.type == "number"]
        chart = Chart(
            as_at,
            office.settings.opening_date(as_at).year + 1,
            set(map(folded, (*office.accounts, *settings.codes.get("account", ())))),
            {name: fund.name for name, fund in office.settings.funds.items()},
            settings,
            self._plan.not_read,
            [each.heading for each in numbers if each.column.name in inputs],
        )
        sheet = read_sheet(self.source, recognise, settings.sheet, has_notes=True)
        return read_trial_balance(sheet, chart)

    def _refuse_overwritten_columns(self) -> None:
        settings = self._plan.settings
        others = [*settings.ignored_columns, *settings.columns.values(), *self._wanted.used]
        spare = set(map(plain, self.sheet.headings)) - set(map(plain, others))
        for name in sorted(self._plan.not_read):
            if plain(name) in spare:
                problem = f"it has a column for {name}, which office.yaml would overwrite"
                remedy = "Remove the setting, or list the heading under `ignored_columns`."
                raise self.sheet.error(problem, remedy)

    def _unused_columns(self) -> UnusedColumns:
        plan, sheet = self._plan, self.sheet
        headings = dict(enumerate(unused(sheet, ())))
        aside = {plain(heading) for heading in plan.settings.ignored_columns}
        # A heading that an expression reads may still show exits that the expression misses.
        watched = headings.keys() - set(self._own.values()) if plan.extract == "policies" else set()
        return UnusedColumns(
            {place: heading for place, heading in headings.items() if place not in self._used},
            {place: headings[place] for place in sorted(watched)},
            {place for place, heading in headings.items() if plain(heading) in aside},
            self._readers.of(Column("", "", "date", date_window="past"), None, sheet.date_epoch),
        )

    def batches(self) -> Iterator[Typed]:
        sheet, columns = self.sheet, self._plan.as_delivered.columns
        places = self._named | self._own
        numeric = [places[c.name] for c in columns if c.name in places and c.is_numeric]
        stated = self._plan.settings.decimal_mark if sheet.is_delimited else None
        mark = stated or decimal_mark(sheet, numeric)
        readers = {c.name: self._readers.of(c, mark, sheet.date_epoch) for c in columns}
        yield from typed_batches(sheet, places, readers, self._readers.constants, self.unused.look)
        self._refuse_ambiguous_text([*numeric, *self.trial_balance.balance_places])

    def _refuse_ambiguous_text(self, places: list[int]) -> None:
        found = sorted((line, p) for p, line in self.sheet.ambiguous_text.items() if p in places)
        if found and self._plan.settings.decimal_mark != "point":
            line, place = found[0]
            heading = self.sheet.headings[place]
            problem = f"'{heading}' is text with a point that could mark thousands or decimals"
            remedy = "Store it as a number; or, if it marks decimals, set decimal_mark: point."
            raise self.source.error(line, problem, remedy)

    def _unheeded_units(self) -> Iterator[str]:
        """Where the file says what unit it is in, and no setting converts the column."""
        converted = {step.column.name for step in self._plan.steps}
        titles = [*self.sheet.titles, *(text for _, text in self.trial_balance.notes)]
        for name, place in self._own.items():
            column, places = self._plan.columns[name], [place]
            if name == "amount":
                places = [*self.trial_balance.balance_places] or places
            texts = [self.sheet.headings[each] for each in places]
            texts += titles if column.type == "money" else []
            for text in () if name in converted else texts:
                if unit := stated_unit(column, text):
                    yield f"'{text.strip()}' speaks of {unit}, but {name} has no units"
                    break

    def facts(self) -> dict[str, Any]:
        """Its row of source_files, but for the counts."""
        doubts = [*self._wanted.doubts(self.sheet, self._own), *self._unheeded_units()]
        day = stated_date(self.sheet.titles)
        # A listing that is taken first thing in the morning is as at the night before.
        if day and not 0 <= (day - self._readers.as_at).days <= 1:
            doubts.append(f"its title says {day}, but it is read as at {self._readers.as_at}")
        if self.sheet.encoding == "cp1252" and (line := line_of_other_script(self.source)):
            doubts.append(f"line {line} is not UTF-8 or like Windows-1252; export it as UTF-8")
        return {
            "sha256": self.source.sha256,
            "bytes": self.source.size,
            "unused_columns": ", ".join(unused(self.sheet, self._used)) or None,
            "doubtful_columns": "; ".join(doubts) or None,
            "notable_columns": "; ".join(self.unused.notable()) or None,
        }
