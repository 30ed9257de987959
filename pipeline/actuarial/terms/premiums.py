"""The terms of products that are paid for by regular premiums."""

from typing import Literal, Self

from pydantic import model_validator

from pipeline.actuarial.terms.common import Terms
from pipeline.actuarial.terms.premium_changes import PremiumChange, check_changes
from pipeline.strict import Rate, SettingError


class RegularPremium(Terms):
    premiums: Literal["level", "stepped"] = "level"
    """Whether premiums stay level, or step with age in the shape of `premium_rates`."""
    premium_rates: str | None = None
    """The table whose shape stepped premiums follow."""
    premium_indexation: Rate | None = None
    """Growth of the premium on each anniversary, before any step with age, if not `indexation`."""
    premium_changes: tuple[PremiumChange, ...] = ()
    """Announced repricings, in order of date. One that is not listed is found when it happens."""

    @property
    def premium_growth_rate(self) -> float:
        return self.indexation if self.premium_indexation is None else self.premium_indexation

    @model_validator(mode="after")
    def _stepped_premiums_have_rates(self) -> Self:
        if (self.premiums == "stepped") != (self.premium_rates is not None):
            raise SettingError(
                "stepped premiums need a premium_rates table, and level ones have none",
                "Give both `premiums: stepped` and `premium_rates`, or neither.",
                at=["premium_rates" if self.premium_rates else "premiums"],
            )
        return self

    @model_validator(mode="after")
    def _changes_suit_the_premiums(self) -> Self:
        check_changes(self.premium_changes, self.premium_rates)
        return self
