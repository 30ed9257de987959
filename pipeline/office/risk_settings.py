"""risk.yaml: sensitivities, risk margins, and market and embedded value."""

from datetime import date, timedelta
from pathlib import Path
from typing import Annotated, Literal, Self, get_args

import numpy as np
from pydantic import Field, model_validator

from pipeline.actuarial.risk.distributions import trend_ratio
from pipeline.actuarial.risk.diversification import correlation_matrix, is_correlation_matrix
from pipeline.actuarial.risk.overlays import Overlay
from pipeline.actuarial.terms import Moment
from pipeline.errors import suggest
from pipeline.office.folder import Office
from pipeline.office.yaml_files import read_settings, settings_error
from pipeline.strict import Money, Multiple, Number, Rate, Settings, Share, Source

Runs = Literal["every_date", "month_ends", "quarter_ends", "half_year_ends", "year_ends", "never"]
Risk = Literal[
    "volatility", "level", "trend", "lapses", "expenses", "terminations", "ibnr", "admission"
]
Component = Literal["claims", "savings", "expenses", "acquisition", "premiums"]
Probability = Annotated[Number, Field(gt=0.5, le=0.9999)]
Correlation = Annotated[Number, Field(ge=-1, le=1)]
Positive = Annotated[Number, Field(gt=0)]
Year = Annotated[int, Field(ge=0, le=130)]

_MONTHS_APART = dict(zip(get_args(Runs), (0, 1, 3, 6, 12, None), strict=True))


class Measure(Settings):
    source: Source
    runs: Runs = "year_ends"

    def is_due(self, day: date, year_end_month: int) -> bool:
        apart = _MONTHS_APART[self.runs]
        is_month_end = (day + timedelta(days=1)).day == 1
        if not apart:
            return self.runs == "every_date"
        return is_month_end and (day.month - year_end_month) % apart == 0


class Sensitivities(Measure):
    overlays: Annotated[dict[str, Overlay], Field(min_length=1)]


class CapitalStress(Overlay):
    @model_validator(mode="after")
    def _is_not_a_market_move(self) -> Self:
        if self.interest:
            raise ValueError("a risk margin is for risks that cannot be hedged, so omit interest")
        return self


class CostOfCapital(Measure):
    rate: Share
    stress: CapitalStress
    capital: Literal["economic", "statutory"] = "economic"
    floor_rate: Share | None = None
    """On the statutory capital above the economic. Without it, `rate`."""
    charged: Moment = "end"
    exact_years: tuple[Year, ...] = (1, 3, 7, 15, 30)
    """Besides year 0. Each costs a projection, and capital is interpolated between them."""

    @model_validator(mode="after")
    def _has_a_second_layer(self) -> Self:
        if self.floor_rate is not None and self.capital != "statutory":
            raise ValueError("floor_rate is for the second layer of statutory capital")
        return self


class Correlations(Settings):
    """No diversification is taken unless it is asked for."""

    between_risks: Correlation = 1.0
    between_groups: Correlation = 1.0
    risks: dict[Risk, dict[Risk, Correlation]] = Field(default_factory=dict)
    groups: dict[str, dict[str, Correlation]] = Field(default_factory=dict)


class Quantile(Measure):
    sufficiency: Probability
    tail_level: Probability | None = None
    """For the CTE. Without it, `sufficiency`."""
    half_deviation_floor: bool = False
    volatility: Literal["normal_power", "simulation"] = "normal_power"
    trials: Annotated[int, Field(ge=1000, le=1_000_000)] = 10_000
    seed: Annotated[int, Field(ge=0)] = 1
    reference_lives: Positive | None = None
    """Volatility is that of a like portfolio of this many policies. Without it, the group's own."""
    study_claims: Positive
    """The expected claims in the investigation behind the claim rates."""
    trend_margin: Share | None = None
    trend_history: tuple[Annotated[tuple[Positive, ...], Field(min_length=4)], ...] = ()
    """Past mortality rates: a list for each age, oldest year first."""
    ibnr_variation: Multiple | None = None
    """The coefficient of variation of an IBNR that has no standard error."""
    lapse_variation: Share = 0.0
    expense_variation: Share = 0.0
    termination_variation: Share = 0.0
    correlations: Correlations = Correlations()

    @model_validator(mode="after")
    def _has_one_trend(self) -> Self:
        if (self.trend_margin is None) != bool(self.trend_history):
            raise ValueError("give either trend_margin or trend_history")
        if len({len(rates) for rates in self.trend_history}) > 1:
            raise ValueError("every age in trend_history needs the same number of years")
        return self

    @property
    def trend(self) -> float:
        if self.trend_margin is not None:
            return self.trend_margin
        return trend_ratio(np.array(self.trend_history), self.sufficiency) - 1


class RiskAdjustment(Settings):
    """For AASB 17, which needs it at every date."""

    method: Literal["quantile", "cost_of_capital"]
    supplied_rate: Share | None = None
    """Of the value of future claims, in a group whose cash flows are supplied."""


class Assets(Settings):
    """The assets held, against the portfolio that would match the liability."""

    excess_return: Rate = 0.0
    tracking_error: Share = 0.0
    """The yearly standard deviation of the difference in their returns."""


class MarketValue(Measure):
    risk_premiums: dict[str, Rate] = Field(default_factory=dict)
    """Additions to the bond rate, by name."""
    discounting: dict[Component, tuple[str, ...]] = Field(default_factory=dict)
    """The risk premiums in each cash flow component's discount rate."""
    claims_variation: Share
    """The yearly standard deviation of claims that no size of portfolio removes, over claims."""
    reserve_probability: Probability
    ruin_probability: Annotated[Number, Field(gt=0, lt=0.5)]
    assets: Assets = Assets()

    @model_validator(mode="after")
    def _names_its_premiums(self) -> Self:
        for component, names in self.discounting.items():
            if unknown := sorted(set(names) - self.risk_premiums.keys()):
                raise ValueError(f"{component} uses {unknown[0]}, which is not in risk_premiums")
        return self

    def premium(self, component: Component) -> float:
        return sum(self.risk_premiums[name] for name in self.discounting.get(component, ()))


class EmbeddedValue(Measure):
    discount_rate: Rate | None = None
    risk_premium: Rate | None = None
    """Over the risk-free forward rates."""
    capital_allowance: Literal["deduction", "geared_rate"] = "deduction"
    """A discount rate that is geared already allows for capital, so nothing more is deducted."""
    earning_spread: Rate = 0.0
    """What capital earns over the risk-free rates, before tax."""
    adjustments: dict[str, Money] = Field(default_factory=dict)
    """To each fund's net assets, after tax: for assets that are not at market value."""

    @model_validator(mode="after")
    def _has_one_rate(self) -> Self:
        if (self.discount_rate is None) == (self.risk_premium is None):
            raise ValueError("give either discount_rate or risk_premium")
        return self


class GroupRiskSettings(Settings):
    """A group's own values, in place of the office's."""

    stress: CapitalStress | None = None
    study_claims: Positive | None = None
    trend_margin: Share | None = None
    ibnr_variation: Multiple | None = None
    """In place of Mack's, too."""
    lives: Positive | None = None
    """The members of its schemes, for `reference_lives`."""
    supplied_rate: Share | None = None
    assets: Assets | None = None


class RiskSettings(Settings):
    sensitivities: Sensitivities | None = None
    cost_of_capital: CostOfCapital | None = None
    quantile: Quantile | None = None
    risk_adjustment: RiskAdjustment | None = None
    market_value: MarketValue | None = None
    embedded_value: EmbeddedValue | None = None
    product_groups: dict[str, GroupRiskSettings] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _has_what_each_measure_needs(self) -> Self:
        adjustment, embedded = self.risk_adjustment, self.embedded_value
        if adjustment and not self.quantile:
            raise ValueError("risk_adjustment needs quantile, which gives its confidence level")
        if adjustment and adjustment.method == "cost_of_capital" and not self.cost_of_capital:
            raise ValueError("risk_adjustment needs cost_of_capital, which is its method")
        if embedded and embedded.capital_allowance == "deduction" and not self.cost_of_capital:
            raise ValueError("embedded_value needs cost_of_capital, which defines the capital")
        return self

    def group(self, name: str) -> GroupRiskSettings:
        return self.product_groups.get(name, GroupRiskSettings())


def risk_file(office: Office) -> Path:
    return office.root / "risk.yaml"


def read_risk_settings(office: Office) -> RiskSettings:
    path = risk_file(office)
    if not path.exists():
        return RiskSettings()
    settings, groups = read_settings(path, RiskSettings), list(office.settings.product_groups)
    named = [(["product_groups"], list(settings.product_groups), groups)]
    if settings.embedded_value:
        funds = list(settings.embedded_value.adjustments)
        named.append((["embedded_value", "adjustments"], funds, list(office.settings.funds)))
    if settings.quantile:
        pairs = settings.quantile.correlations.groups
        paired = [*pairs, *(name for others in pairs.values() for name in others)]
        named.append((["quantile", "correlations", "groups"], paired, groups))
    for keys, names, known in named:
        for name in names:
            if name not in known:
                problem = f"'{name}' is not in office.yaml"
                raise settings_error(path, [*keys, name], problem, suggest(name, known))
    if settings.quantile:
        _check_correlations(path, settings.quantile.correlations, groups)
    return settings


def risk_pairs(given: Correlations) -> dict[str, dict[str, float]]:
    return {one: dict(others.items()) for one, others in given.risks.items()}


def _check_correlations(path: Path, given: Correlations, groups: list[str]) -> None:
    for kind, matrix in (
        ("risks", correlation_matrix(get_args(Risk), risk_pairs(given), given.between_risks)),
        ("groups", correlation_matrix(groups, given.groups, given.between_groups)),
    ):
        if not is_correlation_matrix(matrix):
            problem = f"the correlations between {kind} cannot all hold at once"
            remedy = f"Give each pair once, and move the pairs towards between_{kind}."
            raise settings_error(path, ["quantile", "correlations"], problem, remedy)
