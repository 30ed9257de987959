"""The terms of products that are paid for by regular premiums."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pipeline.actuarial.terms.common import Terms
from pipeline.actuarial.terms.premium_changes import PremiumChange, check_changes
from pipeline.strict import Amount, Number, Rate, SettingError, Settings


class PolicyFee(Settings):
    """A policy pays one fee, however many benefits it has. It does not step with age."""

    amount: Amount
    """Dollars a year, before stamp duty, where the extract's `policy_fee` is blank."""
    in_annual_premium: bool
    """Whether the extracts' `annual_premium` includes the fee, or the fee is on top of it."""
    indexation: Rate = 0.0
    """Growth of the fee on each anniversary."""
    indexed_from: date | Literal["commencement"] | None = None
    """`amount` is for policy years that begin in the twelve months from this date, or with
    `commencement` for each policy's first year."""
    bears_commission: bool = False
    """Whether commission is paid on the fee too."""
    is_reinsured: bool = False
    """Whether a reinsurer on original terms takes its share of the fee too."""

    @model_validator(mode="after")
    def _an_indexed_amount_is_dated(self) -> Self:
        if self.amount and self.indexation and self.indexed_from is None:
            remedy = "Add `indexed_from`: the date from which `amount` applied, or `commencement`."
            raise SettingError("an indexed fee needs a starting point", remedy, at=["indexation"])
        return self


class StampDuty(Settings):
    rate: Annotated[Number, Field(ge=0, le=0.25)]
    """As a proportion of the premium and fee that the office keeps as revenue."""
    paid: Literal["in_premium", "on_top", "borne"]
    """Passed on, either within the extracts' `annual_premium` or on top of it; or borne by the
    office, as an expense."""


class PremiumWaiver(Settings):
    """A rider on every policy of the product: no premium or fee is due while it is disabled."""

    to_age: Annotated[int, Field(gt=0, le=130)] | None = None
    """The rider, and any waiver under it, ends on the first anniversary at this age last
    birthday. Without it, they run while premiums do."""


class RegularPremium(Terms):
    premiums: Literal["level", "stepped"] = "level"
    """Whether premiums stay level, or step with age in the shape of `premium_rates`."""
    premium_rates: str | None = None
    """The table whose shape stepped premiums follow."""
    premium_indexation: Rate | None = None
    """Growth of the premium on each anniversary, before any step with age, if not `indexation`."""
    premium_changes: tuple[PremiumChange, ...] = ()
    """Announced repricings, in order of date. One that is not listed is found when it happens."""
    new_business: tuple[Literal["increases", "indexation", "conversions"], ...] = ()
    """What counts as new business besides a sale. Any that is not listed is an alteration."""
    policy_fee: PolicyFee | None = None
    """A yearly fee, paid with the premiums."""
    stamp_duty: StampDuty | None = None
    """Duty on premiums and fees."""
    premium_waiver: PremiumWaiver | None = None
    """A rider that waives a lump sum's premiums during disability. The basis gives its cost."""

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

    @model_validator(mode="after")
    def _participating_business_bears_no_duty(self) -> Self:
        if getattr(self, "bonus", None) and self.stamp_duty and self.stamp_duty.paid == "borne":
            problem = "stamp duty that is borne is not valued on a product with bonuses"
            remedy = "Remove it, and add the rate to the basis's `maintenance_premium_rate`."
            raise SettingError(problem, remedy, at=["stamp_duty"])
        return self

    @model_validator(mode="after")
    def _increases_can_be_told_and_deferred(self) -> Self:
        for feature in ("bonus", "decreasing") if self.new_business else ():
            if getattr(self, feature, None):
                problem = f"only sales can be new business on a product with `{feature}`"
                remedy = "Remove `new_business`, and list any increase as a benefit of its own."
                raise SettingError(problem, remedy, at=["new_business"])
        return self
