"""The part of a basis that says how a product group's claims reserves are estimated."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pipeline.actuarial.ibnr import TriangleMethod
from pipeline.strict import Multiple, Number, Settings, Share, Source

Periods = Annotated[int, Field(ge=1, le=600)]
Lag = Annotated[int, Field(ge=0)]
"""Periods from incidence to report. A factor is known by the lag that it develops from."""
Factor = Annotated[Number, Field(gt=0, le=1000)]

_PERIOD_MONTHS = {"yearly": 12, "quarterly": 3, "monthly": 1}
_TRIANGLE_SETTINGS = {"grain", "origins", "recent", "factors"}
_DELAY_SETTINGS = {"delay_months", "premiums"}


class Exclusion(Settings):
    """One origin's development, left out of the average."""

    origin: date
    """Any day of the origin period."""
    lag: Lag | None = None
    """Without it, the origin is left out of every factor."""


class FactorSelection(Settings):
    latest: Periods | None = None
    """Average only this many of the latest diagonals."""
    exclude: tuple[Exclusion, ...] = ()
    overrides: dict[Lag, Factor] = Field(default_factory=dict)
    tail: Annotated[Number, Field(gt=0, le=10)] = 1.0
    tail_periods: Annotated[int, Field(ge=1, le=60)] = 1
    """The tail is reported evenly over this many periods after the triangle's last lag."""


class RecentOrigins(Settings):
    method: TriangleMethod
    origins: Periods


class IbnrBasis(Settings):
    method: Literal["average_delay"] | TriangleMethod
    grain: Literal["yearly", "quarterly", "monthly"] = "yearly"
    origins: Periods | None = None
    """How many origin periods the triangle has, ending at the valuation date."""
    recent: tuple[RecentOrigins, ...] = ()
    """Other methods for the latest origins, newest first."""
    factors: FactorSelection = FactorSelection()
    loss_ratio: Multiple | None = None
    """At the latest premium rates. Without it, that of the chain ladder origins."""
    delay_months: Annotated[Number, Field(gt=0, le=120)] | None = None
    premiums: Literal["earned", "in_force"] = "earned"
    """What the average delay method applies its loss ratio to."""
    payment_months: Annotated[int, Field(ge=0, le=120)] = 0
    """From a claim's report to its payment, on average."""
    claim_rate: Share | None = None
    """Claim handling. Without it, the products' rates weighted by reported claims."""
    ceded_share: Share | None = None
    """Without it, the reinsured share of reported claims."""

    @property
    def period_months(self) -> int:
        return _PERIOD_MONTHS[self.grain]

    @property
    def methods(self) -> list[TriangleMethod]:
        """Each origin's method, oldest first."""
        if self.method == "average_delay":
            return []
        recent = [part.method for part in reversed(self.recent) for _ in range(part.origins)]
        return [self.method] * ((self.origins or 0) - len(recent)) + recent

    @model_validator(mode="after")
    def _suits_its_method(self) -> Self:
        is_delay = self.method == "average_delay"
        for name in ("delay_months", "loss_ratio") if is_delay else ("origins",):
            if getattr(self, name) is None:
                raise ValueError(f"{self.method} needs {name}")
        for name in sorted(_TRIANGLE_SETTINGS if is_delay else _DELAY_SETTINGS):
            if getattr(self, name) != IbnrBasis.model_fields[name].default:
                raise ValueError(f"{self.method} does not use {name}")
        if self.origins is not None:
            self._check_triangle(self.origins)
        return self

    def _check_triangle(self, origins: int) -> None:
        if origins < 2 and self.factors.tail == 1:
            raise ValueError("one origin shows no development, so give more origins or a tail")
        if (origins + self.factors.tail_periods) * self.period_months > 1200:
            raise ValueError("the origins and the tail together span more than 100 years")
        if sum(part.origins for part in self.recent) >= origins:
            raise ValueError("the recent origins must be fewer than all the origins")
        lags = [*self.factors.overrides, *(entry.lag for entry in self.factors.exclude)]
        if any(lag is not None and lag > origins - 2 for lag in lags):
            raise ValueError(f"{origins} origins have factors only from lags 0 to {origins - 2}")
        if self.loss_ratio is None and "chain_ladder" not in self.methods:
            raise ValueError("give a loss_ratio, or leave earlier origins to the chain_ladder")


class ReserveBasis(Settings):
    source: Source
    admission_rate: Share | None = None
    """For a pending claim that has no probability of its own."""
    ibnr: IbnrBasis | None = None
