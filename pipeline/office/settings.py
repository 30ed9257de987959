"""office.yaml: the company, its funds, product groups, products and treaties."""

import calendar
from datetime import date
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from pipeline.actuarial.terms import Product, Treaty
from pipeline.office.extract_settings import ExtractName, ExtractSettings
from pipeline.office.table_settings import TableSettings
from pipeline.strict import Amount, Settings, Share

FORMAT_VERSION = 1

BusinessClass = Literal["ordinary", "superannuation", "overseas"]
Method = Literal["projection", "accumulation", "participating", "investment_contract"]
Carrier = Literal[
    "claims", "premiums", "benefits", "expenses", "policies", "earned_premiums", "fees"
]
ApraGroup = Literal["L1", "L2", "L3", "L4", "L5", "L6", "L7", "L8", "L9", "L10", "L11", "L12"]
Regime = Literal["aasb_1038", "apra_mos", "aasb_17", "apra_2023"]


class Fund(Settings):
    name: str
    kind: Literal["statutory", "shareholders"] = "statutory"
    shareholder_share: Share = 0.2
    """Of participating profit."""

    @field_validator("shareholder_share")
    @classmethod
    def _within_the_life_act(cls, share: float) -> float:
        if share > 0.2:
            raise ValueError("section 60 of the Life Act gives shareholders at most 0.2")
        return share


class ProductGroup(Settings):
    """A related product group: margins and losses are pooled within it, never across."""

    fund: str
    business_class: BusinessClass = Field("ordinary", alias="class")
    apra_group: ApraGroup
    method: Method
    profit_carriers: dict[Carrier, Share] = Field(default_factory=dict)
    """Each carrier's share of future profits."""
    asset_pool: str | None = None
    """In the investments extract, where benefits depend on the assets."""

    @model_validator(mode="after")
    def _carriers_share_everything(self) -> Self:
        shares = self.profit_carriers.values()
        if shares and abs(sum(shares) - 1) > 1e-9:
            raise ValueError("the shares of the profit carriers must add up to 1")
        return self


class Tolerances(Settings):
    """Dollars by which a reconciliation of the valuation may miss."""

    vsa: Amount = 1.0


class OfficeSettings(Settings):
    format_version: int
    company: str
    year_end_month: Annotated[int, Field(ge=1, le=12)] = 6
    date_order: Literal["day_first", "month_first"] = "day_first"
    take_on_date: date
    approvers: tuple[str, ...] = ()
    regimes: tuple[Regime, ...] = get_args(Regime)
    """The statements wanted. The Life Act's calculations are made whichever these are."""
    funds: dict[str, Fund]
    product_groups: dict[str, ProductGroup]
    products: dict[str, Product]
    treaties: dict[str, Treaty] = Field(default_factory=dict)
    tables: dict[str, TableSettings | tuple[TableSettings, ...]] = Field(default_factory=dict)
    """A table may be a list of files, one per class."""
    extracts: dict[ExtractName, ExtractSettings]
    """The extracts that the office delivers; the stages that need others are not applicable."""
    tolerances: Tolerances = Tolerances()

    @field_validator("format_version")
    @classmethod
    def _known_format(cls, version: int) -> int:
        if version != FORMAT_VERSION:
            raise ValueError(
                f"this lifeclose reads office format {FORMAT_VERSION}, not {version}; "
                "upgrade lifeclose if the office is newer"
            )
        return version

    @model_validator(mode="after")
    def _taken_on_at_a_year_end(self) -> Self:
        if self.take_on_date != self.year_end(self.take_on_date.year):
            raise ValueError("take_on_date must be the last day of year_end_month")
        return self

    def year_end(self, year: int) -> date:
        return date(year, self.year_end_month, calendar.monthrange(year, self.year_end_month)[1])

    def opening_date(self, day: date) -> date:
        """The last year end before `day`."""
        return self.year_end(day.year - (day <= self.year_end(day.year)))

    def products_of(self, group: str) -> dict[str, Product]:
        return {name: terms for name, terms in self.products.items() if terms.group == group}
