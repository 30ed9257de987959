"""Discount factors at whole months, from the spot rates in the office's files."""

from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.assurance.books import Books
from pipeline.ingest.yield_curves import read_spot_rates

Vector = NDArray[np.float64]
MONTHS = 1680


def factors(books: Books, discount: Any, day: date, tax_rate: float = 0.0) -> Vector:
    """(1 + spot)^-t, with the spreads added to each month's forward rate and then tax taken off."""
    key = (factors, repr(discount), day, tax_rate)
    return books.once(key, _factors, books, discount, day, tax_rate).copy()


def _factors(books: Books, discount: Any, day: date, tax_rate: float) -> Vector:
    years = np.arange(MONTHS + 1) / 12
    spot = np.full(MONTHS + 1, discount.rate or 0.0)
    if discount.curve:
        listed = books.once(
            (discount.curve, day), read_spot_rates, books.office, discount.curve, day
        )
        terms = np.floor(years) if discount.interpolation == "yearly_steps" else years
        spot = np.interp(terms, listed.terms, listed.rates)
    return shifted((1 + spot) ** -years, discount.spread + discount.own_credit_spread, tax_rate)


def shifted(values: Vector, spread: float = 0.0, tax_rate: float = 0.0) -> Vector:
    forward = (values[:-1] / values[1:]) ** 12 - 1
    return np.append(1.0, (1 + (forward + spread) * (1 - tax_rate)) ** (-1 / 12)).cumprod()


def risk_free(books: Books, day: date) -> Vector:
    return factors(books, books.basis(day).risk_free, day)


def group_factors(books: Books, group: str, day: date) -> Vector:
    """The group's own rate, if it has one. Only a participating group's is net of tax."""
    basis = books.basis(day)
    own = basis.product_groups[group].discount if group in basis.product_groups else None
    is_participating = books.settings.product_groups[group].method == "participating"
    tax_rate = books.tax_rate(group, day) if is_participating else 0.0
    return factors(books, own or basis.risk_free, day, tax_rate)


def factor_at(values: Vector, months: float) -> float:
    """The forward rate is constant within a month."""
    whole = int(months)
    return float(values[whole] * (values[whole + 1] / values[whole]) ** (months - whole))
