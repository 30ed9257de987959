"""The quantile margin: each group's sources of risk, and their diversification."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from zlib import crc32

import numpy as np

from pipeline.actuarial.cash_flows import RUNNING_COSTS
from pipeline.actuarial.risk.distributions import (
    ClaimSizes,
    Distribution,
    Lognormal,
    NormalPower,
    Simulated,
    level_uncertainty,
    trend_uncertainty,
)
from pipeline.actuarial.risk.diversification import Risks, confidence_level, kept_shares
from pipeline.actuarial.risk.groups import OUTGO_BY_SIDE, GroupAtRisk, Part, Scope, insured_claims
from pipeline.actuarial.risk.overlays import Overlay, Stress
from pipeline.actuarial.risk.settings import Quantile
from pipeline.actuarial.terms import Account, Annuity, GroupRisk
from pipeline.strict import SettingError

STEP = 0.01
"""An exposure is the change in the BEL for this change in the rates, scaled up to 100%."""
STEPS = {
    "claims": Stress(Overlay(mortality=1 + STEP, morbidity=1 + STEP), gives_claim_sizes=True),
    "lapses": Stress(Overlay(lapses=1 + STEP)),
    "terminations": Stress(Overlay(terminations=1 + STEP)),
}
_NOISE = 0.005
"""A deviation under half a cent is the rounding of two equal projections, and not a risk."""
_DOUBLED_EXPENSES = Overlay(expenses=2)


@dataclass(frozen=True)
class PartAtRisk:
    """A group's future cover or its incurred claims."""

    group: GroupAtRisk
    part: Part
    by_side: dict[str, Risks]
    kept: float
    """The share of its margin that is left after diversification between groups."""

    def risks(self, side: str) -> Risks:
        return self.by_side.get(side, self.by_side["gross"])

    def margin(self, side: str, sufficiency: float) -> float:
        return self.kept * self.risks(side).held(sufficiency)


def quantile_stresses(settings: Quantile) -> list[Stress]:
    steps = [STEPS[rates] for rates in ("claims", *settings.uncertain_rates)]
    return [*steps, Stress(_DOUBLED_EXPENSES, only_reserves=True)]


def parts_at_risk(groups: list[GroupAtRisk], settings: Quantile, scope: Scope) -> list[PartAtRisk]:
    """Diversification is shared out on the gross margins, and the net ones keep the same shares."""
    parts: list[tuple[GroupAtRisk, Part, dict[str, Risks]]] = []
    for group in groups:
        sides = group.sides.values()
        if not group.is_supplied:
            risks = {side: _of_cover(group, settings, side, scope) for side in sides}
            parts.append((group, "remaining_coverage", risks))
        if group.reserves.payments:
            risks = {side: _of_incurred_claims(group, settings, side) for side in sides}
            parts.append((group, "incurred_claims", risks))
    margins = np.array([by_side["gross"].held(settings.sufficiency) for *_, by_side in parts])
    correlations = settings.correlations.of_groups([group.name for group, *_ in parts])
    shares = kept_shares(margins, correlations)
    return [PartAtRisk(*part, float(kept)) for part, kept in zip(parts, shares, strict=True)]


def confidence_in(amount: float, parts: list[PartAtRisk], side: str) -> float | None:
    """The sufficiency at which these parts' diversified margins come to `amount`."""
    return confidence_level(
        amount, lambda level: sum(each.kept * each.risks(side).margin(level) for each in parts)
    )


def _correlated(sources: dict[str, Distribution], settings: Quantile) -> Risks:
    live = {name: source for name, source in sources.items() if source.deviation >= _NOISE}
    return Risks(live, settings.correlations.of_risks([*live]), settings.half_deviation_floor)


def _of_cover(group: GroupAtRisk, settings: Quantile, side: str, scope: Scope) -> Risks:
    overrides = group.overrides
    trend = settings.trend if overrides.trend_margin is None else overrides.trend_margin
    claims = exposure(group, "claims", side, scope)
    expenses = group.value_of(group.best_estimate, RUNNING_COSTS, scope)
    sources: dict[str, Distribution] = {}
    if settings.volatility == "simulation" and scope == "whole":
        sources["volatility"] = group.simulated_claims[side]
    else:
        sources["volatility"] = random_claims(group, settings, side, scope).normal_power()
    sources["level"] = level_uncertainty(claims, overrides.study_claims or settings.study_claims)
    sources["trend"] = trend_uncertainty(claims, trend, settings.sufficiency)
    sources["expenses"] = NormalPower(expenses * settings.expense_variation)
    for rates, variation in settings.uncertain_rates.items():
        sources[rates] = NormalPower(abs(exposure(group, rates, side, scope)) * variation)
    return _correlated(sources, settings)


def exposure(group: GroupAtRisk, rates: str, side: str, scope: Scope) -> float:
    """Of future cover, to the rates of claims, lapses or terminations."""
    return sum(_of_product(group, name, rates, side, scope) for name in group.in_force)


def _of_product(group: GroupAtRisk, product: str, rates: str, side: str, scope: Scope) -> float:
    stressed = group.value_of(group.stressed[product, STEPS[rates]], OUTGO_BY_SIDE[side], scope)
    expected = group.value_of(group.in_force[product], OUTGO_BY_SIDE[side], scope)
    return (stressed - expected) / STEP


def random_claims(group: GroupAtRisk, settings: Quantile, side: str, scope: Scope) -> ClaimSizes:
    """Today's sizes, indexed and discounted over the years in which claims are expected."""
    total = ClaimSizes()
    for name, expected in group.in_force.items():
        terms, flows = group.products[name], group.counted(expected, scope)
        costs = (flows.vector(insured_claims(group)) * flows.discount(group.curve())).sum(axis=0)
        # An annuity's value falls with age, and we take that to offset its indexation.
        growth = 1.0 if isinstance(terms, Annuity) else 1 + terms.indexation
        months = np.arange(flows.months)
        factors = group.curve().factors[months + 1] * growth ** (months / 12)
        mean = _of_product(group, name, "claims", side, scope)
        total += _claim_sizes(group, name, side).over_time(mean, costs, factors)
    # The group bears only its share of the volatility of a like portfolio of `reference_lives`.
    reference = settings.reference_lives
    return total.within(reference / group.lives if reference and group.lives else 1.0)


def _claim_sizes(group: GroupAtRisk, product: str, side: str) -> ClaimSizes:
    """A scheme has no members here, so its past claims stand for its future ones."""
    terms, claims = group.products[product], group.reported_claims
    if not isinstance(terms, GroupRisk):
        return group.stressed[product, STEPS["claims"]].claim_sizes.get(side, ClaimSizes())
    past = claims[(claims["product"] == product) & (claims["gross"] > 0)]
    sizes, ceded = past[["gross", "ceded_share"]].to_numpy(float).T
    if side == "net" and terms.treaty:
        sizes = sizes * (1 - ceded)
    return ClaimSizes() + ClaimSizes.of(sizes, sizes)


def unsized_products(group: GroupAtRisk) -> list[str]:
    """Those that expect claims, but give no sign of their size."""
    return [
        name
        for name, expected in group.in_force.items()
        if expected.whole.total("death_strain" if isinstance(group.terms, Account) else "claims")
        and not _claim_sizes(group, name, "gross").sizes.size
    ]


def claims_simulation(group: GroupAtRisk, settings: Quantile, side: str) -> Callable[[], Simulated]:
    """Of volatility over the whole term, as a task that can be run anywhere."""
    claims = random_claims(group, settings, side, "whole")
    return partial(claims.simulated, settings.trials, _chance(group, settings))


def _chance(group: GroupAtRisk, settings: Quantile) -> np.random.Generator:
    """The group's own stream, so that its figures do not depend on which others exist."""
    return np.random.default_rng([settings.seed, crc32(group.first_name.encode())])


def _of_incurred_claims(group: GroupAtRisk, settings: Quantile, side: str) -> Risks:
    expected = group.reserves_under(Overlay(), side)
    expenses = abs(group.reserves_under(_DOUBLED_EXPENSES, side) - expected)
    sources: dict[str, Distribution] = {
        "expenses": NormalPower(expenses * settings.expense_variation),
        "admission": _admission(group, side),
    }
    if settings.termination_variation:
        to_rates = abs(group.reserves_under(STEPS["terminations"].overlay, side) - expected) / STEP
        sources["terminations"] = NormalPower(to_rates * settings.termination_variation)
    if ibnr := uncushioned_ibnr(group, settings, side):
        sources["ibnr"] = _cushioned(ibnr, group, settings)
    return _correlated(sources, settings)


def _admission(group: GroupAtRisk, side: str) -> NormalPower:
    """Each pending claim is admitted or not, independently."""
    if "rbna" not in group.reserves.payments:
        return NormalPower(0.0)
    claims = group.reported_claims
    pending = claims[(claims["status"] == "pending") & (claims["probability"] > 0)]
    cost, chance = pending[[side, "probability"]].to_numpy(float).T
    return NormalPower(float(np.sum(cost**2 * (1 - chance) / chance)) ** 0.5)


def uncushioned_ibnr(group: GroupAtRisk, settings: Quantile, side: str) -> Lognormal | None:
    """Before any profit share. Its variation is the group's own, else Mack's, else the office's."""
    ibnr = group.reserves.ibnr
    if not ibnr or ibnr.gross <= 0:
        return None
    variation = group.overrides.ibnr_variation
    error, chain_ladder = ibnr.unreported.standard_error, ibnr.unreported.chain_ladder_ibnr
    if variation is None and error and chain_ladder and chain_ladder > 0:
        variation = error / chain_ladder
    variation = settings.ibnr_variation if variation is None else variation
    if variation is None:
        problem = f"the IBNR of {group.name} has no standard error"
        raise SettingError(problem, "Give an ibnr_variation.", at=["quantile"])
    return Lognormal(ibnr.gross - (side == "net") * ibnr.reinsured, variation)


def _cushioned(ibnr: Lognormal, group: GroupAtRisk, settings: Quantile) -> Distribution:
    """Dearer claims leave smaller profit shares, so the two are simulated together."""
    reserves = group.reserves
    if not (reserves.profit_shares and reserves.ibnr):
        return ibnr
    gross = Lognormal(reserves.ibnr.gross, ibnr.variation)
    draws = gross.draws(settings.trials, _chance(group, settings))
    return reserves.profit_shares.cushion(draws, ibnr.mean / gross.mean)
