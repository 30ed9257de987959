"""Dated changes to the price of business in force."""

from collections.abc import Sequence
from datetime import date
from typing import Annotated, Self

from pydantic import Field, model_validator

from pipeline.strict import Number, SettingError, Settings


class PremiumChange(Settings):
    """A repricing. It reaches each policy on its first anniversary on or after `from`."""

    start: date = Field(alias="from")
    """The day from which anniversaries, and new policies, have the new rates."""
    announced: date
    """When it was decided. A valuation at an earlier date does not know of it."""
    rise: Annotated[Number, Field(gt=-1, le=2)] = 0.0
    """The proportion by which premiums rise, on top of age steps and indexation, or fall."""
    premium_rates: str | None = None
    """A new table for stepped premiums, in the units of the old. Premiums move by new over old."""

    @model_validator(mode="after")
    def _changes_something_in_time(self) -> Self:
        if not self.rise and not self.premium_rates:
            raise SettingError("it changes nothing", "Give its `rise`, or new `premium_rates`.")
        if self.announced > self.start:
            problem = "it is announced after it takes effect"
            raise SettingError(problem, f"Give a day up to {self.start}.", at=["announced"])
        return self


def check_changes(changes: Sequence[PremiumChange], premium_rates: str | None) -> None:
    for place, change in enumerate(changes):
        at: list[str | int] = ["premium_changes", place]
        if place and change.start <= changes[place - 1].start:
            remedy = "List the changes in order, one to a date."
            raise SettingError("it is not later than the change before it", remedy, at)
        if change.premium_rates and not premium_rates:
            problem = "level premiums follow no table, so they cannot move to a new one"
            raise SettingError(problem, "Give the `rise`.", [*at, "premium_rates"])
