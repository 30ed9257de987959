"""A group's projected cash flows, as a list of dated payments."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.assurance.books import Books
from pipeline.assurance.interest import Vector

SOURCE = "assurance/participating_payments"


@dataclass(frozen=True)
class Payments:
    """Each array has an element for each payment date."""

    month: NDArray[np.int64]
    time: Vector
    """Months from time 0: the start of its month, or the end."""
    premiums: Vector
    claims_and_maturities: Vector
    benefits: Vector
    acquisition_expenses: Vector
    initial_commissions: Vector
    costs: Vector
    """All expenses and commission, before tax relief."""
    fees: Vector
    contributed: Vector
    """Accounts' contributions, after entry fees."""
    bonus_base_claims: Vector
    """What claims and maturities would pay on a reversionary bonus of 100%."""
    bonus_base_surrenders: Vector
    bonus_cost_base: Vector
    """The surrender value of such a bonus on every policy in force."""

    def __len__(self) -> int:
        return len(self.month)

    def outgo(self, tax_rate: float) -> Vector:
        """Benefits + costs after tax relief - premiums."""
        return self.benefits + self.costs * (1 - tax_rate) - self.premiums

    def part_within(self, months: float) -> Vector:
        """How much of each payment's month falls in the first `months`."""
        return np.asarray(np.clip(months - self.month, 0.0, 1.0), float)


def projected(books: Books, group: str, basis: str, is_new: bool | None = None) -> Payments:
    """Of the year's new business, or of the rest, or else of both."""
    columns = books.once((SOURCE, group), _columns, books, group)
    chosen = columns["basis"] == basis
    if is_new is not None:
        chosen &= columns["is_new"] == is_new
    return Payments(**{name: columns[name][chosen] for name in Payments.__annotations__})


def _columns(books: Books, group: str) -> dict[str, Any]:
    table = books.store.arrow(SOURCE, group)
    return {name: table[name].to_numpy() for name in table.column_names}


def discount(factors: Vector, times: Vector | float) -> Vector:
    """The factors at any times. The forward rate is constant within a month."""
    return np.asarray(np.exp(np.interp(times, np.arange(len(factors)), np.log(factors))))
