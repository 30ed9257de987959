"""Reads a curve of spot rates from the office's market data."""

from datetime import date

import numpy as np

from pipeline.actuarial.tables import Floats
from pipeline.errors import InputError
from pipeline.ingest.files import file_named
from pipeline.ingest.headings import Headings
from pipeline.ingest.numbers import decimal_mark, parse_number
from pipeline.ingest.reading import read_sheet, small_source
from pipeline.ingest.sheets import Sheet
from pipeline.office.folder import Office

LOWEST_RATE, HIGHEST_RATE = -0.1, 0.25
LONGEST_TERM = 200

_NAMES = ("term_years", "spot_rate")
_HEADINGS = Headings(_NAMES, _NAMES)


def read_spot_rates(office: Office, curve_name: str, day: date) -> tuple[Floats, Floats]:
    """Terms in years, rising, and their yearly effective spot rates."""
    _, folder = office.market_folder(day)
    path = file_named(folder, curve_name)
    if path is None:
        remedy = f"Add {curve_name}.csv, with columns term_years and spot_rate."
        raise InputError(folder, "", f"the curve '{curve_name}' is missing", remedy)
    (rates,) = [_rates(read_sheet(source, _HEADINGS.recognise)) for source in small_source(path)]
    if not rates:
        raise InputError(path, "", "there are no rates", "Add a row for each term.")
    terms = sorted(rates)
    return np.array(terms), np.array([rates[term] for term in terms])


def _rates(sheet: Sheet) -> dict[float, float]:
    error = sheet.source.error
    places = _HEADINGS.places(sheet) if sheet.headings else {}
    mark = decimal_mark(sheet, places.values())
    rates: dict[float, float] = {}
    lines: dict[float, int] = {}
    for line, cells in sheet.rows():
        values = []
        for name, place in places.items():
            try:
                values.append(float(parse_number(cells[place], mark)))
            except ValueError as fault:
                raise error(line, f"{name} is '{cells[place]}': {fault}", "Correct it.") from None
        term, rate = values
        if not 0 <= term <= LONGEST_TERM:
            problem = f"term_years {term:g} is outside 0 to {LONGEST_TERM}"
            raise error(line, problem, "Give the term in years.")
        if not LOWEST_RATE <= rate <= HIGHEST_RATE:
            problem = f"spot_rate {rate:g} is outside {LOWEST_RATE:g} to {HIGHEST_RATE:g}"
            raise error(line, problem, f"For {rate:g}% write {rate / 100:g} or {rate:g}%.")
        if term in lines:
            raise error(line, f"term {term:g} is already on line {lines[term]}", "Keep one row.")
        rates[term], lines[term] = rate, line
    return rates
