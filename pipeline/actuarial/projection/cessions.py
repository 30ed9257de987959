"""A product's dated treaties, as one valuation date knew them, in the projection's months.

A date falls at the nearest start of a month from time 0.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from math import floor

import numpy as np

from pipeline.actuarial.curves import HORIZON
from pipeline.actuarial.dates import months_elapsed
from pipeline.actuarial.tables import Floats, Ints
from pipeline.actuarial.terms.treaties import Days, Treaty, known_at

PAST = -1
_DAY = timedelta(days=1)


def month_of(day: date, as_at: date) -> int:
    """From time 0, which is the end of `as_at`."""
    if day <= as_at:
        return PAST
    if day.year - as_at.year > HORIZON // 12:
        return HORIZON
    return min(floor(months_elapsed(as_at, day - _DAY) + 0.5), HORIZON)


def months_within(days: Days, as_at: date) -> Floats:
    """By month from time 0: 1 within those days, and otherwise 0."""
    month = np.arange(HORIZON)
    return 1.0 * ((month >= month_of(days.first, as_at)) & (month < month_of(days.stop, as_at)))


def on_risk(treaty: Treaty) -> Days:
    """For the policies that it takes. New business is covered from its own commencement."""
    takes_in_force = treaty.starts and treaty.starts.takes == "in_force"
    return treaty.cover if takes_in_force else Days(stop=treaty.cover.stop)


@dataclass(frozen=True)
class Cession:
    name: str
    treaty: Treaty
    place: int | None = None
    """Its column of the book's `ceded_shares`. An undated treaty has the book's `ceded_share`."""
    as_at: date = date.min
    """Time 0 is the end of this day."""

    @property
    def payment(self) -> float:
        """On recapture, in years of premium."""
        return self.treaty.recaptured.payment if self.treaty.recaptured else 0.0

    def month_of(self, day: date) -> int:
        return month_of(day, self.as_at)

    def during(self, days: Days) -> Floats | None:
        """An index of time, or None if those days take in every month."""
        if days.first <= self.as_at and days.stop == date.max:
            return None
        return months_within(days, self.as_at)

    def prices(self) -> Iterator[tuple[Days, Treaty]]:
        """Each spell of cover that has not ended, with the rates and commission that hold in it."""
        first, stop = on_risk(self.treaty)
        for end in (*(change.start for change in self.treaty.changes), stop):
            if first < end and end > self.as_at:
                yield Days(first, end), self.treaty.priced_before(end)
            first = end

    def prices_in(self, months: Ints) -> Iterator[tuple[Treaty, Floats]]:
        """Each price that holds in some of those months, past or to come, with 1 where it does."""
        days = [change.start for change in self.treaty.changes]
        starts = [
            self.month_of(day)
            if day > self.as_at
            else -floor(months_elapsed(day - _DAY, self.as_at) + 0.5)
            for day in days
        ]
        spells = np.searchsorted(starts, months, side="right")
        for spell in np.unique(spells):
            yield self.treaty.priced_before((*days, date.max)[spell]), 1.0 * (spells == spell)

    def as_it_stands(self) -> "Cession | None":
        """As if the cover and the price of the day before time 0 went on for ever."""
        first, stop = on_risk(self.treaty)
        if not first <= self.as_at < stop:
            return None
        treaty = self.treaty.priced_before(self.as_at + _DAY)
        return replace(self, treaty=treaty.model_copy(update={"starts": None, "recaptured": None}))


def ceded_books(treaties: Mapping[str, Treaty], *days: date) -> list[tuple[str, Days]]:
    """Each treaty with the commencements that it takes, as any of those days knew them.

    A policy has a ceded share for each, since under surplus its share depends on which of its
    life's other benefits the treaty takes.
    """
    known = (each for day in days for each in known_at(treaties, day).items())
    return sorted({(name, treaty.commencements) for name, treaty in known})


def cessions(
    treaties: Mapping[str, Treaty], books: list[tuple[str, Days]], known: date, as_at: date
) -> tuple[Cession, ...]:
    """Those announced by `known`, from the end of `as_at`."""
    return tuple(
        Cession(name, treaty, books.index((name, treaty.commencements)), as_at)
        for name, treaty in known_at(treaties, known).items()
    )
