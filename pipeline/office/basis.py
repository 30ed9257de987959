"""basis/<date>.yaml: the assumptions that hold from a date, each with its source."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from pipeline.actuarial.assumptions import ProductBasis
from pipeline.actuarial.curves import Interpolation
from pipeline.actuarial.reserve_basis import ReserveBasis
from pipeline.actuarial.scenarios import Guarantees
from pipeline.office.settings import BusinessClass
from pipeline.strict import Number, Rate, SettingError, Settings, Share, Source


class Discount(Settings):
    """A curve from market/<date>/, or a flat rate, before tax."""

    source: Source
    curve: str | None = None
    """A yield curve in market/<date>/, named without its extension. Give this or `rate`."""
    rate: Rate | None = None
    """A flat yearly rate, before tax. Give this or `curve`."""
    interpolation: Interpolation = "linear"
    """How spot rates run between the curve's terms."""
    spread: Rate = 0.0
    """Added to the curve or the rate."""
    own_credit_spread: Rate = 0.0
    """Also added. For term annuities: changes in it go to other comprehensive income."""

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.curve is None) == (self.rate is None):
            raise SettingError(
                "it needs either a curve or a flat rate", "Give `curve` or `rate`, and not both."
            )
        return self


class Inflation(Settings):
    source: Source
    rate: Rate
    """The yearly growth of unit costs from the basis's date."""


class Tax(Settings):
    source: Source
    rates: dict[BusinessClass, Share]
    """The tax rate of each class of business."""


class BonusRates(Settings):
    source: Source
    declared_rate: Rate = Field(ge=0)
    """The reversionary bonus declared at a year end."""
    terminal_rate: Share = 0.0
    """The terminal bonus on the sum insured and attached bonuses, at death or maturity."""


class Crediting(Settings):
    source: Source
    smoothing_years: Annotated[Number, Field(ge=1, le=10)]
    """Each year's interest passes on one part in this many of any surplus or deficit."""


class Impairment(Settings):
    source: Source
    rate: Share
    """The part of the claims due from the reinsurer that is not expected to be paid."""


class GroupBasis(Settings):
    discount: Discount | None = None
    """The earning rate or fair-value curve. Without it the group is discounted risk-free."""
    bonuses: BonusRates | None = None
    """The bonus rates of conventional participating policies."""
    crediting: Crediting | None = None
    """The smoothing of discretionary and participating accounts."""
    guarantees: Guarantees | None = None
    """How to value investment guarantees, or a profit share. Without it no cost is held."""
    claims_reserves: ReserveBasis | None = None
    """How to estimate pending and unreported claims."""


class Basis(Settings):
    risk_free: Discount
    """The risk-free discount rates."""
    expense_inflation: Inflation
    """The inflation of unit costs."""
    tax: Tax | None = None
    """Tax rates. An office with a ledger needs them."""
    products: dict[str, ProductBasis] = Field(default_factory=dict)
    """The assumptions for each product in office.yaml that has business."""
    product_groups: dict[str, GroupBasis] = Field(default_factory=dict)
    """The assumptions that belong to a product group as a whole."""
    impairment: dict[str, Impairment] = Field(default_factory=dict)
    """Expected default by reinsurers, by treaty."""

    def group(self, name: str) -> GroupBasis:
        return self.product_groups.get(name, GroupBasis())
