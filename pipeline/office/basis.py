"""basis/<date>.yaml: the assumptions that hold from a date, each with its source."""

from typing import Self

from pydantic import Field, model_validator

from pipeline.actuarial.assumptions import ProductBasis
from pipeline.actuarial.curves import Interpolation
from pipeline.office.reserve_basis import ReserveBasis
from pipeline.office.settings import BusinessClass
from pipeline.strict import Rate, Settings, Share, Source


class Discount(Settings):
    """A curve from market/<date>/, or a flat rate, before tax."""

    source: Source
    curve: str | None = None
    rate: Rate | None = None
    interpolation: Interpolation = "linear"
    spread: Rate = 0.0
    own_credit_spread: Rate = 0.0
    """For term annuities: changes in it go to other comprehensive income."""

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.curve is None) == (self.rate is None):
            raise ValueError("give either a curve or a flat rate")
        return self


class Inflation(Settings):
    source: Source
    rate: Rate


class Tax(Settings):
    source: Source
    rates: dict[BusinessClass, Share]


class BonusRates(Settings):
    source: Source
    declared_rate: Rate = Field(ge=0)
    """The reversionary bonus declared at a year end."""
    terminal_rate: Share = 0.0
    """On the sum insured and attached bonuses, at death or maturity."""


class Impairment(Settings):
    source: Source
    rate: Share
    """The part of the claims due from the reinsurer that is not expected to be paid."""


class GroupBasis(Settings):
    discount: Discount | None = None
    """The earning rate or fair-value curve. Without it the group is discounted risk-free."""
    bonuses: BonusRates | None = None
    claims_reserves: ReserveBasis | None = None


class Basis(Settings):
    risk_free: Discount
    expense_inflation: Inflation
    tax: Tax | None = None
    products: dict[str, ProductBasis] = Field(default_factory=dict)
    product_groups: dict[str, GroupBasis] = Field(default_factory=dict)
    impairment: dict[str, Impairment] = Field(default_factory=dict)
    """By treaty."""

    def group(self, name: str) -> GroupBasis:
        return self.product_groups.get(name, GroupBasis())
