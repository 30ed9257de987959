"""Reads a curve of spot rates from the office's market data."""

import difflib
import math
import re
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np

from pipeline.actuarial.curves import rate_of_discount_factor, yearly_effective
from pipeline.actuarial.tables import Floats
from pipeline.errors import InputError
from pipeline.ingest.curve_layouts import CurveFile, Quote, read_curve_file
from pipeline.ingest.dates import DateStyle
from pipeline.ingest.files import file_named, files_named
from pipeline.ingest.headings import NEAR_MISS
from pipeline.ingest.rate_units import Units, largest_figure, proportion, unit_remedy
from pipeline.ingest.reading import small_source
from pipeline.ingest.sheets import Sheet
from pipeline.office.folder import Office
from pipeline.office.table_settings import Compounding, CurveSettings, Unit
from pipeline.office.yaml_files import settings_error

LOWEST_RATE, HIGHEST_RATE = -0.1, 0.25
LONGEST_TERM = 200

_TIMES_A_YEAR = {
    "yearly": 1,
    "half_yearly": 2,
    "quarterly": 4,
    "monthly": 12,
    "continuous": math.inf,
}
_COMPOUNDED = r"\b{0}(?:ly)?[ _-]compound|\bcompound(?:ed|ing)\W+{0}"
_COMPOUNDING: dict[Compounding, str] = {
    "yearly": _COMPOUNDED.format(r"(?<!semi.)(?<!half.)(?:annual|yearly)")
    + r"|(?:annual|yearly) effective|effective (?:annual|yearly)",
    "half_yearly": _COMPOUNDED.format(r"(?:semi.?annual|half.yearly)"),
    "quarterly": _COMPOUNDED.format("quarterly"),
    "monthly": _COMPOUNDED.format("monthly"),
    "continuous": _COMPOUNDED.format("continuous") + r"|\(continuous\)",
}
_DISCOUNT_FACTORS = re.compile(r"discount[ _-]factor", re.IGNORECASE)
_SPOT = re.compile(r"spot|zero", re.IGNORECASE)
_FORWARD = re.compile(r"forward|\bfwd\b", re.IGNORECASE)
_COUPON_PAYING = re.compile(r"\b(par|swaps?|bonds?|bills?)\b", re.IGNORECASE)


@dataclass(frozen=True)
class SpotRates:
    terms: Floats
    """In years, rising."""
    rates: Floats
    """Yearly effective."""
    path: Path
    dated: date | None
    """The date that was taken from a file of many."""
    is_as_written: bool
    """Whether the file is simply these terms and rates, under our own headings."""


def curve_files(office: Office, name: str, folder: Path) -> list[Path]:
    chosen = _settings(office, name).file
    if chosen is None:
        return files_named(folder, name)
    return [path for path in sorted(folder.iterdir()) if path.name.casefold() == chosen.casefold()]


def _settings(office: Office, name: str) -> CurveSettings:
    return office.settings.curves.get(name, CurveSettings())


def _refuse_misspelt_settings(office: Office, name: str) -> None:
    """The curve would be read without them. A successor, such as risk_free_2, is no slip."""
    others = [other for other in office.settings.curves if not other.startswith(name)]
    near = difflib.get_close_matches(name, others, n=1, cutoff=NEAR_MISS)
    if near and name not in office.settings.curves:
        problem = f"'{near[0]}' is very like the basis's curve '{name}', which has no settings"
        remedy = f"Correct the name, or add `{name}: {{}}` if they are two curves."
        raise settings_error(office.root / "office.yaml", ["curves", near[0]], problem, remedy)


def read_spot_rates(office: Office, name: str, day: date) -> SpotRates:
    """From the market folder in force on `day`, for that folder's date."""
    folder_date, folder = office.market_folder(day)
    settings, setting = _settings(office, name), f"curves.{name} of office.yaml"
    _refuse_misspelt_settings(office, name)
    named = curve_files(office, name, folder)
    path = next(iter(named), None) if settings.file else file_named(folder, name)
    if path is None:
        remedy = f"Add {settings.file or f'{name}.csv'}, or name its `file` in {setting}."
        raise InputError(folder, "", f"the curve '{name}' is missing", remedy)
    order = settings.date_order or office.settings.date_order
    dates = DateStyle(folder_date, order, settings.date_epoch)
    (file,) = [read_curve_file(each, settings, setting, dates) for each in small_source(path)]
    quoted = _Quoted(file.sheet, file, settings, setting)
    rates = quoted.rates() if file.quotes else {}
    if not rates:
        raise InputError(path, "", "there are no rates", "Add a row for each term.")
    terms = sorted(rates)
    in_order = np.array([rates[term] for term in terms])
    return SpotRates(np.array(terms), in_order, path, file.dated, quoted.is_as_written)


@dataclass(frozen=True)
class _Quoted:
    """What a file's figures are: by what it declares, or else by the settings."""

    sheet: Sheet
    file: CurveFile
    settings: CurveSettings
    setting: str

    @cached_property
    def _labels(self) -> str:
        return "\n".join(label for quote in self.file.quotes for label in quote.labels)

    @property
    def is_as_written(self) -> bool:
        is_chosen = self.settings.sheet or self.settings.columns or self.file.dated
        if is_chosen or not self.file.has_own_headings or self.are_discount_factors:
            return False
        return self._unit(self.file.quotes[0]) == "proportion" and self.compounding == "yearly"

    @cached_property
    def are_discount_factors(self) -> bool:
        if self.settings.quoted_as:
            return self.settings.quoted_as == "discount_factors"
        if self.file.column:
            return self.file.column == "discount_factor"
        kinds = (_DISCOUNT_FACTORS, _FORWARD, _SPOT, _COUPON_PAYING)
        is_labelled = any(kind.search(self._labels) for kind in kinds)
        text = self._labels if is_labelled else "\n".join(self.file.notes)
        other = _FORWARD.search(text) or (not _SPOT.search(text) and _COUPON_PAYING.search(text))
        if other and not _DISCOUNT_FACTORS.search(text):
            problem = f"the file speaks of '{other[0]}' rates, which are not zero-coupon spot rates"
            remedy = (
                f"Use a file of spot rates. In {self.setting}, `columns: {{spot_rate: WORDS}}` "
                "takes the columns with those words, and `quoted_as: spot_rates` takes them all."
            )
            raise self.sheet.error(problem, remedy)
        return bool(_DISCOUNT_FACTORS.search(text))

    @cached_property
    def compounding(self) -> Compounding:
        if self.settings.compounding:
            return self.settings.compounding
        stated = _compounding_in(self._labels) or _compounding_in("\n".join(self.file.notes))
        # spot_rate is yearly effective by definition, so a title cannot overrule it.
        if len(stated) == 1 and (stated == ["yearly"] or not self.file.has_own_headings):
            return stated[0]
        if not stated and (
            self.file.has_own_headings or (self.file.column and not self.file.dated)
        ):
            return "yearly"
        remedy = (
            f"Check with its publisher, and set `compounding` in {self.setting}: "
            f"{', '.join(_TIMES_A_YEAR)}."
        )
        raise self.sheet.error("the file does not make plain how its rates are compounded", remedy)

    @cached_property
    def _units(self) -> Units:
        file = self.file
        largest = largest_figure((quote.figure for quote in file.quotes), file.decimal_mark)
        return Units(
            self.sheet, self.settings.unit, self.setting, file.notes, largest, HIGHEST_RATE
        )

    def _unit(self, quote: Quote) -> Unit:
        if self.are_discount_factors:
            return self.settings.unit or "proportion"
        return self._units.of(quote.labels, is_mapped=False)

    def rates(self) -> dict[float, float]:
        """By term."""
        first: dict[float, Quote] = {}
        for quote in self.file.quotes:
            if not 0 <= quote.term <= LONGEST_TERM:
                problem = f"a term of {quote.term:g} years is outside 0 to {LONGEST_TERM}"
                remedy = f"If it is in months, map it to term_months in {self.setting}."
                remedy = remedy if quote.term > 0 else "Correct it."
                raise self.sheet.error(problem, remedy, quote.line)
            if (earlier := first.setdefault(quote.term, quote)) is not quote:
                raise self._repeated(earlier, quote)
        # A discount factor for no time at all says nothing of rates.
        return {
            term: self._rate(quote)
            for term, quote in first.items()
            if term or not self.are_discount_factors
        }

    def _repeated(self, earlier: Quote, quote: Quote) -> InputError:
        if earlier.line != quote.line:
            remedy = f"Keep one row, or map the column of dates to `date` in {self.setting}."
            problem = f"term {quote.term:g} is already on line {earlier.line}"
            return self.sheet.error(problem, remedy, quote.line)
        problem = f"'{earlier.labels[0]}' and '{quote.labels[0]}' are for the same term"
        remedy = (
            f"In {self.setting}, set `columns: {{spot_rate: WORDS}}` to words that only the wanted "
            "columns' headings have."
        )
        return self.sheet.error(problem, remedy)

    def _rate(self, quote: Quote) -> float:
        name = "discount_factor" if self.are_discount_factors else "spot_rate"
        try:
            figure = float(proportion(quote.figure, self._unit(quote), self.file.decimal_mark))
        except ValueError as fault:
            problem = f"{name} is '{quote.figure}' for term {quote.term:g}: {fault}"
            remedy = "Correct it."
            if self.file.dated and len({each.line for each in self.file.quotes}) == 1:
                remedy = (
                    f"Correct it, or list its column under `ignored_columns` in {self.setting}."
                )
            raise self.sheet.error(problem, remedy, quote.line) from None
        if self.are_discount_factors:
            return self._of_discount_factor(figure, quote)
        if not LOWEST_RATE <= figure <= HIGHEST_RATE:
            problem = f"spot_rate {figure:g} is outside {LOWEST_RATE:g} to {HIGHEST_RATE:g}"
            remedy = unit_remedy(figure, HIGHEST_RATE, self.setting)
            raise self.sheet.error(problem, remedy, quote.line)
        return yearly_effective(figure, _TIMES_A_YEAR[self.compounding])

    def _of_discount_factor(self, factor: float, quote: Quote) -> float:
        least, most = ((1 + rate) ** -quote.term for rate in (HIGHEST_RATE, LOWEST_RATE))
        if not least <= factor <= most:
            problem = (
                f"a discount factor of {factor:g} for term {quote.term:g} means a spot rate "
                f"outside {LOWEST_RATE:g} to {HIGHEST_RATE:g}"
            )
            remedy = f"Correct it, or `quoted_as`, `unit` or `term_unit` in {self.setting}."
            raise self.sheet.error(problem, remedy, quote.line)
        return rate_of_discount_factor(factor, quote.term)


def _compounding_in(text: str) -> list[Compounding]:
    return [name for name, words in _COMPOUNDING.items() if re.search(words, text, re.IGNORECASE)]
