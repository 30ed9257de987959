"""Rate tables. A rate that a table lacks is NaN, never zero or a neighbour's."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
AgeBasis = Literal["last", "next", "nearest"]
Keys = Mapping[str, NDArray[Any]]

CLASS_KEYS = ("sex", "smoker", "occupation")
NUMBER_KEYS = ("entry_age", "age", "year", "term")
"""`age` is attained age; `year` is the policy or claim year, from 1; `term` is in whole years."""
IMPROVEMENTS = (-0.1, 0.25)
"""The least and the most by which rates can be assumed to fall in a year."""


@dataclass(frozen=True)
class Grid:
    """Rates over sorted axes, one per key, with NaN in the gaps."""

    axes: Mapping[str, NDArray[Any]]
    rates: Floats
    last_year_carries_on: bool = False

    @classmethod
    def of(cls, keys: Keys, rates: Floats, last_year_carries_on: bool = False) -> "Grid":
        """From one row per rate. Class keys are text and the others are whole numbers."""
        found = {name: np.unique(values, return_inverse=True) for name, values in keys.items()}
        dense = np.full([len(axis) for axis, _ in found.values()], np.nan)
        dense[tuple(place for _, place in found.values())] = rates
        return cls({name: axis for name, (axis, _) in found.items()}, dense, last_year_carries_on)

    def lookup(self, keys: Keys) -> Floats:
        places, is_known = [], np.array(True)
        for name, axis in self.axes.items():
            wanted = keys[name]
            if name == "year" and self.last_year_carries_on:
                wanted = np.minimum(wanted, axis[-1])
            place = np.minimum(np.searchsorted(axis, wanted), len(axis) - 1)
            places.append(place)
            is_known = is_known & (axis[place] == wanted)
        return np.where(is_known, self.rates[tuple(places)], np.nan)


@dataclass(frozen=True)
class RateTable:
    """Yearly rates, with a select part for the first years if the table has one."""

    name: str
    age_basis: AgeBasis
    ultimate: Grid
    select: Grid | None = None
    is_improvement: bool = False
    """Known to hold the proportions by which other rates fall each year."""

    @cached_property
    def highest(self) -> float:
        return max(float(np.nanmax(grid.rates)) for grid in (self.ultimate, self.select) if grid)

    @property
    def keys(self) -> set[str]:
        return {*self.ultimate.axes, *(self.select.axes if self.select else ())}

    def lookup(self, keys: Keys) -> Floats:
        """Rates for keys that broadcast together; `age` follows from `entry_age` and `year`."""
        keys = {**keys, "age": keys["entry_age"] + keys["year"] - 1}
        rates = self.ultimate.lookup(keys)
        if self.select is None:
            return rates
        is_select = keys["year"] <= self.select.axes["year"][-1]
        return np.where(is_select, self.select.lookup(keys), rates)


def age_on_basis(half_years: Ints, basis: AgeBasis) -> Ints:
    """Age last, next or nearest birthday, from completed half years of life."""
    return (half_years + {"last": 0, "nearest": 1, "next": 2}[basis]) // 2


def monthly_rate(yearly: Floats) -> Floats:
    """1 - (1 - q)^(1/12), written so that small rates keep their precision."""
    with np.errstate(divide="ignore"):
        return -np.expm1(np.log1p(-yearly) / 12)
