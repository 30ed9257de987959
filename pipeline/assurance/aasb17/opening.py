"""What AASB 17 opens from: opening/aasb17.yaml in the first year, and then last year's close."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pipeline.assurance.aasb17.portfolios import Contracts
from pipeline.assurance.books import Books, plain
from pipeline.assurance.interest import MONTHS, Vector
from pipeline.office.aasb17_settings import read_aasb17, read_take_on

Balances = defaultdict[str, float]
"""By the columns of `aasb17_balances`. One that is not held is nil."""


@dataclass
class Opening:
    groups: dict[str, tuple[str, Vector | None]] = field(default_factory=dict)
    """Each one's portfolio, and its locked-in discount factors unless they are the opening ones."""
    held: dict[tuple[str, str | None, str], Any] = field(default_factory=dict)
    members: dict[Contracts, str] = field(default_factory=dict)
    renewal_kinds: dict[tuple[Any, ...], str] = field(default_factory=dict)
    rules: dict[str, Any] = field(default_factory=dict)
    """In the first year, what each group takes in."""

    def balances(self, portfolio: str, group: str | None, side: str) -> Balances:
        """Incurred claims have no group."""
        return defaultdict(float, self.held.get((portfolio, group, side), {}))


def read_opening(books: Books) -> Opening:
    return _taken_on(books) if books.is_first_year else _last_year(books)


def _taken_on(books: Books) -> Opening:
    take_on = plain(read_take_on(books.office, read_aasb17(books.office)))
    opening = Opening(rules=take_on.groups)
    for name, group in take_on.groups.items():
        rate, years = group.locked_in_rate, np.arange(MONTHS + 1) / 12
        opening.groups[name] = group.portfolio, None if rate is None else (1 + rate) ** -years
        for side, amounts in group.balances.items():
            opening.held[group.portfolio, name, side] = amounts
    for portfolio, sides in take_on.incurred_claims.items():
        for side, amounts in sides.items():
            opening.held[portfolio, None, side] = amounts
    return opening


def _last_year(books: Books) -> Opening:
    closed, opening = books.last_year(), Opening()
    for row in closed["aasb17_groups"]:
        opening.groups[row["contract_group"]] = row["portfolio"], np.array(row["locked_in"])
    for row in closed["aasb17_members"]:
        opening.members[row["product"], row["cohort"], row["extract_group"]] = row["contract_group"]
    for row in closed["aasb17_renewal_sets"]:
        key = row["product"], row["commenced"], row["extract_group"], row["cohort"]
        opening.renewal_kinds[key] = row["profitability"]
    for row in closed["aasb17_balances"]:
        if row["moment"] == "closing":
            opening.held[row["portfolio"], row["contract_group"], row["side"]] = plain(row)
    return opening
