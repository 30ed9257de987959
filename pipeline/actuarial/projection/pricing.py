"""The prices that a basis charges: which announced changes it knows of, and their effect."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.projection.profiles import Profiles
from pipeline.actuarial.tables import Floats, Ints
from pipeline.actuarial.terms import PremiumChange, RegularPremium, Terms


@dataclass(frozen=True)
class Pricing:
    changes: tuple[PremiumChange, ...] = ()
    """In order of date."""
    is_before_repricing: bool = False
    """Whether a repriced benefit pays what it would have on the opening terms."""
    is_before_increases: bool = False
    """Whether the increases that count as new business are left out."""

    @property
    def is_earlier(self) -> bool:
        return self.is_before_repricing or self.is_before_increases

    def as_priced(self, book: Book) -> Book:
        book = book.moved(book.rises, -1) if self.is_before_repricing else book
        return book.moved(book.increases, -1) if self.is_before_increases else book


def known_changes(terms: Terms, day: date) -> tuple[PremiumChange, ...]:
    changes = terms.premium_changes if isinstance(terms, RegularPremium) else ()
    return tuple(change for change in changes if change.announced <= day)


def first_year_of(change: PremiumChange, book: Book) -> Ints:
    """Each policy's first policy year, from 0, that starts on or after the change."""
    is_earlier = book.anniversary < 100 * change.start.month + change.start.day
    return np.maximum(change.start.year - book.commencement_year + is_earlier, 0)


def price_changes(profiles: Profiles, terms: Terms, changes: Sequence[PremiumChange]) -> Floats:
    """By [profile, policy year]: every rise so far x the table then in use / the first one."""
    rises = tables = np.ones((1, 1))
    for change in changes:
        applies = profiles.years >= first_year_of(change, profiles.book)[profiles.examples, None]
        rises = rises * (1 + change.rise * applies)
        if change.premium_rates and isinstance(terms, RegularPremium) and terms.premium_rates:
            new = profiles.premium_table(change.premium_rates, is_divisor=True)
            tables = np.where(applies, new / profiles.premium_table(terms.premium_rates), tables)
    return rises * tables
