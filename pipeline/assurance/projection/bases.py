"""The assumptions, curve and prices of each basis.

basis          from      assumptions  curve                             inflation to come
best_estimate  today     today's      today's                           today's
basis_1        today     opening      today's                           today's
old_basis      today     opening      opening, rolled forward           opening
commencement   opening   opening      opening until today, then today's today's
expected       opening   opening      opening                           opening
"""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from pipeline.assurance.books import Books
from pipeline.assurance.interest import MONTHS, Vector, group_factors
from pipeline.assurance.rates import completed_months


@dataclass(frozen=True)
class Basis:
    assumed: Any
    discount: Vector
    prices: Vector
    """The level of unit costs in each month."""
    inflates_acquisition: bool = False
    first_period: Any = None
    """Assumptions that replace `assumed` for the first `first_months`."""
    first_months: int = 0
    known_at: date = date.min
    """It allows for what was announced by then."""


def basis_names(books: Books, product: str, population: str) -> list[str]:
    group = books.settings.product_groups[books.settings.products[product].group]
    is_participating = group.method == "participating"
    return {
        "in_force": ["best_estimate", "old_basis" if is_participating else "basis_1"],
        "new_business": ["expected" if is_participating else "commencement"],
        "opening": ["expected"],
    }[population]


def basis_of(books: Books, product: str, name: str) -> Basis:
    """A product launched in the year has only today's assumptions."""
    is_todays = name == "best_estimate" or product not in books.basis(books.opened).products
    assumed_at = books.day if is_todays else books.opened
    is_from_opening = name in ("commencement", "expected")
    market_at = books.opened if name in ("old_basis", "expected") else books.day
    return Basis(
        books.basis(assumed_at).products[product],
        discount_factors(books, books.settings.products[product].group, name),
        books.once(
            ("prices", assumed_at, market_at, is_from_opening),
            lambda: _prices(books, assumed_at, market_at, books.months * is_from_opening),
        ),
        inflates_acquisition=is_from_opening,
        known_at=assumed_at,
    )


def discount_factors(books: Books, group: str, name: str) -> Vector:
    """From the basis's own time 0."""

    def curve_at(day: date) -> Vector:
        return books.once(("group factors", group, day), group_factors, books, group, day)

    if name in ("best_estimate", "basis_1"):
        return curve_at(books.day)
    opening, months = curve_at(books.opened), np.arange(MONTHS + 1)
    if name == "old_basis":
        logs = np.interp(books.months + months, months, np.log(opening))
        return np.asarray(np.exp(logs - logs[0]))
    if name == "commencement":
        today = round(books.months)
        return np.concatenate([opening[:today], opening[today] * curve_at(books.day)])
    return opening


def _prices(books: Books, assumed_at: date, market_at: date, months_to_today: float) -> Vector:
    """Costs grow from their basis's date: at its own inflation until today, then the market's."""
    past = 1 + books.basis(assumed_at).expense_inflation.rate
    future = 1 + books.basis(market_at).expense_inflation.rate
    priced_on, _ = books.office.basis_file(assumed_at)
    today = past ** (months_between(priced_on, books.day) / 12)
    years = (np.arange(MONTHS) - months_to_today) / 12
    return np.asarray(today * np.where(years < 0, past, future) ** years)


def months_between(first: date, last: date) -> float:
    """From the end of one day to the end of another, with a part month by its days."""
    start, end = first + timedelta(1), last + timedelta(1)

    def months_on(months: int) -> date:
        year, month = divmod(12 * start.year + start.month - 1 + months, 12)
        return date(year, month + 1, min(start.day, monthrange(year, month + 1)[1]))

    whole = completed_months(start, end)
    return whole + (end - months_on(whole)) / (months_on(whole + 1) - months_on(whole))
