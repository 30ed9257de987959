"""basis/<date>.yaml: the assumptions that hold from a date, each with its source."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from pipeline.actuarial.assumptions import ProductBasis
from pipeline.actuarial.curves import Interpolation
from pipeline.office.reserve_basis import ReserveBasis
from pipeline.office.settings import BusinessClass
from pipeline.strict import Multiple, Number, Rate, Settings, Share, Source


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


class Crediting(Settings):
    source: Source
    smoothing_years: Annotated[Number, Field(ge=1, le=10)]
    """Each year's interest passes on one part in this many of any surplus or deficit."""


class ClaimSize(Settings):
    mean: Annotated[Number, Field(ge=1)]
    cv: Multiple = 0.0
    """The standard deviation over the mean."""


class Guarantees(Settings):
    """The scenarios over which investment guarantees, or a profit share, are valued."""

    source: Source
    volatility: Share | None = None
    """Of yearly returns before tax."""
    claim_size: ClaimSize | None = None
    scenario_file: str | None = None
    """In market/<date>/."""
    scenarios: Annotated[int, Field(ge=100, le=100_000)] = 2_000
    seed: Annotated[int, Field(ge=0)] = 1
    cte_level: Annotated[Share, Field(lt=1)] = 0.7

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if [self.volatility, self.claim_size, self.scenario_file].count(None) != 2:
            raise ValueError("give one of volatility, claim_size and scenario_file")
        if self.scenario_file and self.model_fields_set & {"scenarios", "seed"}:
            raise ValueError("a scenario file has its own scenarios, so remove scenarios and seed")
        return self


class Impairment(Settings):
    source: Source
    rate: Share
    """The part of the claims due from the reinsurer that is not expected to be paid."""


class GroupBasis(Settings):
    discount: Discount | None = None
    """The earning rate or fair-value curve. Without it the group is discounted risk-free."""
    bonuses: BonusRates | None = None
    crediting: Crediting | None = None
    guarantees: Guarantees | None = None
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
