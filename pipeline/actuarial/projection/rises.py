"""Repriced benefits in a book, and what their rises have brought in so far."""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.projection.continuance import Continuance
from pipeline.actuarial.projection.exposure import CAUSES, Exits, follow_year
from pipeline.actuarial.projection.profiles import Profiles
from pipeline.actuarial.projection.run import Projector
from pipeline.actuarial.projection.streams import Flow, Leg, ProjectionBasis
from pipeline.actuarial.tables import Floats, Ints

_WITH_PREMIUMS: tuple[Flow, ...] = (
    *("premiums", "renewal_commissions", "expenses", "stamp_duty"),
    *("reinsurance_premiums", "reinsurance_commissions"),
)


@dataclass(frozen=True)
class Rises:
    """The rise in each repriced benefit's yearly premium, in order of benefit number."""

    numbers: Ints
    amounts: Floats

    def in_book(self, book: Book, numbers: Ints) -> Book:
        if not len(self.numbers):
            return book
        place = np.searchsorted(self.numbers, numbers).clip(max=len(self.numbers) - 1)
        return replace(book, premium_rise=self.amounts[place] * (self.numbers[place] == numbers))


def collected(
    projector: Projector, book: Book, months: float, exits: Exits | None, benefit_rows: Ints
) -> dict[Flow, Floats]:
    """By [start or end, month], the extra cash from the opening policies really in force.

    Each pays its rise from its first anniversary after the opening date.
    """
    if not book.premium_rise.any():
        return {}
    year = follow_year(_Rise(**vars(projector)), book, {}, months, exits, benefit_rows)
    return {flow: cash[: 1 + len(CAUSES)].sum(axis=0) for flow, cash in year.cash.items()}


class _Rise(Projector):
    """Projects just the difference that the rises make."""

    def profiles(self, book: Book, *also: Ints) -> Profiles:
        return super().profiles(book, book.current_year, *also)

    def legs(
        self, profiles: Profiles, basis: ProjectionBasis
    ) -> tuple[list[list[Leg]], list[Continuance]]:
        book = profiles.book
        raised = replace(book, annual_premium=book.annual_premium + book.premium_rise)
        (before,), continuances = super().legs(profiles, basis)
        (after,), _ = super().legs(replace(profiles, book=raised), basis)
        is_due = profiles.years > profiles.column("current_year")

        def difference(old: Leg, new: Leg) -> Leg:
            streams = [
                replace(one, amount=other.amount - one.amount, factor=one.factor * is_due)
                for one, other in zip(old.streams, new.streams, strict=True)
                if one.flow in _WITH_PREMIUMS
            ]
            return replace(old, streams=streams)

        return [list(map(difference, before, after))], continuances
