"""Reads a rate table named in office.yaml from its files under tables/."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pipeline.actuarial.tables import (
    CLASS_KEYS,
    IMPROVEMENTS,
    NUMBER_KEYS,
    AgeBasis,
    Grid,
    RateTable,
)
from pipeline.errors import InputError, suggest
from pipeline.ingest import limits
from pipeline.ingest.numbers import parse_whole
from pipeline.ingest.rate_units import proportion, unit_remedy
from pipeline.ingest.reading import small_source
from pipeline.ingest.sheets import plain, tidy
from pipeline.ingest.soa_tables import read_soa_table
from pipeline.ingest.table_ages import OLDEST, Ages
from pipeline.ingest.table_labels import KEYS, SEXES, SMOKERS
from pipeline.ingest.table_layouts import Entry, TableFile, read_plain_table
from pipeline.ingest.trailers import is_trailer_label
from pipeline.office.folder import Office
from pipeline.office.table_settings import TableSettings
from pipeline.office.yaml_files import settings_error

_COLUMNS = (*KEYS, "attained_age", "rate")
_SIGN_OF_A_FALL = re.compile(
    r"\b(negative|positive)\b(?: (?:values?|factors?|figures?|numbers?|rates?|signs?))?,? "
    r"(?:reflect|indicat|denot|mean|represent|show)\w* (?:an? |the )?(?:rates? of )?"
    r"(?:decreas|reduc|fall|declin|improv|mortality improv)",
    re.IGNORECASE,
)
_CLASS_CODES = {"sex": SEXES, "smoker": SMOKERS}


@dataclass(frozen=True)
class _Rate:
    entry: Entry
    keys: dict[str, str | int]
    value: float
    carries_on: bool


def read_rate_table(office: Office, name: str) -> RateTable:
    def error(problem: str, remedy: str, *at: str | int) -> InputError:
        return settings_error(office.root / "office.yaml", ["tables", name, *at], problem, remedy)

    if not office.settings.tables.get(name):
        raise error(f"there is no table '{name}'", suggest(name, office.settings.tables))
    files = office.settings.tables[name]
    setting = f"tables.{name} of office.yaml"
    parts = []
    for number, settings in enumerate(files if isinstance(files, tuple) else (files,)):
        for column in sorted(set(settings.columns) - set(_COLUMNS)):
            problem = f"'{column}' is not a column of a table"
            raise error(problem, suggest(column, _COLUMNS), number, "columns", column)
        path = office.root / "tables" / settings.file
        if not path.is_file():
            there = [each.name for each in office.root.glob("tables/[!.~]*")]
            remedy = (
                f"Add it, or name another. {suggest(settings.file, there)}" if there else "Add it."
            )
            raise error(f"the file is missing: tables/{settings.file}", remedy, number, "file")
        if settings.columns.keys() >= {"age", "attained_age"}:
            raise error("age and attained_age are the same column", "Keep one of them.", number)
        (file,) = [
            read_soa_table(source, settings, setting) or read_plain_table(source, settings, setting)
            for source in small_source(path)
        ]
        if not any(entry.rate for entry in file.entries):
            raise InputError(path, "", "there are no rates", "Fill it in or restore it.")
        parts.append(_Part(file, settings, setting))
    rates = [rate for part in parts for rate in part.rates()]
    bases = {part.age_basis for part in parts}
    is_improvement = any(part.is_improvement for part in parts)
    if len(bases) > 1:
        problem = f"the files of '{name}' have different age bases"
        raise error(problem, "Give each of them the same age_basis.")
    by_year = [rate for rate in rates if "year" in rate.keys]
    ultimate = [rate for rate in rates if "year" not in rate.keys]
    if not by_year or not ultimate:
        return RateTable(name, bases.pop(), _grid(rates), None, is_improvement)
    for rate in rates:
        if rate.carries_on:
            problem = "a last year with + leaves no place for the table's ultimate rates"
            raise rate.entry.error(problem, "Remove the +, or the rates that have no year.")
        if "year" not in rate.keys and "age" not in rate.keys:
            raise rate.entry.error("the rate has no year and no age", "Give one of them.")
    return RateTable(name, bases.pop(), _grid(ultimate), _grid(by_year), is_improvement)


@dataclass(frozen=True)
class _Part:
    """One of a table's files."""

    file: TableFile
    settings: TableSettings
    setting: str
    """Where the settings are."""

    @property
    def age_basis(self) -> AgeBasis:
        is_chosen = "age_basis" in self.settings.model_fields_set
        return (None if is_chosen else self.file.age_basis) or self.settings.age_basis

    @cached_property
    def _stated_sign(self) -> str | None:
        stated = _SIGN_OF_A_FALL.findall(f"{self.file.title}\n{self.file.notes}")
        signs = {sign.lower() for sign in stated}
        return signs.pop() if len(signs) == 1 else None

    @property
    def is_improvement(self) -> bool:
        return bool(self.file.is_improvement or self.settings.improvement_sign or self._stated_sign)

    def rates(self) -> list[_Rate]:
        entries = Ages(self.file, self.settings.rates_are_yearly, self.setting).single_years()
        rates = [self._rate(self._with_classes(entry)) for entry in entries]
        if self.is_improvement:
            return self._as_falls(rates)
        for rate in rates:
            if rate.value < 0 or rate.value > 1:
                remedy = unit_remedy(rate.value, 1, self.setting)
                if rate.value < 0:
                    remedy = f"Correct it. If these are improvement factors, {self._sign_remedy}"
                raise rate.entry.error(f"the rate {rate.value:g} is outside 0 to 1", remedy)
        return rates

    @property
    def _sign_remedy(self) -> str:
        return (
            f"set `improvement_sign` in {self.setting} to the sign of a factor by which rates "
            "fall: negative or positive."
        )

    def _as_falls(self, rates: list[_Rate]) -> list[_Rate]:
        """Improvement factors as the proportions by which rates fall in a year."""
        source = rates[0].entry.source
        chosen, stated = self.settings.improvement_sign, self._stated_sign
        if chosen and stated and chosen != stated:
            problem = f"the file says that {stated} factors are falls, but the setting is {chosen}"
            raise source.error(None, problem, f"Remove `improvement_sign` from {self.setting}.")
        if not chosen and not stated and any(rate.value < 0 for rate in rates):
            problem = "some factors are negative, and the file does not say what that means"
            raise source.error(None, problem, f"Check its source, and {self._sign_remedy}")
        sign = -1 if (chosen or stated) == "negative" else 1
        falls = [replace(rate, value=sign * rate.value + 0.0) for rate in rates]
        if not chosen and np.nansum([fall.value for fall in falls]) < 0:
            problem = f"the file says that {stated} factors are falls, but most of them are rises"
            remedy = f"If that is meant, set `improvement_sign: {stated}` in {self.setting}."
            raise source.error(None, problem, remedy)
        least, most = IMPROVEMENTS
        for fall in falls:
            if fall.value < least or fall.value > most:
                problem = f"a yearly improvement of {fall.value:g} is outside {least:g} to {most:g}"
                raise fall.entry.error(problem, unit_remedy(fall.value, most, self.setting))
        return falls

    def _with_classes(self, entry: Entry) -> Entry:
        keys = dict(entry.keys)
        for name, codes in self.settings.codes.items():
            ours = {tidy(theirs).casefold(): code for theirs, code in codes.items()}
            if name in keys:
                keys[name] = ours.get(keys[name].casefold(), keys[name])
        for name, code in self.settings.classes.items():
            if _class_code(name, keys.setdefault(name, code)) != _class_code(name, code):
                problem = (
                    f"{name} is '{keys[name]}', but office.yaml says that the file is for {code}"
                )
                raise entry.error(problem, "Remove `classes`, or split the file.")
        return replace(entry, keys=keys)

    def _rate(self, entry: Entry) -> _Rate:
        keys: dict[str, str | int] = {
            name: _class_code(name, entry.keys[name]) for name in CLASS_KEYS if name in entry.keys
        }
        if any(is_trailer_label(text) for text in entry.keys.values()):
            raise entry.error("a total is not a rate", "Remove the row.")
        for name in (name for name in _CLASS_CODES if str(keys.get(name)).isdecimal()):
            remedy = (
                f"Say what it stands for in {self.setting}: `codes: {{{name}: {{THEIRS: OURS}}}}`."
            )
            raise entry.error(f"{name} is '{keys[name]}'", remedy)
        numbers = {name: self._whole(entry, name) for name in NUMBER_KEYS if name in entry.keys}
        if numbers.keys() >= {"entry_age", "age", "year"}:
            attained = numbers["entry_age"] + numbers["year"] - 1
            if numbers.pop("age") != attained:
                problem = "age is not entry_age + year - 1"
                raise entry.error(problem, "Correct it, or leave it blank.")
        if not keys and not numbers:
            remedy = f"Give its age, year or class, or map its `columns` in {self.setting}."
            raise entry.error("the rate has no key", remedy)
        carries_on = entry.keys.get("year", "").endswith("+")
        return _Rate(entry, keys | numbers, _value(entry), carries_on)

    def _whole(self, entry: Entry, name: str) -> int:
        """A year is returned as counted from 1."""
        text, least = entry.keys[name], self.file.first_year if name == "year" else 0
        try:
            value = parse_whole(text.rstrip("+ ") if name == "year" else text, entry.decimal_mark)
        except ValueError as fault:
            raise entry.error(f"{name} is '{text}': {fault}", "Give a row for each one.") from None
        if value < least:
            remedy = f"Count it from {least}."
            if value == 0:
                remedy = f"If that is the first year, set `first_year: 0` in {self.setting}."
            raise entry.error(f"{name} is {value}", remedy)
        if name != "year":
            return value
        if value > 10 * OLDEST:
            problem = f"{value} looks like a calendar year, and tables are by policy or claim year"
            remedy = (
                f"To use one year's column, set `columns: {{rate: {value}}}` in {self.setting}."
            )
            raise entry.error(problem, remedy)
        return value + 1 - least


def _class_code(name: str, text: str) -> str:
    return _CLASS_CODES.get(name, {}).get(plain(text), tidy(text).upper())


def _value(entry: Entry) -> float:
    if not entry.rate:
        return math.nan
    try:
        return float(proportion(entry.rate, entry.unit, entry.decimal_mark))
    except ValueError as fault:
        remedy = "Correct it, or leave it blank if there is no rate."
        raise entry.error(f"the rate is '{entry.rate}': {fault}", remedy) from None


def _grid(rates: Sequence[_Rate]) -> Grid:
    names = [name for name in KEYS if any(name in r.keys for r in rates)]
    seen: dict[tuple[str | int, ...], Entry] = {}
    for rate in rates:
        if absent := [name for name in names if name not in rate.keys]:
            problem = f"the rate has no {absent[0]}, though others in the table have"
            raise rate.entry.error(problem, "Fill it in, or give it under `classes`.")
        first = seen.setdefault(tuple(rate.keys[name] for name in names), rate.entry)
        if first is not rate.entry:
            key = ", ".join(f"{name} {rate.keys[name]}" for name in names)
            problem = f"{key} already has a rate, on line {first.line} of {first.source.name.name}"
            remedy = "Keep one, or tell them apart with `columns` or `classes` in office.yaml."
            raise rate.entry.error(problem, remedy)
    carries_on = any(rate.carries_on for rate in rates)
    last_year = max(int(rate.keys.get("year", 0)) for rate in rates)
    for rate in rates if carries_on else ():
        if rate.carries_on != (rate.keys["year"] == last_year):
            problem = f"a + must be on the last year, {last_year}, and on all of that year's rates"
            raise rate.entry.error(problem, "Give every class the same years.")
    keys = {name: np.array([rate.keys[name] for rate in rates]) for name in names}
    if math.prod(len(np.unique(values)) for values in keys.values()) > limits.TABLE_CELLS:
        problem = f"its keys make over {limits.TABLE_CELLS:,} combinations"
        raise rates[0].entry.source.error(None, problem, "Check that each column is what it says.")
    return Grid.of(keys, np.array([rate.value for rate in rates]), carries_on)
