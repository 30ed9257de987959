"""What group risk and account liabilities share: projected flows, and costs deferred at issue."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.assurance.books import Books
from pipeline.assurance.interest import Vector


@dataclass(frozen=True)
class Flows:
    """Rows of one group's projection, by column."""

    columns: dict[str, NDArray[Any]]

    def __bool__(self) -> bool:
        return bool(len(self.columns["month"]))

    def where(self, **equal_to: object) -> "Flows":
        matches = [self.columns[name] == value for name, value in equal_to.items()]
        chosen = np.flatnonzero(np.all(matches, axis=0))
        return Flows({name: column[chosen] for name, column in self.columns.items()})

    def total(self, flow: str, first_months: float = np.inf) -> float:
        part = np.clip(first_months - self.columns["month"], 0, 1)
        return float(np.sum(self.columns[flow] * part))

    def value(self, flow: str, factors: Vector) -> float:
        return float(np.sum(self.columns[flow] * factors[self.columns["paid_at"]]))


@dataclass(frozen=True)
class Accumulated:
    components: dict[str, float]
    """By the names in `liability_components`, without claims reserves or guarantees."""
    carrier_value: float
    """Of the premiums or fees that next year's deferred amounts will run off with."""


@dataclass(frozen=True)
class AtIssue:
    commission: float
    expenses: float
    entry_fees: float


def at_issue(books: Books, group: str, flows: Flows) -> AtIssue:
    """On the year's new business: as paid or, with no extract to show that, as assumed."""
    (actual,) = books.rows("group_experience", product_group=group)
    assumed = flows.where(basis="commencement", is_new=True)
    commission, entry_fees = actual.new_business_commission, actual.entry_fees
    expenses = actual.acquisition_expenses
    if "policy_cash" not in books.settings.extracts:
        commission = assumed.total("initial_commissions", books.months)
        entry_fees = actual.entry_fees_due
    if "expenses" not in books.settings.extracts:
        expenses = assumed.total("acquisition_expenses", books.months)
    return AtIssue(commission, expenses, entry_fees)


def brought_forward(books: Books, group: str, item: str) -> float:
    rows = books.rows("opening_position", product_group=group, item=item, side="gross")
    return float(sum(row.factor if row.amount is None else row.amount for row in rows))


def share_left(carrier_now: float, carrier_then: float) -> float:
    """A deferred amount shrinks with its carrier, and never grows."""
    return min(max(carrier_now / carrier_then, 0.0), 1.0) if carrier_then > 0 else 0.0
