"""Yearly rates of claim, death and lapse, as a basis states them."""

from collections.abc import Callable, Sequence

import numpy as np

from pipeline.actuarial.assumptions import Decrement, ImprovementTable
from pipeline.actuarial.tables import IMPROVEMENTS, Floats, Ints, Keys, RateTable, age_on_basis
from pipeline.errors import InputError

Tables = Callable[[str], RateTable]
"""Finds a table by its name."""


def table_keys(table: RateTable, keys: Keys) -> Keys:
    """Add `entry_age` on the table's age basis, from the completed `entry_half_years`."""
    return {**keys, "entry_age": age_on_basis(keys["entry_half_years"], table.age_basis)}


def yearly_rates(decrement: Decrement, tables: Tables, keys: Keys, calendar_year: Ints) -> Floats:
    """Table rate x scale x (1 - improvement)^(years since the base year), at most 1.

    `keys` has `entry_half_years`, `year` (from 1) and any classes that the tables need.
    A rate or an improvement factor that its table lacks gives NaN.
    """
    if decrement.table is not None:
        rates = table_rates(tables(decrement.table), keys)
    else:
        listed = np.array(decrement.rates)
        rates = listed[np.minimum(keys["year"], len(listed)) - 1]
    rates = rates * decrement.scale
    if decrement.improvement_from is None:
        return np.asarray(np.minimum(rates, 1.0))
    years = calendar_year - decrement.improvement_from
    if isinstance(decrement.improvement, ImprovementTable):
        falls = _improvement_factors(tables(decrement.improvement.table), keys)
        # NaN to the power of nil is 1, which would hide a gap in the base year.
        remaining = np.where(np.isnan(falls), np.nan, (1 - falls) ** years)
    else:
        remaining = (1 - decrement.improvement) ** years
    return np.asarray(np.minimum(rates * remaining, 1.0))


def table_rates(table: RateTable, keys: Keys) -> Floats:
    if table.is_improvement:
        remedy = f"Name it only as a basis's `improvement: {{table: {table.name}}}`."
        raise _misused(table, "it holds improvement factors, but is used for rates", remedy)
    return table.lookup(table_keys(table, keys))


def _improvement_factors(table: RateTable, keys: Keys) -> Floats:
    if table.highest > IMPROVEMENTS[1]:
        problem = (
            f"it is used for improvement, but rates cannot fall by {table.highest:g} in a year"
        )
        remedy = "Give the yearly fall, such as 0.02; if it is in per cent, set `unit: per_cent`."
        raise _misused(table, problem, remedy)
    return table.lookup(table_keys(table, keys))


def _misused(table: RateTable, problem: str, remedy: str) -> InputError:
    return InputError("office.yaml", f"tables.{table.name}", problem, remedy)


def table_with_gap(names: Sequence[str], tables: Tables, keys: Keys) -> RateTable:
    """Of the tables behind one missing rate, the first that has nothing for its keys."""
    behind = [tables(name) for name in names]
    gaps = (table for table in behind if np.isnan(table.lookup(table_keys(table, keys))).any())
    return next(gaps, behind[0])
