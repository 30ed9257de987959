"""Reads a rate table named in office.yaml from its files under tables/."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipeline.actuarial.tables import CLASS_KEYS, NUMBER_KEYS, AgeBasis, Grid, RateTable
from pipeline.errors import InputError, suggest
from pipeline.ingest import limits
from pipeline.ingest.numbers import parse_number, parse_whole
from pipeline.ingest.reading import read_sheet, small_source
from pipeline.ingest.sheets import plain, tidy
from pipeline.ingest.soa_tables import read_soa_table
from pipeline.ingest.table_layouts import COLUMNS, SEXES, SMOKERS, Entry, Layout
from pipeline.ingest.trailers import is_trailer_label
from pipeline.office.folder import Office
from pipeline.office.table_settings import TableSettings
from pipeline.office.yaml_files import settings_error

_CLASS_CODES = {"sex": SEXES, "smoker": SMOKERS}


@dataclass(frozen=True)
class _Rate:
    entry: Entry
    keys: dict[str, str | int]
    value: float
    carries_on: bool


def read_rate_table(office: Office, name: str) -> RateTable:
    def error(problem: str, remedy: str) -> InputError:
        return settings_error(office.root / "office.yaml", ["tables", name], problem, remedy)

    if not office.settings.tables.get(name):
        raise error(f"there is no table '{name}'", suggest(name, office.settings.tables))
    files = office.settings.tables[name]
    rates, bases = list[_Rate](), set[AgeBasis]()
    for settings in files if isinstance(files, tuple) else (files,):
        for column in sorted(set(settings.columns) - set(COLUMNS)):
            raise error(f"'{column}' is not a column of a table", suggest(column, COLUMNS))
        entries, stated = _read_file(office, settings)
        rates += [_rate(_with_classes(entry, settings)) for entry in entries]
        is_chosen = "age_basis" in settings.model_fields_set
        bases.add(settings.age_basis if is_chosen else stated or settings.age_basis)
    if len(bases) > 1:
        problem = f"the files of '{name}' have different age bases"
        raise error(problem, "Give each of them the same age_basis.")
    by_year = [rate for rate in rates if "year" in rate.keys]
    ultimate = [rate for rate in rates if "year" not in rate.keys]
    if not by_year or not ultimate:
        return RateTable(name, bases.pop(), _grid(rates))
    for rate in rates:
        if rate.carries_on:
            problem = "a last year with + leaves no place for the table's ultimate rates"
            raise rate.entry.error(problem, "Remove the +, or the rates that have no year.")
        if "year" not in rate.keys and "age" not in rate.keys:
            raise rate.entry.error("the rate has no year and no age", "Give one of them.")
    return RateTable(name, bases.pop(), _grid(ultimate), _grid(by_year))


def _read_file(office: Office, settings: TableSettings) -> tuple[list[Entry], AgeBasis | None]:
    path, layout = office.root / "tables" / settings.file, Layout(settings.columns)
    if not path.is_file():
        raise InputError(path, "", "the file is missing", "Add it, or correct office.yaml.")
    ((entries, stated),) = [
        read_soa_table(source)
        or (list(layout.entries(read_sheet(source, layout.recognise, settings.sheet))), None)
        for source in small_source(path)
    ]
    if not any(entry.rate for entry in entries):
        raise InputError(path, "", "there are no rates", "Fill it in or restore it.")
    return entries, stated


def _with_classes(entry: Entry, settings: TableSettings) -> Entry:
    keys = dict(entry.keys)
    for name, code in settings.classes.items():
        if _class_code(name, keys.setdefault(name, code)) != _class_code(name, code):
            problem = f"{name} is '{keys[name]}', but office.yaml says that the file is for {code}"
            raise entry.error(problem, "Remove `classes`, or split the file.")
    return replace(entry, keys=keys)


def _class_code(name: str, text: str) -> str:
    return _CLASS_CODES.get(name, {}).get(plain(text), tidy(text).upper())


def _rate(entry: Entry) -> _Rate:
    keys: dict[str, str | int] = {
        name: _class_code(name, entry.keys[name]) for name in CLASS_KEYS if name in entry.keys
    }
    if any(is_trailer_label(str(code)) for code in keys.values()):
        raise entry.error("a total is not a rate", "Remove the row.")
    numbers = {name: _whole(entry, name) for name in NUMBER_KEYS if name in entry.keys}
    if numbers.keys() >= {"entry_age", "age", "year"}:
        attained = numbers["entry_age"] + numbers["year"] - 1
        if numbers.pop("age") != attained:
            raise entry.error("age is not entry_age + year - 1", "Correct it, or leave it blank.")
    if not keys and not numbers:
        raise entry.error("the rate has no key", "Give its age, year or class.")
    carries_on = entry.keys.get("year", "").endswith("+")
    return _Rate(entry, keys | numbers, _value(entry), carries_on)


def _whole(entry: Entry, name: str) -> int:
    text, least = entry.keys[name], int(name == "year")
    try:
        value = parse_whole(text.rstrip("+ ") if name == "year" else text, entry.decimal_mark)
    except ValueError as fault:
        raise entry.error(f"{name} is '{text}': {fault}", "Give a row for each one.") from None
    if value < least:
        raise entry.error(f"{name} is {value}", f"Count it from {least}.")
    return value


def _value(entry: Entry) -> float:
    if not entry.rate:
        return math.nan
    try:
        value = float(parse_number(entry.rate, entry.decimal_mark))
    except ValueError as fault:
        remedy = "Correct it, or leave it blank if there is no rate."
        raise entry.error(f"the rate is '{entry.rate}': {fault}", remedy) from None
    if not 0 <= value <= 1:
        remedy = f"For {value:g}% write {value / 100:g}; for {value:g} per mille, {value / 1000:g}."
        raise entry.error(
            f"the rate {value:g} is outside 0 to 1", remedy if value > 0 else "Correct it."
        )
    return value


def _grid(rates: Sequence[_Rate]) -> Grid:
    names = [name for name in (*CLASS_KEYS, *NUMBER_KEYS) if any(name in r.keys for r in rates)]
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
