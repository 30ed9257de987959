"""Reads a file of the user's own scenarios from the office's market data."""

from datetime import date
from pathlib import Path
from typing import Literal

import numpy as np

from pipeline.actuarial.tables import Floats
from pipeline.errors import InputError
from pipeline.ingest.files import file_named
from pipeline.ingest.numbers import parse_number
from pipeline.ingest.reading import Record, read_records
from pipeline.office.folder import Office

Measure = Literal["return", "claims_multiple"]
_LIMITS: dict[Measure, tuple[float, float]] = {"return": (-0.99, 3.0), "claims_multiple": (0, 50)}


def read_scenarios(office: Office, name: str, day: date, measure: Measure, years: int) -> Floats:
    """By [year, scenario], for the first `years`. Scenarios are equally likely."""
    _, folder = office.market_folder(day)
    path = file_named(folder, name)
    if path is None:
        remedy = f"Add {name}.csv, with columns scenario, year and {measure}."
        raise InputError(folder, "", f"the scenario file '{name}' is missing", remedy)
    values = _by_scenario(path, measure)
    if len(values) < 2:
        raise InputError(path, "", "there are fewer than two scenarios", "Add more.")
    wanted = range(1, years + 1)
    for scenario, by_year in values.items():
        if missing := [year for year in wanted if year not in by_year]:
            remedy = f"Give every scenario years 1 to {years}, as the cash flows last that long."
            raise InputError(path, f"scenario {scenario}", f"year {missing[0]} is missing", remedy)
    return np.array([[values[scenario][year] for scenario in sorted(values)] for year in wanted])


def _by_scenario(path: Path, measure: Measure) -> dict[str, dict[int, float]]:
    low, high = _LIMITS[measure]
    values: dict[str, dict[int, float]] = {}
    for row in read_records(path, ("scenario", "year", measure), numeric=("year", measure)):
        scenario, year, value = row.cells["scenario"], _number(row, "year"), _number(row, measure)
        if not scenario:
            raise row.error("the scenario is blank", "Name it on every row.")
        if year < 1 or not year.is_integer():
            raise row.error(f"year is {year:g}", "Count whole years from 1.")
        if not low <= value <= high:
            problem = f"{measure} {value:g} is outside {low:g} to {high:g}"
            raise row.error(problem, f"For {value:g}% write {value / 100:g} or {value:g}%.")
        by_year = values.setdefault(scenario, {})
        if year in by_year:
            raise row.error(f"scenario {scenario} already has year {year:g}", "Keep one row.")
        by_year[int(year)] = value
    return values


def _number(row: Record, name: str) -> float:
    try:
        return float(parse_number(row.cells[name], row.decimal_mark))
    except ValueError as fault:
        raise row.error(f"{name} is '{row.cells[name]}': {fault}", "Correct it.") from None
