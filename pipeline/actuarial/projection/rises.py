"""Repriced and increased benefits in a book, and what the rises have brought in so far."""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.actuarial.projection.book import Book, Deltas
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
class Changes:
    """Amounts that have been added to some benefits, in order of benefit number."""

    numbers: Ints
    amounts: Deltas

    def of_batch(self, numbers: Ints) -> Deltas:
        if not len(self.numbers):
            return {}
        place = np.searchsorted(self.numbers, numbers).clip(max=len(self.numbers) - 1)
        is_changed = self.numbers[place] == numbers
        found = {name: amounts[place] * is_changed for name, amounts in self.amounts.items()}
        return {name: amounts for name, amounts in found.items() if amounts.any()}


def with_changes(book: Book, numbers: Ints, rises: Changes, increases: Changes) -> Book:
    added = dict(increases.of_batch(numbers))
    if "converted" in added:
        added["policy_count"] = book.policy_count * added.pop("converted")
    return replace(book, rises=rises.of_batch(numbers), increases=added)


def collected(
    projector: Projector, book: Book, months: float, exits: Exits | None, benefit_rows: Ints
) -> dict[Flow, Floats]:
    """By [start or end, month], the extra cash from the opening policies really in force.

    Each pays its rise from its first anniversary after the opening date.
    """
    if not book.rises:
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
        raised = book.moved(book.rises, 1)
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
