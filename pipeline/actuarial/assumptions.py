"""Best estimate assumptions for one product."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from pipeline.actuarial.premium_assumptions import Clawback, WaiverCost
from pipeline.strict import Amount, Multiple, Rate, SettingError, Settings, Share, Source


class ImprovementTable(Settings):
    """Improvement that differs by age or class."""

    table: str
    """One of office.yaml's `tables`, whose factors are read at the attained age."""


def _not_a_name(value: object) -> object:
    if isinstance(value, str) and value[:1].isalpha():
        raise SettingError(f"'{value}' is not a rate", f"Name a table as {{table: {value}}}.")
    return value


class Decrement(Settings):
    """Yearly rates from a table, or listed by policy (or claim) year with the last carrying on."""

    table: str | None = None
    """One of office.yaml's `tables`. Give this or `rates`."""
    rates: Annotated[tuple[Share, ...], Field(min_length=1)] | None = None
    """Yearly rates by policy year, or by claim year for terminations. The last carries on."""
    scale: Multiple = 1.0
    """A multiple of the rates."""
    improvement: Annotated[Rate | ImprovementTable, BeforeValidator(_not_a_name)] = 0.0
    """The proportion by which rates fall for each calendar year after `improvement_from`: one
    rate, or `{table: NAME}` for factors by age."""
    improvement_from: Annotated[int, Field(ge=1900, le=2200)] | None = None
    """The calendar year that the rates are for, before improvement."""
    source: Source | None = None

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.table is None) == (self.rates is None):
            remedy = "Give `table` or `rates`, and not both."
            raise SettingError("it needs either a table or a list of rates", remedy)
        if self.improvement and self.improvement_from is None:
            problem = "improvement needs improvement_from, the table's base year"
            raise SettingError(problem, "Add `improvement_from`.", at=["improvement"])
        return self

    @property
    def improvement_table(self) -> str | None:
        return self.improvement.table if isinstance(self.improvement, ImprovementTable) else None

    @property
    def tables(self) -> list[str]:
        """Every table that it looks up."""
        return [name for name in (self.table, self.improvement_table) if name]


class Commission(Settings):
    """Proportions of premium."""

    initial: Multiple = 0.0
    """As a proportion of the first policy year's premiums, and of a single premium."""
    renewal: Share = 0.0
    """As a proportion of later premiums."""
    initial_paid: Literal["with_premiums", "at_issue"] = "with_premiums"
    """With each of the first year's instalments, or in full at issue on the annual premium."""
    clawback: Clawback | None = None
    """What a lapse returns of the initial commission. A death or a claim returns none."""


class UnitCosts(Settings):
    """Dollar amounts are at the basis date's prices."""

    acquisition_per_policy: Amount = 0.0
    """Dollars for a policy yet to commence. Business already written uses its actual costs."""
    maintenance_per_policy: Amount = 0.0
    """Dollars a year, spent in twelfths."""
    maintenance_premium_rate: Share = 0.0
    """Maintenance, as a proportion of premiums."""
    maintenance_balance_rate: Share = 0.0
    """Maintenance a year, as a proportion of account balances."""
    acquisition_sum_insured_rate: Share = 0.0
    """Acquisition, for each dollar insured (or of yearly benefit) of a policy yet to commence."""
    maintenance_sum_insured_rate: Share = 0.0
    """Maintenance a year, for each dollar then insured. It follows the cover, and not prices."""
    claim_rate: Share = 0.0
    """Claim handling, as a proportion of claims paid."""


class ProductBasis(Settings):
    source: Source
    mortality: Decrement | None = None
    """Death rates."""
    tpd: Decrement | None = None
    """Rates of total and permanent disablement, for a lump sum product."""
    trauma: Decrement | None = None
    """Rates of trauma, for a lump sum product."""
    incidence: Decrement | None = None
    """Rates at which disability income or waiver claims start and outlast the waiting period."""
    termination: Decrement | None = None
    """Rates at which income claims end, by age at inception (`entry_age`) and claim `year`."""
    lapses: Decrement | None = None
    """Rates of lapse, surrender or withdrawal."""
    lapses_without_premiums: bool = False
    """Whether a lump sum or income benefit lapses even with no premium to pay and no surrender
    value, as a rider does whose premium is on another row."""
    paid_up_share: Share | None = None
    """For a product with both `paid_up` and `surrender`: of the lapses that could convert, those
    that do."""
    accident_share: Share | None = None
    """For a product with `accident` terms: the deaths that are accidental."""
    recovery_share: Share | None = None
    """In the multi-state model, the claim terminations that return to active cover."""
    loss_ratio: Multiple | None = None
    """For group risk: claims over earned premium."""
    earning_rate: Rate | None = None
    """For an account that is not smoothed: what its balance earns a year, before fees. Without it,
    the balance earns the forward rates that it is discounted at."""
    waiver: WaiverCost | None = None
    """The cost of the product's `premium_waiver`."""
    commission: Commission = Commission()
    """Commission paid."""
    expenses: UnitCosts = UnitCosts()
    """Unit costs. Dollar amounts are at the prices of the basis's date."""

    @property
    def tables(self) -> list[str]:
        """Every table that its decrements look up."""
        return [name for _, each in self if isinstance(each, Decrement) for name in each.tables]
