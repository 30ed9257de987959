"""Scenarios of investment returns and of a scheme's claims, generated or given."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from pipeline.actuarial.curves import Curve
from pipeline.actuarial.tables import Floats, Ints
from pipeline.strict import Multiple, Number, SettingError, Settings, Share, Source


class ClaimSize(Settings):
    mean: Annotated[Number, Field(ge=1)]
    """The mean claim, in dollars."""
    cv: Multiple = 0.0
    """The standard deviation over the mean."""


class Guarantees(Settings):
    """The scenarios over which investment guarantees, or a profit share, are valued."""

    source: Source
    volatility: Share | None = None
    """The standard deviation of yearly returns before tax, for bonuses and accounts."""
    claim_size: ClaimSize | None = None
    """The size of a claim, for group risk with a profit share."""
    scenario_file: str | None = None
    """In place of either: a file in market/<date>/, named without its extension."""
    scenarios: Annotated[int, Field(ge=100, le=100_000)] = 2_000
    """How many scenarios to generate."""
    seed: Annotated[int, Field(ge=0)] = 1
    """The random seed. The same seed gives the same figures."""
    cte_level: Annotated[Share, Field(lt=1)] = 0.7
    """The level of the conditional tail expectation that is reported beside the mean cost."""
    reserve: Literal["mean", "component", "whole_contract"] = "mean"
    """What is held for guarantees on investment-linked accounts: the mean cost, its CTE, or the
    CTE of the cost less future margins. Any other guarantee holds the mean."""

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if [self.volatility, self.claim_size, self.scenario_file].count(None) != 2:
            problem = "its scenarios need one origin"
            remedy = "Either give one of volatility and claim_size, or a scenario_file."
            raise SettingError(problem, remedy)
        if self.scenario_file and self.model_fields_set & {"scenarios", "seed"}:
            remedy = "Keep the file, and remove scenarios and seed."
            given = "scenarios" if "scenarios" in self.model_fields_set else "seed"
            raise SettingError("a scenario file has its own scenarios", remedy, at=[given])
        return self


@dataclass(frozen=True)
class LognormalReturns:
    """Independent from step to step, with the earning curve as their mean."""

    volatility: float
    scenarios: int
    seed: int

    def surprises(self, ends: Ints, curve: Curve, tax_rate: float) -> Floats:
        """By [step, scenario]: growth after tax between `ends` (months), over the curve's."""
        spread = self.volatility * (1 - tax_rate) * np.sqrt(np.diff(ends) / 12)[:, None]
        draws = np.random.default_rng(self.seed).standard_normal((len(spread), self.scenarios))
        return np.asarray(np.exp(spread * draws - spread**2 / 2))


@dataclass(frozen=True)
class GivenReturns:
    yearly: Floats
    """By [year from the valuation date, scenario], before tax. Each is earned evenly."""

    @property
    def scenarios(self) -> int:
        return int(self.yearly.shape[1])

    def surprises(self, ends: Ints, curve: Curve, tax_rate: float) -> Floats:
        """By [step, scenario]: growth after tax between `ends` (months), over the curve's."""
        part_of_year = np.clip(ends[:, None] / 12 - np.arange(len(self.yearly)), 0, 1)
        forces = np.log1p(self.yearly * (1 - tax_rate))
        growth = np.exp(np.einsum("sy,yn->sn", np.diff(part_of_year, axis=0), forces))
        return np.asarray(growth * (curve.factors[ends[1:]] / curve.factors[ends[:-1]])[:, None])


@dataclass(frozen=True)
class SomeReturns:
    """A run of scenarios, each just as it is in the whole set."""

    whole: "Returns"
    chosen: slice

    @property
    def scenarios(self) -> int:
        return len(range(self.whole.scenarios)[self.chosen])

    def surprises(self, ends: Ints, curve: Curve, tax_rate: float) -> Floats:
        return self.whole.surprises(ends, curve, tax_rate)[:, self.chosen]


Returns = LognormalReturns | GivenReturns | SomeReturns


@dataclass(frozen=True)
class CompoundPoissonClaims:
    """A Poisson number of claims, each of a gamma size. Schemes are independent."""

    mean_size: float
    size_cv: float
    scenarios: int
    random: np.random.Generator

    def totals(self, expected: Floats) -> Floats:
        """By [scheme, scenario]."""
        means = expected[:, None] / self.mean_size
        counts = self.random.poisson(means, (len(expected), self.scenarios))
        if not self.size_cv:
            return np.asarray(counts * self.mean_size, float)
        return self.random.gamma(counts / self.size_cv**2, self.mean_size * self.size_cv**2)


@dataclass(frozen=True)
class GivenClaims:
    multiples: Floats
    """By scenario, of every scheme's expected claims."""

    @property
    def scenarios(self) -> int:
        return len(self.multiples)

    def totals(self, expected: Floats) -> Floats:
        """By [scheme, scenario]."""
        return np.outer(expected, self.multiples)


Claims = CompoundPoissonClaims | GivenClaims
