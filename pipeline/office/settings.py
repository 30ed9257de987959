"""office.yaml: the company, its funds, product groups, products and treaties."""

from datetime import date
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from pipeline.actuarial.dates import month_end
from pipeline.actuarial.terms import Product, Treaty
from pipeline.errors import suggest
from pipeline.office.extract_settings import ExtractName, ExtractSettings
from pipeline.office.public_keys import PublicKey
from pipeline.office.table_settings import CurveSettings, TableSettings
from pipeline.strict import Amount, SettingError, Settings, Share

FORMAT_VERSION = 1

BusinessClass = Literal["ordinary", "superannuation", "overseas"]
Method = Literal["projection", "accumulation", "participating", "investment_contract"]
Carrier = Literal[
    "claims",
    "premiums",
    "benefits",
    "expenses",
    "policies",
    "investment_return",
    "earned_premiums",
    "fees",
]
ApraGroup = Literal["L1", "L2", "L3", "L4", "L5", "L6", "L7", "L8", "L9", "L10", "L11", "L12"]
Regime = Literal["aasb_1038", "apra_mos", "aasb_17", "apra_2023"]


class Fund(Settings):
    name: str
    """As it is shown in reports."""
    kind: Literal["statutory", "shareholders"] = "statutory"
    """A statutory fund holds policies; the shareholders' fund does not."""
    shareholder_share: Share = Field(0.2, json_schema_extra={"maximum": 0.2})
    """Shareholders' share of participating profit. The Life Act allows at most 0.2."""

    @field_validator("shareholder_share")
    @classmethod
    def _within_the_life_act(cls, share: float) -> float:
        if share > 0.2:
            raise SettingError(
                "section 60 of the Life Act gives shareholders at most 0.2",
                "Give a share from 0 to 0.2.",
            )
        return share


class ProductGroup(Settings):
    """A related product group: margins and losses are pooled within it, never across."""

    fund: str
    """The fund that the group is in, from `funds`."""
    business_class: BusinessClass = Field("ordinary", alias="class")
    """The class of business, which settles the tax rate."""
    apra_group: ApraGroup
    """APRA's product group, for the working papers. L8 is investment-linked."""
    method: Method
    """How the liability is measured. The kind of its products settles it."""
    profit_carriers: dict[Carrier, Share] = Field(default_factory=dict)
    """Each carrier's share of future profits; they add up to 1. For projection and annuities."""
    asset_pool: str | None = None
    """Its pool in the investments extract, where benefits depend on the assets."""

    @model_validator(mode="after")
    def _carriers_share_everything(self) -> Self:
        shares = self.profit_carriers.values()
        if shares and abs(sum(shares) - 1) > 1e-9:
            raise SettingError(
                "the shares of the profit carriers must add up to 1",
                f"Change them: they add up to {sum(shares):.10g}.",
                at=["profit_carriers"],
            )
        return self


class Tolerances(Settings):
    """Dollars by which a reconciliation of the valuation may miss."""

    vsa: Amount = 1.0
    """Dollars by which the two calculations of the value of supporting assets may differ."""


class OfficeSettings(Settings):
    format_version: int = Field(json_schema_extra={"minimum": 1, "maximum": FORMAT_VERSION})
    """The format of the office's files. A newer one is refused."""
    company: str
    """The name on reports."""
    year_end_month: Annotated[int, Field(ge=1, le=12)] = 6
    """The month in which the financial year ends; 6 is June."""
    date_order: Literal["day_first", "month_first"] = "day_first"
    """How to read a date such as 03/04/2020 in an extract."""
    take_on_date: date
    """The year end at which the balances in opening/ stand."""
    approvers: tuple[str, ...] = ()
    """The people who may sign off, close and reopen."""
    approver_keys: dict[str, PublicKey | tuple[PublicKey, ...]] = Field(default_factory=dict)
    """Each approver's SSH public key, or a list of them. With any, every approval is signed."""
    regimes: tuple[Regime, ...] = get_args(Regime)
    """The statements wanted. The Life Act's calculations are made whichever these are."""
    funds: dict[str, Fund]
    """The statutory funds and the shareholders' fund, by the code that the extracts use."""
    product_groups: dict[str, ProductGroup]
    """The related product groups. Margins and losses are pooled within each, never across."""
    products: dict[str, Product]
    """Each product's terms, by the code that the extracts use."""
    treaties: dict[str, Treaty] = Field(default_factory=dict)
    """The reinsurance treaties, by name."""
    tables: dict[str, TableSettings | tuple[TableSettings, ...]] = Field(default_factory=dict)
    """Rate tables, by the name that other settings use. One may be a list of files, by class."""
    curves: dict[str, CurveSettings] = Field(default_factory=dict)
    """By name, how to read any curve whose file is not plain term_years and spot_rate."""
    extracts: dict[ExtractName, ExtractSettings]
    """The extracts that the office delivers; the stages that need others are not applicable."""
    tolerances: Tolerances = Tolerances()
    """By how much a reconciliation of the valuation may miss."""

    @field_validator("format_version")
    @classmethod
    def _known_format(cls, version: int) -> int:
        if version != FORMAT_VERSION:
            raise SettingError(
                f"this lifeclose reads office format {FORMAT_VERSION}, not {version}",
                f"Write {FORMAT_VERSION}, or upgrade lifeclose if the office is newer.",
            )
        return version

    @model_validator(mode="after")
    def _taken_on_at_a_year_end(self) -> Self:
        year_end = self.year_end(self.take_on_date.year)
        if self.take_on_date != year_end:
            raise SettingError(
                "take_on_date must be the last day of year_end_month",
                f"Give a year end, such as {year_end}, or change year_end_month.",
                at=["take_on_date"],
            )
        return self

    @model_validator(mode="after")
    def _each_key_is_one_approvers(self) -> Self:
        for name in self.approver_keys:
            at = ["approver_keys", name]
            if name not in self.approvers:
                raise SettingError(f"{name} is not an approver", suggest(name, self.approvers), at)
            if not (keys := set(self.signers[name])):
                raise SettingError(f"{name} has no key", "Give one, or remove this line.", at)
            if sum(bool(keys.intersection(each)) for each in self.signers.values()) > 1:
                raise SettingError("two approvers share a key", "Give each their own.", at)
        return self

    @property
    def signers(self) -> dict[str, list[str]]:
        """Every approver's keys, or nothing if the office lists none."""
        if not self.approver_keys:
            return {}
        listed = {name: self.approver_keys.get(name, ()) for name in sorted(self.approvers)}
        return {
            n: [keys] if isinstance(keys, str) else sorted({*keys}) for n, keys in listed.items()
        }

    def year_end(self, year: int) -> date:
        return month_end(year, self.year_end_month)

    def opening_date(self, day: date) -> date:
        """The last year end before `day`."""
        return self.year_end(day.year - (day <= self.year_end(day.year)))

    def products_of(self, group: str) -> dict[str, Product]:
        return {name: terms for name, terms in self.products.items() if terms.group == group}
