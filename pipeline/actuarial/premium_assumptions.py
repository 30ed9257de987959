"""The parts of a basis that go with premiums: commission clawback, and the cost of a waiver."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from pipeline.actuarial.tables import Floats, Ints
from pipeline.strict import Rate, SettingError, Settings, Share

_Scale = Annotated[tuple[Share, ...], Field(min_length=1)]


class Clawback(Settings):
    """The part of the initial commission paid so far that a lapse returns. Give one scale."""

    by_year: _Scale | None = None
    """For a lapse in each policy year, from the first. A later lapse returns nothing."""
    by_month: _Scale | None = None
    """For a lapse in each policy month, from the first. A later lapse returns nothing."""
    straight_line_months: Annotated[int, Field(ge=1, le=240)] | None = None
    """A lapse at the end of policy month m, from 1, returns 1 - m / this."""

    @model_validator(mode="after")
    def _one_scale(self) -> Self:
        if sum(scale is not None for _, scale in self) != 1:
            remedy = "Give one of `by_year`, `by_month` and `straight_line_months`."
            raise SettingError("clawback needs just one scale", remedy)
        return self

    @property
    def monthly_scale(self) -> Floats:
        """By policy month from 0, for as long as the scale runs."""
        if months := self.straight_line_months:
            return 1 - np.arange(1, months + 1) / months
        return np.array(self.by_month) if self.by_month else np.repeat(self.by_year or (), 12)

    def share(self, month: Ints) -> Floats:
        """Returned on a lapse in each policy month, from 0."""
        return np.append(self.monthly_scale, 0.0).take(month, mode="clip")


class WaiverCost(Settings):
    """The cost of a `premium_waiver`. Give `cost_rate`, or else `interest_rate`."""

    cost_rate: Share | None = None
    """The part of premiums and fees that is waived. A policy on waiver then never recovers."""
    interest_rate: Rate | None = None
    """The yearly rate at which a new claim's waived premiums are valued, on the product's
    `incidence` and `termination`."""

    @model_validator(mode="after")
    def _one_method(self) -> Self:
        if (self.cost_rate is None) == (self.interest_rate is None):
            remedy = "Give `cost_rate`; or `interest_rate`, with `incidence` and `termination`."
            raise SettingError("a waiver is costed in just one way", remedy)
        return self
