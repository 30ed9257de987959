"""Yearly rates of claim, death and lapse, as a basis states them."""

from collections.abc import Callable

import numpy as np

from pipeline.actuarial.assumptions import Decrement
from pipeline.actuarial.tables import Floats, Ints, Keys, RateTable, age_on_basis

Tables = Callable[[str], RateTable]
"""Finds a table by its name."""


def table_keys(table: RateTable, keys: Keys) -> Keys:
    """Add `entry_age` on the table's age basis, from the completed `entry_half_years`."""
    return {**keys, "entry_age": age_on_basis(keys["entry_half_years"], table.age_basis)}


def yearly_rates(decrement: Decrement, tables: Tables, keys: Keys, calendar_year: Ints) -> Floats:
    """Table rate x scale x (1 - improvement)^(years since the base year), at most 1.

    `keys` has `entry_half_years`, `year` (from 1) and any classes that the table needs.
    A rate that the table lacks is NaN.
    """
    if decrement.table is not None:
        table = tables(decrement.table)
        rates = table.lookup(table_keys(table, keys))
    else:
        listed = np.array(decrement.rates)
        rates = listed[np.minimum(keys["year"], len(listed)) - 1]
    rates = rates * decrement.scale
    if decrement.improvement_from is not None:
        rates = rates * (1 - decrement.improvement) ** (calendar_year - decrement.improvement_from)
    return np.asarray(np.minimum(rates, 1.0))
