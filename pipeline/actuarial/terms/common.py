"""What every product has."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from pipeline.strict import Amount, Rate, SettingError, Settings

Moment = Literal["start", "end"]


class Timing(Settings):
    """When in a step things happen. A step is a month, or a policy year if `yearly`."""

    decrements: Literal["monthly", "yearly"] = "monthly"
    """Whether policies leave each month, or only at the end of each policy year."""
    claims: Moment = "end"
    """When in a step claims are paid."""
    renewal_costs: Moment = "start"
    """When in a step renewal commission and maintenance expenses are paid."""


class Terms(Settings):
    """What every product has."""

    group: str
    """Its product group, from `product_groups`."""
    description: str = ""
    """A note for the reader. It changes no figure."""
    treaty: str | tuple[str, ...] | None = None
    """Its reinsurance, from `treaties`: a name, or a list of treaties that follow one another. For
    lump sum and disability income products only."""
    payments_per_year: Literal[1, 2, 4, 12] = 12
    """How often premiums or annuity payments fall due, where the policy's own is blank."""
    indexation: Rate = 0.0
    """Growth of benefits and premiums on each anniversary."""
    final_age: Annotated[int, Field(gt=0, le=130)] | None = None
    """A policy with no expiry date ends on the first anniversary at this age last birthday."""
    entry_ages: tuple[int, int] | None = None
    """The lowest and highest plausible ages at entry, for a data-quality warning."""
    premium_range: tuple[Amount, Amount] | None = None
    """The lowest and highest plausible yearly premium per dollar insured, for a warning."""
    contract_boundary: Literal["term", "anniversary"] = "term"
    """Where AASB 17's cash flows end: `anniversary` if the office can reprice each year."""
    future_business: bool = False
    """Whether policies that commence after the valuation date are valued rather than refused."""
    timing: Timing = Timing()
    """When in a month or year things happen. For lump sum products only."""

    @field_validator("treaty")
    @classmethod
    def _one_treaty_is_a_name(cls, given: str | tuple[str, ...] | None) -> object:
        return next(iter(given), None) if isinstance(given, tuple) and len(given) < 2 else given

    @property
    def treaties(self) -> tuple[str, ...]:
        return (self.treaty,) if isinstance(self.treaty, str) else self.treaty or ()

    @model_validator(mode="after")
    def _timing_suits_the_kind(self) -> Self:
        if self.timing != Timing() and getattr(self, "kind", None) != "lump_sum":
            problem = "only a lump sum product can have its own timing"
            raise SettingError(problem, "Remove `timing`.", at=["timing"])
        return self
