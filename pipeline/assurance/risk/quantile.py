"""Each source of risk, as a margin at any level of sufficiency, and their diversification."""

from collections.abc import Callable, Sequence
from math import exp, log, sqrt
from statistics import NormalDist
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np
import scipy

from pipeline.assurance.interest import MONTHS, Vector
from pipeline.assurance.risk.exposures import STEP, AtRisk
from pipeline.assurance.vectors import CLAIMS, RUNNING_COSTS, discounted, monthly
from pipeline.office.former_groups import earlier_names

_z = NormalDist().inv_cdf


class Source(NamedTuple):
    deviation: float
    margin: Callable[[float], float]
    """The quantile at a level of sufficiency, less the mean."""


def normal(deviation: float, skewness: float = 0.0) -> Source:
    """By Normal Power: deviation x (z + skewness x (z^2 - 1) / 6), up to where that turns back."""

    def margin(level: float) -> float:
        z = min(_z(level), -3 / skewness) if skewness < 0 else _z(level)
        return deviation * (z + skewness * (z * z - 1) / 6)

    return Source(deviation, margin)


def of_cover(group: AtRisk, settings: Any, side: str) -> dict[str, Source]:
    def exposure(rates: str) -> float:
        return abs(sum(group.excess(name, rates, side) for name in group.in_force)) / STEP

    costs = sum(group.run_off(name, RUNNING_COSTS)[0] for name in group.in_force)
    trend = max(group.setting("trend_margin", _trend(settings)), 0.0)
    study_claims = group.setting("study_claims", settings.study_claims)
    sources = {
        "volatility": _volatility(group, settings, side),
        "level": normal(exposure("claims") / sqrt(study_claims)),
        "trend": normal(exposure("claims") * trend / _z(settings.sufficiency)),
        "expenses": normal(costs * settings.expense_variation),
    }
    if settings.lapse_variation:
        sources["lapses"] = normal(exposure("lapses") * settings.lapse_variation)
    if settings.termination_variation:
        sources["terminations"] = normal(exposure("terminations") * settings.termination_variation)
    return sources


def _trend(settings: Any) -> float:
    """A percentile of forecast over actual. A forecast is three years' mean, plus their change."""
    if settings.trend_margin is not None:
        return float(settings.trend_margin)
    ratios = [
        (sum(rates[year - 3 : year]) / 3 + rates[year - 1] - rates[year - 3]) / rates[year]
        for rates in settings.trend_history
        for year in range(3, len(rates))
    ]
    return float(np.quantile(ratios, settings.sufficiency)) - 1


def _volatility(group: AtRisk, settings: Any, side: str) -> Source:
    """Compound Poisson: variance = sum of cost x size, and third moment = sum of cost x size^2.

    Each product's exposure to claim rates is spread over its sizes of claim, and over the months
    in which it expects claims. Sizes are indexed and discounted to those months.
    """
    sizes, costs = [np.zeros(0)], [np.zeros(0)]
    for name, rows in group.in_force.items():
        terms, exposure = group.products[name], group.excess(name, "claims", side) / STEP
        todays_sizes, todays_costs = _claim_sizes(group, name, side)
        at_risk = {"death_strain": 1.0} if terms.kind == "account" else CLAIMS
        by_month = discounted(monthly(rows, at_risk), group.factors)
        indexation = 0.0 if terms.kind == "annuity" else terms.indexation
        growth = (1 + indexation) ** (np.arange(MONTHS) / 12) * group.factors[1:]
        weights = np.outer(todays_costs, by_month[by_month != 0]).ravel()
        if weights.any():
            sizes.append(np.sign(exposure) * np.outer(todays_sizes, growth[by_month != 0]).ravel())
            costs.append(exposure * weights / weights.sum())
    size, cost = _banded(np.concatenate(sizes), np.concatenate(costs))
    if settings.reference_lives and (lives := _lives(group)):
        size = size * lives / settings.reference_lives
    variance = float(cost @ size)
    return normal(sqrt(variance), float(cost @ size**2) / variance**1.5 if variance else 0.0)


def _lives(group: AtRisk) -> float:
    """The members of schemes are known only if risk.yaml gives them."""
    if any(terms.kind == "group_risk" for terms in group.products.values()):
        return float(group.setting("lives", 0.0))
    counted = group.books.total("assurance/lives_in_force", "lives", product_group=group.name)
    return float(group.setting("lives", counted))


def _banded(sizes: Vector, costs: Vector) -> tuple[Vector, Vector]:
    """Gains and losses apart, in bands a factor of root 2 wide, each at its cost-weighted size."""
    sizes, costs = sizes[sizes * costs > 0], costs[sizes * costs > 0]
    bands = (2 * np.floor(2 * np.log2(abs(sizes))) + (sizes < 0)).astype(int)
    bands -= bands.min(initial=0)
    cost, weighted = np.bincount(bands, costs), np.bincount(bands, costs * sizes)
    return weighted[cost != 0] / cost[cost != 0], cost[cost != 0].astype(float)


def _claim_sizes(group: AtRisk, product: str, side: str) -> tuple[Vector, Vector]:
    """Sizes, and the expected cost at each. A scheme's are those of its past claims."""
    terms = group.products[product]
    if terms.kind == "group_risk":
        past = _reported(group)
        sizes = past[side if terms.treaty else "gross"][past["product"] == product]
        return _banded(sizes, sizes)
    bands = group.books.rows("claim_bands", product=product, side=side)
    return np.array([band.size for band in bands]), np.array([band.cost for band in bands])


def _reported(group: AtRisk) -> dict[str, Any]:
    def read() -> dict[str, Any]:
        claims = group.books.store.arrow("assurance/reported_claim_sizes")
        return {name: claims[name].to_numpy() for name in claims.column_names}

    return group.books.once("reported claims", read)


def of_incurred_claims(group: AtRisk, settings: Any, side: str) -> dict[str, Source]:
    handling = group.dearer_ibnr(side, expenses=2) + group.dearer_in_payment(side, expenses=2)
    sources = {"expenses": normal(abs(handling) * settings.expense_variation)}
    if any(row.reserve == "rbna" for row in group.reserves):
        # A claim of size s, admitted with chance p, has a variance of s^2 p (1 - p).
        claims = _reported(group)
        pending = (claims["product_group"] == group.name) & claims["is_pending"]
        chance = claims["probability"][pending]
        size = claims[side][pending] / chance
        sources["admission"] = normal(sqrt(np.sum(size**2 * chance * (1 - chance))))
    if settings.termination_variation:
        exposure = abs(group.dearer_in_payment(side, terminations=1 + STEP)) / STEP
        sources["terminations"] = normal(exposure * settings.termination_variation)
    if group.ibnr and group.ibnr.gross > 0:
        sources["ibnr"] = _ibnr(group, settings, side)
    return sources


def _ibnr(group: AtRisk, settings: Any, side: str) -> Source:
    """Lognormal. With a profit share, it is drawn once in each of `trials` equally likely bands."""
    ibnr, variation = group.ibnr, settings.ibnr_variation
    if ibnr.standard_error and (ibnr.chain_ladder_ibnr or 0) > 0:
        variation = ibnr.standard_error / ibnr.chain_ladder_ibnr
    variation = group.setting("ibnr_variation", variation)
    mean, sigma = ibnr.gross - (side == "net") * ibnr.reinsured, sqrt(log(1 + variation**2))
    if not group.shares_profits:
        return Source(mean * variation, lambda p: mean * (exp(_z(p) * sigma - sigma**2 / 2) - 1))
    office = group.books.office
    *_, first_name = earlier_names(group.name, office.former_groups or {}, office.settings)
    chance = np.random.default_rng([settings.seed, crc32(first_name.encode())])
    levels = (np.arange(settings.trials) + chance.random(settings.trials)) / settings.trials
    multiples = np.exp(scipy.special.ndtri(levels) * sigma - sigma**2 / 2)
    outcomes = mean * multiples + group.refunds(ibnr.gross * multiples)
    return Source(outcomes.std(), lambda p: float(np.quantile(outcomes, p) - outcomes.mean()))


def correlations(names: Sequence[str], pairs: Any, usual: float) -> Vector:
    matrix = np.eye(len(names))
    for row, one in enumerate(names):
        for column, other in enumerate(names):
            given = pairs.get(one, {}).get(other, pairs.get(other, {}).get(one, usual))
            matrix[row, column] = 1.0 if one == other else given
    return matrix


def together(sources: dict[str, Source], settings: Any, level: float | None = None) -> float:
    """sqrt(m'Cm) of the margins at `level`, or else the margin that is held, with its floor."""
    # A deviation under half a cent is the rounding of two equal projections.
    live = {name: each for name, each in sources.items() if each.deviation >= 0.005}
    matrix = correlations([*live], settings.correlations.risks, settings.correlations.between_risks)

    def added(amounts: list[float]) -> float:
        margins = np.maximum(amounts, 0.0)
        return sqrt(max(margins @ matrix @ margins, 0.0))

    margin = added([each.margin(level or settings.sufficiency) for each in live.values()])
    if level is None and settings.half_deviation_floor:
        return max(margin, added([each.deviation / 2 for each in live.values()]))
    return margin


def kept_shares(groups: Sequence[str], margins: Vector, settings: Any) -> Vector:
    """Each gross margin's correlation with the whole office: (Cm) / sqrt(m'Cm)."""
    given = settings.correlations
    with_the_rest = correlations(groups, given.groups, given.between_groups) @ margins
    whole = sqrt(max(float(margins @ with_the_rest), 0.0))
    return with_the_rest / whole if whole else np.ones(len(margins))
