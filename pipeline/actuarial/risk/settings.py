"""risk.yaml: sensitivities, risk margins, and market and embedded value."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from pipeline.actuarial.risk.distributions import trend_ratio
from pipeline.actuarial.risk.diversification import correlation_matrix
from pipeline.actuarial.risk.overlays import Overlay
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import Moment
from pipeline.strict import Money, Multiple, Number, Rate, SettingError, Settings, Share, Source

Runs = Literal["every_date", "month_ends", "quarter_ends", "half_year_ends", "year_ends", "never"]
Risk = Literal[
    "volatility", "level", "trend", "lapses", "expenses", "terminations", "ibnr", "admission"
]
Component = Literal["claims", "savings", "expenses", "acquisition", "premiums"]
Probability = Annotated[Number, Field(gt=0.5, le=0.9999)]
Correlation = Annotated[Number, Field(ge=-1, le=1)]
Positive = Annotated[Number, Field(gt=0)]
Year = Annotated[int, Field(ge=0, le=130)]

_MONTHS_APART = {"month_ends": 1, "quarter_ends": 3, "half_year_ends": 6, "year_ends": 12}


class Scheduled(Settings):
    source: Source
    runs: Runs = "year_ends"
    """At which valuation dates it is calculated."""

    def is_due(self, day: date, year_end_month: int) -> bool:
        if self.runs not in _MONTHS_APART:
            return self.runs == "every_date"
        is_month_end = (day + timedelta(days=1)).day == 1
        return is_month_end and (day.month - year_end_month) % _MONTHS_APART[self.runs] == 0


class Sensitivities(Scheduled):
    overlays: Annotated[dict[str, Overlay], Field(min_length=1)]
    """The changes to try, each under a name of your own."""


class CapitalStress(Overlay):
    @model_validator(mode="after")
    def _is_not_a_market_move(self) -> Self:
        for name in ("interest", "unit_prices", "volatility"):
            if getattr(self, name) != getattr(Overlay(), name):
                problem = "a risk margin is for risks that cannot be hedged"
                raise SettingError(problem, f"Remove `{name}`.", at=[name])
        return self


class CostOfCapital(Scheduled):
    rate: Share
    """The yearly cost of holding capital."""
    stress: CapitalStress
    """Economic capital is the liability under this stress, less the best estimate."""
    capital: Literal["economic", "statutory"] = "economic"
    """`statutory` is the greater of economic capital and termination values less the BEL."""
    floor_rate: Share | None = None
    """The yearly cost of the statutory capital above the economic. Without it, `rate`."""
    charged: Moment = "end"
    """When in each year the cost falls."""
    exact_years: tuple[Year, ...] = (1, 3, 7, 15, 30)
    """The years, besides year 0, at which capital is projected. It is interpolated between."""

    @property
    def years(self) -> list[int]:
        return sorted({0, *self.exact_years})

    @model_validator(mode="after")
    def _has_a_second_layer(self) -> Self:
        if self.floor_rate is not None and self.capital != "statutory":
            problem = "floor_rate is for the second layer of statutory capital"
            remedy = "Remove it, or set `capital: statutory`."
            raise SettingError(problem, remedy, at=["floor_rate"])
        return self


class Correlations(Settings):
    """No diversification is taken unless it is asked for."""

    between_risks: Correlation = 1.0
    """For any two risks that `risks` does not pair. 1 takes no diversification."""
    between_groups: Correlation = 1.0
    """For any two product groups that `groups` does not pair. 1 takes no diversification."""
    risks: dict[Risk, dict[Risk, Correlation]] = Field(default_factory=dict)
    """For pairs of risks, as in `{level: {trend: 0.5}}`."""
    groups: dict[str, dict[str, Correlation]] = Field(default_factory=dict)
    """For pairs of product groups, written likewise."""

    def of_risks(self, names: Sequence[str]) -> Floats:
        return correlation_matrix(names, self.risks, self.between_risks)

    def of_groups(self, names: Sequence[str]) -> Floats:
        return correlation_matrix(names, self.groups, self.between_groups)


class Quantile(Scheduled):
    sufficiency: Probability
    """The probability that the best estimate and the margin are enough."""
    tail_level: Probability | None = None
    """The level of the conditional tail expectation. Without it, `sufficiency`."""
    half_deviation_floor: bool = False
    """Whether each margin is held at half its standard deviation or more."""
    volatility: Literal["normal_power", "simulation"] = "normal_power"
    """Which estimate of random fluctuation counts. Both are shown."""
    trials: Annotated[int, Field(ge=1000, le=1_000_000)] = 10_000
    """How many trials to simulate."""
    seed: Annotated[int, Field(ge=0)] = 1
    """The random seed. The same seed gives the same figures."""
    reference_lives: Positive | None = None
    """Volatility is that of a like portfolio of this many policies. Without it, the group's own."""
    study_claims: Positive
    """The expected claims in the investigation behind the claim rates."""
    trend_margin: Share | None = None
    """The margin for trend, as a proportion of claim rates. Give this or `trend_history`."""
    trend_history: tuple[Annotated[tuple[Positive, ...], Field(min_length=4)], ...] = ()
    """Past mortality rates: a list for each age, oldest year first."""
    ibnr_variation: Multiple | None = None
    """The coefficient of variation of an IBNR that has no standard error."""
    lapse_variation: Share = 0.0
    """The coefficient of variation of lapse rates."""
    expense_variation: Share = 0.0
    """The coefficient of variation of expenses."""
    termination_variation: Share = 0.0
    """The coefficient of variation of the rates at which income claims end."""
    correlations: Correlations = Correlations()
    """How margins add up across risks and product groups."""

    @model_validator(mode="after")
    def _has_one_trend(self) -> Self:
        if (self.trend_margin is None) != bool(self.trend_history):
            problem = "it needs either trend_margin or trend_history"
            raise SettingError(problem, "Give just one of them.")
        if len({len(rates) for rates in self.trend_history}) > 1:
            problem = "every age in trend_history needs the same number of years"
            raise SettingError(problem, "Make its lists the same length.", at=["trend_history"])
        return self

    @property
    def trend(self) -> float:
        if self.trend_margin is not None:
            return self.trend_margin
        return trend_ratio(np.array(self.trend_history), self.sufficiency) - 1

    @property
    def tail(self) -> float:
        return self.tail_level or self.sufficiency

    @property
    def uncertain_rates(self) -> dict[str, float]:
        variations = {"lapses": self.lapse_variation, "terminations": self.termination_variation}
        return {rates: variation for rates, variation in variations.items() if variation}


class RiskAdjustment(Settings):
    """For AASB 17, which needs it at every date."""

    method: Literal["quantile", "cost_of_capital"]
    """Which section of this file measures it."""
    supplied_rate: Share | None = None
    """For a group whose cash flows are supplied: a proportion of the value of future claims."""


class Assets(Settings):
    """The assets held, against the portfolio that would match the liability."""

    excess_return: Rate = 0.0
    """What the assets held are expected to earn a year above the matching portfolio."""
    tracking_error: Share = 0.0
    """The yearly standard deviation of the difference between their returns."""


class MarketValue(Scheduled):
    risk_premiums: dict[str, Rate] = Field(default_factory=dict)
    """Additions to the bond rate, by name."""
    discounting: dict[Component, tuple[str, ...]] = Field(default_factory=dict)
    """The risk premiums in each cash flow component's discount rate."""
    claims_variation: Share
    """The yearly standard deviation of claims that no size of portfolio removes, over claims."""
    reserve_probability: Probability
    """The probability that the fluctuation and mismatch reserves are enough."""
    ruin_probability: Annotated[Number, Field(gt=0, lt=0.5)]
    """The probability of ruin that the margin allows."""
    assets: Assets = Assets()
    """The assets held, against the portfolio that would match the liability."""

    @model_validator(mode="after")
    def _names_its_premiums(self) -> Self:
        for component, names in self.discounting.items():
            if unknown := sorted(set(names) - self.risk_premiums.keys()):
                problem = f"{component} uses {unknown[0]}, which is not in risk_premiums"
                remedy = "Add it to `risk_premiums`, or use a name from there."
                raise SettingError(problem, remedy, at=["discounting", component, unknown[0]])
        return self

    def premium(self, component: Component) -> float:
        return sum(self.risk_premiums[name] for name in self.discounting.get(component, ()))


class EmbeddedValue(Scheduled):
    discount_rate: Rate | None = None
    """A flat yearly risk discount rate. Give this or `risk_premium`."""
    risk_premium: Rate | None = None
    """Added to the risk-free forward rates to give the risk discount rate."""
    capital_allowance: Literal["deduction", "geared_rate"] = "deduction"
    """Whether the cost of capital is deducted, or the discount rate already allows for it."""
    earning_spread: Rate = 0.0
    """What capital earns over the risk-free rates, before tax."""
    adjustments: dict[str, Money] = Field(default_factory=dict)
    """By fund, an addition to net assets after tax, for assets that are not at market value."""

    @model_validator(mode="after")
    def _has_one_rate(self) -> Self:
        if (self.discount_rate is None) == (self.risk_premium is None):
            problem = "it needs either discount_rate or risk_premium"
            raise SettingError(problem, "Give just one of them.")
        return self


class GroupRiskSettings(Settings):
    """A group's own values, in place of the office's."""

    stress: CapitalStress | None = None
    """In place of `cost_of_capital.stress`."""
    study_claims: Positive | None = None
    """In place of `quantile.study_claims`."""
    trend_margin: Share | None = None
    """In place of the office's margin for trend."""
    ibnr_variation: Multiple | None = None
    """In place of `quantile.ibnr_variation`, and of Mack's standard error."""
    lives: Positive | None = None
    """The members of its schemes, for `reference_lives`."""
    supplied_rate: Share | None = None
    """In place of `risk_adjustment.supplied_rate`."""
    assets: Assets | None = None
    """In place of `market_value.assets`."""


class RiskSettings(Settings):
    sensitivities: Sensitivities | None = None
    """The effect on liabilities and profit of changes to the basis."""
    cost_of_capital: CostOfCapital | None = None
    """A risk margin that pays for holding capital."""
    quantile: Quantile | None = None
    """A risk margin at a probability of sufficiency."""
    risk_adjustment: RiskAdjustment | None = None
    """AASB 17's risk adjustment, made at every date. It needs `quantile`."""
    market_value: MarketValue | None = None
    """The market value of liabilities."""
    embedded_value: EmbeddedValue | None = None
    """The embedded value of each fund."""
    product_groups: dict[str, GroupRiskSettings] = Field(default_factory=dict)
    """A product group's own values, in place of the office's."""

    @model_validator(mode="after")
    def _has_what_each_measure_needs(self) -> Self:
        adjustment, embedded = self.risk_adjustment, self.embedded_value
        if adjustment and not self.quantile:
            problem = "risk_adjustment needs quantile, which gives its confidence level"
            raise SettingError(problem, "Add a `quantile` section.", at=["risk_adjustment"])
        if adjustment and adjustment.method == "cost_of_capital" and not self.cost_of_capital:
            problem = "risk_adjustment needs cost_of_capital, which is its method"
            remedy = "Add a `cost_of_capital` section, or use `method: quantile`."
            raise SettingError(problem, remedy, at=["risk_adjustment", "method"])
        if embedded and embedded.capital_allowance == "deduction" and not self.cost_of_capital:
            problem = "embedded_value needs cost_of_capital, which defines the capital"
            remedy = "Add a `cost_of_capital` section, or set `capital_allowance: geared_rate`."
            raise SettingError(problem, remedy, at=["embedded_value"])
        return self
