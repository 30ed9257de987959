"""Rates looked up in the office's tables. A rate that a table lacks is NaN."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.assurance.books import Books
from pipeline.assurance.interest import Vector
from pipeline.ingest.rate_tables import read_rate_table

Whole = NDArray[np.int64] | int
Tables = Callable[[str], Any]
"""Finds a table by its name. Only its age basis, axes and rates are used."""


@dataclass(frozen=True)
class Life:
    """What a table may be keyed by. Entry is commencement, or for terminations the claim."""

    half_years: Whole
    """Completed half years of life at entry."""
    entry_year: Whole
    """The calendar year of entry, from which improvement is counted."""
    sex: str | None = None
    smoker: str | None = None
    occupation: str | None = None
    term: int = 0
    """In years, rounded up."""


def office_tables(books: Books) -> Tables:
    if books.read_table:
        return books.read_table
    return lambda name: books.once(("table", name), read_rate_table, books.office, name)


def completed_months(start: date, end: date) -> int:
    """A month from the 31st is complete on the last day of a shorter month."""
    is_month_end = date.fromordinal(end.toordinal() + 1).day == 1
    is_short = end.day < start.day and not is_month_end
    return 12 * (end.year - start.year) + end.month - start.month - is_short


def table_rates(table: Any, life: Life, years: Whole) -> Vector:
    """The rates after `years` whole years from entry: select while they last, then ultimate."""
    last_birthday, is_past_half = np.divmod(life.half_years, 2)
    entry_age = last_birthday + {"last": 0, "nearest": is_past_half, "next": 1}[table.age_basis]
    keys = vars(life) | {"entry_age": entry_age, "age": entry_age + years, "year": years + 1}
    rates = _read(table.ultimate, keys)
    if table.select:
        rates = np.where(years < table.select.axes["year"][-1], _read(table.select, keys), rates)
    return np.asarray(rates + np.zeros(np.shape(keys["age"])))


def _read(grid: Any, keys: dict[str, Any]) -> Vector:
    places, is_listed = [], True
    for name, axis in grid.axes.items():
        key = "" if keys[name] is None else keys[name]
        if name == "year" and grid.last_year_carries_on:
            key = np.minimum(key, axis[-1])
        places.append(axis.searchsorted(key) % len(axis))
        is_listed = is_listed & (axis[places[-1]] == key)
    return np.where(is_listed, grid.rates[tuple(places)], np.nan)


def yearly_rates(tables: Tables, decrement: Any, life: Life, years: Whole) -> Vector:
    """q = rate x scale x (1 - improvement)^(calendar year - base year), and at most 1.

    `years` counts from 0, and may be any array that broadcasts with the life's.
    """
    if decrement is None:
        return np.zeros(np.shape(life.half_years + years))
    if decrement.table:
        rates = table_rates(tables(decrement.table), life, years)
    else:
        rates = np.take(decrement.rates, years + 0 * life.half_years, mode="clip")
    if fall := decrement.improvement:
        if hasattr(fall, "table"):
            fall = table_rates(tables(fall.table), life, years)
        rates = rates * (1 - fall) ** (life.entry_year + years - decrement.improvement_from)
    return np.asarray(np.minimum(rates * decrement.scale, 1.0))


def monthly(yearly: Vector) -> Vector:
    """1 - (1 - q)^(1/12)"""
    return 1 - (1 - yearly) ** (1 / 12)
