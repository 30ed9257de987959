"""The quantile margin: each group's sources of risk, and their diversification."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from zlib import crc32

import numpy as np

from pipeline.actuarial.risk.distributions import (
    Distribution,
    Lognormal,
    NormalPower,
    Simulated,
    level_uncertainty,
    trend_uncertainty,
)
from pipeline.actuarial.risk.diversification import (
    Risks,
    confidence_level,
    correlation_matrix,
    kept_shares,
)
from pipeline.actuarial.risk.drivers import OUTGO_BY_SIDE, RUNNING_COSTS
from pipeline.actuarial.risk.overlays import Overlay
from pipeline.actuarial.risk.settings import Quantile
from pipeline.actuarial.risk.volatility import ClaimSizes
from pipeline.actuarial.terms import GroupRisk
from pipeline.office.risk_settings import risk_file
from pipeline.office.yaml_files import settings_error
from pipeline.stages.engine.workers import results
from pipeline.stages.risk.exposures import Exposures
from pipeline.stages.risk.subject import Part, Scope, Subject

TRIALS_WORTH_SENDING = 100_000
"""Fewer are simulated sooner than a cluster can answer."""
_NOISE = 0.005
"""A deviation under half a cent is the rounding of two equal projections, and not a risk."""


@dataclass(frozen=True)
class Sources:
    """The distributions of one group's risks."""

    exposures: Exposures
    settings: Quantile

    @property
    def subject(self) -> Subject:
        return self.exposures.subject

    def _chance(self) -> np.random.Generator:
        """The group's own stream, so that its figures do not depend on which others exist."""
        return np.random.default_rng([self.settings.seed, crc32(self.subject.name.encode())])

    @cached_property
    def _reference_multiple(self) -> float:
        subject, lives = self.subject, self.subject.own.lives
        if not self.settings.reference_lives:
            return 1.0
        if lives is None and not isinstance(subject.group.products[0], GroupRisk):
            lives = subject.valuation.store.value(
                "select sum(policy_count::decimal(28, 8))::double from model_points"
                " where population = 'in_force' and product_group = ?",
                subject.name,
            )
        return self.settings.reference_lives / lives if lives else 1.0

    def claims(self, side: str, scope: Scope) -> ClaimSizes:
        return self.exposures.claim_sizes(side, scope).within(self._reference_multiple)

    @cached_property
    def simulated(self) -> dict[str, Simulated]:
        """Volatility over the whole term, by side."""
        sides, trials = self.subject.sides, self.settings.trials
        tasks = (partial(self.claims(s, "whole").simulated, trials, self._chance()) for s in sides)
        return dict(zip(sides, results(tasks, trials >= TRIALS_WORTH_SENDING), strict=True))

    def of_cover(self, side: str, scope: Scope) -> dict[str, Distribution]:
        subject, settings, own = self.subject, self.settings, self.subject.own
        claims = self.exposures.to("claims", side, scope)
        trend = settings.trend if own.trend_margin is None else own.trend_margin
        expenses = subject.value(subject.best_estimate, RUNNING_COSTS, scope)
        is_simulated = settings.volatility == "simulation" and scope == "whole"
        sources: dict[str, Distribution] = {
            "volatility": self.simulated[side]
            if is_simulated
            else self.claims(side, scope).normal_power(),
            "level": level_uncertainty(claims, own.study_claims or settings.study_claims),
            "trend": trend_uncertainty(claims, trend, settings.sufficiency),
            "expenses": NormalPower(expenses * settings.expense_variation),
        }
        for rates, variation in (
            ("lapses", settings.lapse_variation),
            ("terminations", settings.termination_variation),
        ):
            if variation:
                sources[rates] = NormalPower(abs(self.exposures.to(rates, side, scope)) * variation)
        return sources

    @cached_property
    def of_incurred_claims(self) -> dict[str, dict[str, Distribution]]:
        """By side."""
        subject, settings, by_side = self.subject, self.settings, {}
        reserves = subject.reserves
        for side in subject.sides:
            dearer, expected = (
                flows.value(OUTGO_BY_SIDE[side], subject.risk_free)
                for flows in (reserves.under(Overlay(expenses=2)), reserves.best_estimate)
            )
            sources: dict[str, Distribution] = {
                "expenses": NormalPower(abs(dearer - expected) * settings.expense_variation),
                "admission": self._admission(side),
            }
            if settings.termination_variation:
                exposure = abs(self.exposures.of_reserves(side))
                sources["terminations"] = NormalPower(exposure * settings.termination_variation)
            if ibnr := self.ibnr(side):
                sources["ibnr"] = self._cushioned(ibnr)
            by_side[side] = sources
        return by_side

    def _admission(self, side: str) -> NormalPower:
        """Each pending claim is admitted or not, independently."""
        if not any(row["reserve"] == "rbna" for row in self.subject.reserves.rows):
            return NormalPower(0.0)
        claims = self.subject.valuation.store.frame(
            "select remaining_cost - ? * remaining_ceded_cost as cost, probability from claim_costs"
            " where product_group = ? and status = 'pending' and probability > 0 order by claim_id",
            *(int(side == "net"), self.subject.name),
        )
        cost, chance = claims.to_numpy(float).T
        return NormalPower(float(np.sum(cost**2 * (1 - chance) / chance)) ** 0.5)

    def ibnr(self, side: str) -> Lognormal | None:
        """Before any profit share."""
        subject, total = self.subject, self.subject.reserves.ibnr
        if not total or total["gross"] <= 0:
            return None
        variation = subject.own.ibnr_variation
        if variation is None and total["standard_error"] and total["chain_ladder_ibnr"] > 0:
            variation = total["standard_error"] / total["chain_ladder_ibnr"]
        variation = self.settings.ibnr_variation if variation is None else variation
        if variation is None:
            problem = f"the IBNR of {subject.name} has no standard error"
            path = risk_file(subject.valuation.office)
            raise settings_error(path, ["quantile"], problem, "Give an ibnr_variation.")
        return Lognormal(total["gross"] - (side == "net") * total["reinsured"], variation)

    def _cushioned(self, ibnr: Lognormal) -> Distribution:
        reserves = self.subject.reserves
        if not (reserves.profit_shares and reserves.ibnr):
            return ibnr
        gross = Lognormal(reserves.ibnr["gross"], ibnr.variation)
        draws = gross.draws(self.settings.trials, self._chance())
        return reserves.profit_shares.cushion(draws, ibnr.mean / gross.mean)


@dataclass(frozen=True)
class Unit:
    """A group's future cover or its incurred claims."""

    sources: Sources
    part: Part
    by_side: dict[str, Risks]
    kept: float
    """The part of its margin that is left after diversification between groups."""

    def risks(self, side: str) -> Risks:
        return self.by_side.get(side, self.by_side["gross"])

    def held(self, side: str) -> float:
        return self.kept * self.risks(side).held(self.sources.settings.sufficiency)


def units_of(groups: Sequence[Sources], settings: Quantile, scope: Scope) -> list[Unit]:
    """Diversification is shared out on the gross margins, and the net ones keep the same shares."""
    given, parts = settings.correlations, []

    def risks(sources: dict[str, Distribution]) -> Risks:
        live = {name: source for name, source in sources.items() if source.deviation >= _NOISE}
        matrix = given.of_risks(list(live))
        return Risks(live, matrix, settings.half_deviation_floor)

    for group in groups:
        sides, by_part = group.subject.sides, dict[Part, dict[str, Risks]]()
        if not group.subject.is_supplied:
            by_part["remaining_coverage"] = {s: risks(group.of_cover(s, scope)) for s in sides}
        if group.subject.reserves.rows:
            by_part["incurred_claims"] = {s: risks(group.of_incurred_claims[s]) for s in sides}
        parts += [(group, part, by_side) for part, by_side in by_part.items()]
    margins = np.array([by_side["gross"].held(settings.sufficiency) for *_, by_side in parts])
    names = [group.subject.name for group, *_ in parts]
    shares = kept_shares(margins, correlation_matrix(names, given.groups, given.between_groups))
    return [Unit(*part, float(kept)) for part, kept in zip(parts, shares, strict=True)]


def confidence_in(amount: float, units: Sequence[Unit], side: str) -> float | None:
    """The sufficiency at which these units' diversified margins come to `amount`."""
    return confidence_level(
        amount, lambda level: sum(unit.kept * unit.risks(side).margin(level) for unit in units)
    )
