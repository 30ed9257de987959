"""The part of a basis that says how a product group's claims reserves are estimated."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pipeline.actuarial.triangles import Period, periods_ending
from pipeline.strict import Multiple, Number, SettingError, Settings, Share, Source

TriangleMethod = Literal["chain_ladder", "bornhuetter_ferguson", "expected_loss_ratio"]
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
    """The lag that the factor develops from. Without it, the origin is left out of every one."""


class FactorSelection(Settings):
    latest: Periods | None = None
    """Average only this many of the latest diagonals."""
    exclude: tuple[Exclusion, ...] = ()
    """Origins to leave out of the averages."""
    overrides: dict[Lag, Factor] = Field(default_factory=dict)
    """Factors that replace the averages, by the lag (from 0) that each develops from."""
    tail: Annotated[Number, Field(gt=0, le=10)] = 1.0
    """The factor for development after the triangle's last lag."""
    tail_periods: Annotated[int, Field(ge=1, le=60)] = 1
    """The tail is reported evenly over this many periods after the triangle's last lag."""


class RecentOrigins(Settings):
    method: TriangleMethod
    """The method for these origins."""
    origins: Periods
    """How many origin periods take it."""


class IbnrBasis(Settings):
    method: Literal["average_delay"] | TriangleMethod
    """`average_delay` needs `delay_months` and `loss_ratio`; the others need `origins`."""
    grain: Literal["yearly", "quarterly", "monthly"] = "yearly"
    """The length of the triangle's periods."""
    origins: Periods | None = None
    """How many origin periods the triangle has, ending at the valuation date."""
    recent: tuple[RecentOrigins, ...] = ()
    """Other methods for the latest origins, newest first."""
    factors: FactorSelection = FactorSelection()
    """How development factors are chosen."""
    loss_ratio: Multiple | None = None
    """Claims over premiums, at the latest rates. Without it, that of the chain ladder origins."""
    delay_months: Annotated[Number, Field(gt=0, le=120)] | None = None
    """For `average_delay`: the mean time from a claim's incidence to its report."""
    premiums: Literal["earned", "in_force"] = "earned"
    """What the average delay method applies its loss ratio to."""
    payment_months: Annotated[int, Field(ge=0, le=120)] = 0
    """The mean time from a claim's report to its payment."""
    claim_rate: Share | None = None
    """Claim handling over claims. Without it, the products' rates weighted by reported claims."""
    ceded_share: Share | None = None
    """The reinsured part of the IBNR. Without it, the reinsured share of reported claims."""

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

    def origin_periods(self, day: date) -> list[Period]:
        return periods_ending(day, self.origins or 0, self.period_months)

    @model_validator(mode="after")
    def _suits_its_method(self) -> Self:
        is_delay = self.method == "average_delay"
        for name in ("delay_months", "loss_ratio") if is_delay else ("origins",):
            if getattr(self, name) is None:
                raise SettingError(f"{self.method} needs {name}", f"Add `{name}`.")
        for name in sorted(_TRIANGLE_SETTINGS if is_delay else _DELAY_SETTINGS):
            if getattr(self, name) != IbnrBasis.model_fields[name].default:
                raise SettingError(f"{self.method} does not use {name}", "Remove it.", at=[name])
        if self.origins is not None:
            self._check_triangle(self.origins)
        return self

    def _check_triangle(self, origins: int) -> None:
        if origins < 2 and self.factors.tail == 1:
            problem = "one origin shows no development"
            remedy = "Give more origins, or `factors: {tail: ...}`."
            raise SettingError(problem, remedy, at=["origins"])
        if (origins + self.factors.tail_periods) * self.period_months > 1200:
            problem = "the origins and the tail together span more than 100 years"
            remedy = "Give fewer origins or tail_periods."
            raise SettingError(problem, remedy, at=["origins"])
        if sum(part.origins for part in self.recent) >= origins:
            problem = "the recent origins must be fewer than all the origins"
            remedy = f"Make those under `recent` add up to less than {origins}."
            raise SettingError(problem, remedy, at=["recent"])
        lags = [*self.factors.overrides, *(entry.lag for entry in self.factors.exclude)]
        if any(lag is not None and lag > origins - 2 for lag in lags):
            problem = f"{origins} origins have factors only from lags 0 to {origins - 2}"
            remedy = "Remove the later lags, or give more origins."
            raise SettingError(problem, remedy, at=["factors"])
        if self.loss_ratio is None and "chain_ladder" not in self.methods:
            problem = "nothing gives the loss ratio that the method needs"
            remedy = "Either give a loss_ratio, or leave earlier origins to the chain_ladder."
            raise SettingError(problem, remedy, at=["method"])


class ReserveBasis(Settings):
    source: Source
    admission_rate: Share | None = None
    """The chance that a pending claim is admitted, where it has no probability of its own."""
    ibnr: IbnrBasis | None = None
    """How to estimate claims incurred but not reported. Without it none are held."""
