"""Reads a file of the user's own scenarios from the office's market data."""

from datetime import date
from pathlib import Path
from typing import Literal

import numpy as np

from pipeline.actuarial.tables import Floats
from pipeline.errors import InputError
from pipeline.ingest.files import file_named
from pipeline.ingest.headings import Headings
from pipeline.ingest.numbers import decimal_mark, parse_number
from pipeline.ingest.reading import read_sheet, small_source
from pipeline.ingest.sheets import Sheet
from pipeline.office.folder import Office

Measure = Literal["return", "claims_multiple"]
_LIMITS: dict[Measure, tuple[float, float]] = {"return": (-0.99, 3.0), "claims_multiple": (0, 50)}
_Values = dict[str, dict[int, float]]


def read_scenarios(office: Office, name: str, day: date, measure: Measure, years: int) -> Floats:
    """By [year, scenario], for the first `years`. Scenarios are equally likely."""
    _, folder = office.market_folder(day)
    path = file_named(folder, name)
    if path is None:
        remedy = f"Add {name}.csv, with columns scenario, year and {measure}."
        raise InputError(folder, "", f"the scenario file '{name}' is missing", remedy)
    names = ("scenario", "year", measure)
    headings = Headings(names, names)
    (values,) = [
        _values(read_sheet(source, headings.recognise), headings, measure)
        for source in small_source(path)
    ]
    return _as_matrix(path, values, years)


def _values(sheet: Sheet, headings: Headings, measure: Measure) -> _Values:
    error, (low, high) = sheet.source.error, _LIMITS[measure]
    places = headings.places(sheet) if sheet.headings else {}
    mark = decimal_mark(sheet, [place for name, place in places.items() if name != "scenario"])
    values: _Values = {}
    for line, cells in sheet.rows():
        numbers = []
        for name in ("year", measure):
            cell = cells[places[name]]
            try:
                numbers.append(float(parse_number(cell, mark)))
            except ValueError as fault:
                raise error(line, f"{name} is '{cell}': {fault}", "Correct it.") from None
        (year, value), scenario = numbers, cells[places["scenario"]]
        if not scenario:
            raise error(line, "the scenario is blank", "Name it on every row.")
        if year < 1 or not year.is_integer():
            raise error(line, f"year is {year:g}", "Count whole years from 1.")
        if not low <= value <= high:
            problem = f"{measure} {value:g} is outside {low:g} to {high:g}"
            raise error(line, problem, f"For {value:g}% write {value / 100:g} or {value:g}%.")
        by_year = values.setdefault(scenario, {})
        if year in by_year:
            raise error(line, f"scenario {scenario} already has year {year:g}", "Keep one row.")
        by_year[int(year)] = value
    return values


def _as_matrix(path: Path, values: _Values, years: int) -> Floats:
    if len(values) < 2:
        raise InputError(path, "", "there are fewer than two scenarios", "Add more.")
    wanted = range(1, years + 1)
    for scenario, by_year in values.items():
        if missing := [year for year in wanted if year not in by_year]:
            remedy = f"Give every scenario years 1 to {years}, as the cash flows last that long."
            raise InputError(path, f"scenario {scenario}", f"year {missing[0]} is missing", remedy)
    return np.array([[values[scenario][year] for scenario in sorted(values)] for year in wanted])
