"""Rates by policy year, looked up once for all the policies that share them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pipeline.actuarial.assumptions import Decrement
from pipeline.actuarial.decrements import (
    Tables,
    table_keys,
    table_rates,
    table_with_gap,
    yearly_rates,
)
from pipeline.actuarial.projection.book import Book, distinct_rows
from pipeline.actuarial.tables import CLASS_KEYS, Floats, Ints, Keys


class ProjectionError(Exception):
    """The policy in this row of the book cannot be projected."""

    def __init__(self, row: int, problem: str, table: str | None = None) -> None:
        super().__init__(row, problem, table)
        self.row, self.problem, self.table = row, problem, table


@dataclass(frozen=True)
class _Lookup:
    tables: Sequence[str]
    keys: Keys
    rates: Floats
    first_year: int | None
    """The first policy year that is needed, if not the current one."""


@dataclass(frozen=True)
class Profiles:
    """The distinct values of the columns that rates depend on. Ladders are [profile, year]."""

    book: Book
    tables: Tables
    of_policy: Ints
    examples: Ints
    """A row of the book for each profile."""
    _lookups: list[_Lookup] = field(default_factory=list)

    @classmethod
    def of(cls, book: Book, tables: Tables, columns: Collection[str], *also: Ints) -> "Profiles":
        """`also` has any other values, by policy, that tell profiles apart."""
        named = (getattr(book, name) for name in sorted(columns))
        places, examples = distinct_rows(len(book), (*named, *also))
        return cls(book, tables, places, examples)

    @cached_property
    def years(self) -> Ints:
        """Policy years from 0, as a row."""
        return np.arange(max(self.book.term_years.max(), 1))[None, :]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.examples), self.years.shape[1]

    def column(self, name: str) -> NDArray[Any]:
        """A column of the book that the profiles were made on, as a column."""
        values = getattr(self.book, name)
        if isinstance(values, pd.Categorical):
            names = np.array(values.categories.tolist(), dtype=str)
            return names[values.codes[self.examples], None]
        return np.asarray(values[self.examples, None])

    def today(self, ladder: Floats) -> Floats:
        """Each policy's value in its current policy year."""
        if len(ladder) == 1:
            return np.asarray(ladder[0].take(self.book.current_year))
        return ladder[self.of_policy, self.book.current_year]

    @cached_property
    def keys(self) -> Keys:
        return {
            **{name: self.column(name) for name in (*CLASS_KEYS, "entry_half_years")},
            "term": self.column("term_years"),
            "year": self.years + 1,
        }

    @property
    def second_life_keys(self) -> Keys:
        """Those of the first life, where there is no second or its smoker status is blank."""
        has_second = self.column("second_sex") != ""
        keys = dict(self.keys)
        for name in ("sex", "entry_half_years"):
            keys[name] = np.where(has_second, self.column(f"second_{name}"), keys[name])
        smoker = self.column("second_smoker")
        keys["smoker"] = np.where(smoker != "", smoker, keys["smoker"])
        return keys

    def rates(self, decrement: Decrement, keys: Keys | None = None) -> Floats:
        keys = keys or self.keys
        calendar_year = self.column("commencement_year") + self.years
        rates = yearly_rates(decrement, self.tables, keys, calendar_year)
        rates = np.broadcast_to(rates, self.shape)
        if decrement.tables:
            self._lookups.append(_Lookup(decrement.tables, keys, rates, None))
        return rates

    def second_life_rates(self, rates: Decrement | str) -> Floats:
        """Of a decrement or a table. They are nil where there is no second life."""
        if not any(self.book.second_sex.categories):
            return np.zeros((1, 1))
        decrement = Decrement(table=rates) if isinstance(rates, str) else rates
        found = self.rates(decrement, self.second_life_keys)
        return np.where(self.column("second_sex") != "", found, 0.0)

    def premium_table(self, name: str, is_divisor: bool = False) -> Floats:
        """Joint lives are charged the sum of their rates."""
        rates, second = self.table(name, is_divisor=is_divisor), self.second_life_rates(name)
        return rates + second if second.any() else rates

    def table(self, name: str, first_year: int | None = None, is_divisor: bool = False) -> Floats:
        """A table as it stands. Where it is a divisor, a zero is as bad as a gap."""
        rates = np.broadcast_to(table_rates(self.tables(name), self.keys), self.shape)
        rates = np.where(rates > 0, rates, np.nan) if is_divisor else rates
        self._lookups.append(_Lookup([name], self.keys, rates, first_year))
        return rates

    def gap(self, row: int) -> ProjectionError | None:
        """The first rate that a policy needs and a table lacks."""
        profile, last = self.of_policy[row], self.book.term_years[row]
        for lookup in self._lookups:
            first = self.book.current_year[row] if lookup.first_year is None else lookup.first_year
            gaps = np.flatnonzero(np.isnan(lookup.rates[profile, first:last]))
            if len(gaps):
                place = (profile, first + gaps[0])
                keys = {k: np.broadcast_to(v, self.shape)[place] for k, v in lookup.keys.items()}
                return missing_rate(row, self.tables, lookup.tables, keys)
        return None


def missing_rate(row: int, tables: Tables, names: Sequence[str], keys: Keys) -> ProjectionError:
    table = table_with_gap(names, tables, keys)
    name, keys = table.name, table_keys(table, keys)
    keys = {**keys, "age": keys["entry_age"] + keys["year"] - 1}
    shown = (f"{key} {str(keys[key]) or '(blank)'}" for key in sorted(table.keys))
    return ProjectionError(row, f"table {name} has no usable rate for {', '.join(shown)}", name)
