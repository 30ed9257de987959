"""Best estimate assumptions for one product."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from pipeline.strict import Amount, Multiple, Rate, Settings, Share, Source


class Decrement(Settings):
    """Yearly rates from a table, or listed by policy (or claim) year with the last carrying on."""

    table: str | None = None
    rates: Annotated[tuple[Share, ...], Field(min_length=1)] | None = None
    scale: Multiple = 1.0
    improvement: Rate = 0.0
    """Rates fall by this proportion for each calendar year after `improvement_from`."""
    improvement_from: Annotated[int, Field(ge=1900, le=2200)] | None = None
    source: Source | None = None

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.table is None) == (self.rates is None):
            raise ValueError("give either a table or a list of rates")
        if self.improvement and self.improvement_from is None:
            raise ValueError("improvement needs improvement_from, the table's base year")
        return self


class Commission(Settings):
    """Proportions of premium."""

    initial: Multiple = 0.0
    """In the first policy year, and on a single premium."""
    renewal: Share = 0.0


class UnitCosts(Settings):
    """Dollar amounts are at the basis date's prices."""

    acquisition_per_policy: Amount = 0.0
    """For business yet to commence. Business already written uses its actual costs."""
    maintenance_per_policy: Amount = 0.0
    """Yearly, spent in twelfths."""
    maintenance_premium_rate: Share = 0.0
    maintenance_balance_rate: Share = 0.0
    """Yearly, on account balances."""
    claim_rate: Share = 0.0
    """Claim handling, as a proportion of claims paid."""


class ProductBasis(Settings):
    source: Source
    mortality: Decrement | None = None
    tpd: Decrement | None = None
    trauma: Decrement | None = None
    incidence: Decrement | None = None
    termination: Decrement | None = None
    """Read by age at the claim's inception (`entry_age`) and claim year (`year`)."""
    lapses: Decrement | None = None
    recovery_share: Share | None = None
    """In the multi-state model, the claim terminations that return to active cover."""
    loss_ratio: Multiple | None = None
    """For group risk: claims over earned premium."""
    commission: Commission = Commission()
    expenses: UnitCosts = UnitCosts()
