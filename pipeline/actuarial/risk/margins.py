"""The risk margins by cost of capital and by quantile, over each policy's whole term."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.actuarial.money import Cents
from pipeline.actuarial.risk import quantile
from pipeline.actuarial.risk.capital import bel_by_year, capital_layers, cost_of_capital
from pipeline.actuarial.risk.embedded import in_force_profits
from pipeline.actuarial.risk.groups import GroupAtRisk, GroupKey, ValuedGroup, driver, published
from pipeline.actuarial.risk.quantile import PartAtRisk, confidence_in
from pipeline.actuarial.risk.run_off import in_proportion, releases
from pipeline.actuarial.risk.settings import CostOfCapital, Quantile
from pipeline.actuarial.tables import Floats

_SIDES = ("gross", "net")


@dataclass(frozen=True)
class GroupMargin:
    """One group's, by one method. Each mapping has the gross and the net."""

    group: GroupAtRisk
    method: str
    amount: Mapping[str, float]
    undiversified: Mapping[str, float]
    tail: Mapping[str, float] | None
    run_off: Floats
    """Net, by year."""


@dataclass(frozen=True)
class RiskMargin:
    side: str
    method: str
    amount: Cents
    undiversified: Cents
    tail_margin: Cents | None
    confidence_level: float | None


@dataclass(frozen=True)
class GroupRiskMargin:
    key: GroupKey
    margin: RiskMargin


@dataclass(frozen=True)
class CapitalYear:
    key: GroupKey
    side: str
    year: int
    bel: Cents
    economic_capital: Cents
    statutory_capital: Cents | None
    risk_margin: Cents


@dataclass(frozen=True)
class QuantileComponent:
    key: GroupKey
    side: str
    part: str
    risk: str
    standard_deviation: Cents
    margin: Cents
    tail_margin: Cents
    normal_power_margin: Cents | None
    simulated_margin: Cents | None
    uncushioned_margin: Cents | None


@dataclass(frozen=True)
class ProfitYear:
    key: GroupKey
    method: str
    year: int
    future_profits: Cents
    risk_margin: Cents
    mos_profit: Cents
    exit_value_profit: Cents


def by_cost_of_capital(
    group: GroupAtRisk, settings: CostOfCapital
) -> tuple[GroupMargin, list[CapitalYear]]:
    """The margin, which takes no diversification, and the capital whose cost it is."""
    margins, years = {}, []
    for side in group.sides.values():
        layers = capital_layers(group, settings, side)
        economic = layers[0].capital
        statutory = economic + layers[1].capital if layers[1:] else None
        margins[side] = cost_of_capital(layers, group.risk_free, settings.charged)
        figures = _yearly(bel_by_year(group, side), economic, statutory, margins[side])
        years += [CapitalYear(group.key, side, *year) for year in figures]
    net = margins.get("net", margins["gross"])
    amount = {"gross": float(margins["gross"][0]), "net": float(net[0])}
    return GroupMargin(group, "cost_of_capital", amount, amount, None, net), years


def by_quantile(group: GroupAtRisk, parts: list[PartAtRisk], settings: Quantile) -> GroupMargin:
    """The margin for cover runs off with the group's driver, and the rest with its reserves."""
    amount, undiversified, tail = (dict.fromkeys(_SIDES, 0.0) for _ in range(3))
    run_offs = []
    for each in _of(group, parts):
        for side in _SIDES:
            amount[side] += each.margin(side, settings.sufficiency)
            undiversified[side] += each.risks(side).held(settings.sufficiency)
            tail[side] += each.kept * each.risks(side).tail(settings.tail)
        if each.part == "remaining_coverage":
            pattern = group.by_year(group.best_estimate, driver(group))
        else:
            pattern = group.reserves_by_year("gross")
        run_offs.append(in_proportion(each.margin("net", settings.sufficiency), pattern))
    return GroupMargin(group, "quantile", amount, undiversified, tail, np.sum(run_offs, axis=0))


def published_margins(margin: GroupMargin, parts: list[PartAtRisk]) -> Iterator[GroupRiskMargin]:
    """Gross and reinsured. The reinsured side has the confidence level of the net margin."""
    group = margin.group
    for side, measured in group.sides.items():
        amount = published(margin.amount, side)
        undiversified = published(margin.undiversified, side)
        tail = published(margin.tail, side) if margin.tail else None
        level = confidence_in(margin.amount[measured], _of(group, parts), measured)
        figures = RiskMargin(side, margin.method, amount, undiversified, tail, level)
        yield GroupRiskMargin(group.key, figures)


def office_margins(margins: list[GroupMargin], parts: list[PartAtRisk]) -> Iterator[RiskMargin]:
    """Gross and net, by each method."""
    for method in sorted({margin.method for margin in margins}):
        chosen = [margin for margin in margins if margin.method == method]
        covered = [each for margin in chosen for each in _of(margin.group, parts)]
        for side in _SIDES:
            amount = sum(margin.amount[side] for margin in chosen)
            undiversified = sum(margin.undiversified[side] for margin in chosen)
            tails = [margin.tail[side] for margin in chosen if margin.tail]
            tail = sum(tails) if tails else None
            level = confidence_in(amount, covered, side)
            yield RiskMargin(side, method, amount, undiversified, tail, level)


def quantile_components(parts: list[PartAtRisk], settings: Quantile) -> Iterator[QuantileComponent]:
    """Each source of risk on its own, with the other estimates of volatility and IBNR beside it."""
    level = settings.sufficiency
    for each, group, side in ((p, p.group, side) for p in parts for side in p.by_side):
        for name, risk in each.by_side[side].sources.items():
            approximated = simulated = uncushioned = None
            if name == "volatility":
                claims = quantile.random_claims(group, settings, side, "whole")
                approximated = claims.normal_power().margin(level)
                simulated = group.simulated_claims[side].margin(level)
            if name == "ibnr" and (ibnr := quantile.uncushioned_ibnr(group, settings, side)):
                uncushioned = ibnr.margin(level)
            figures = (risk.deviation, risk.margin(level), risk.tail(settings.tail))
            others = (approximated, simulated, uncushioned)
            yield QuantileComponent(group.key, side, each.part, name, *figures, *others)


def profit_emergence(group: ValuedGroup, method: str, risk_margin: Floats) -> list[ProfitYear]:
    """Exit value is the BEL and the risk margin, so moving to it frees the rest of the profits."""
    profits, factors = in_force_profits(group).held[::12], group.curve().factors[::12]
    on_services = np.append(0.0, releases(profits, factors))
    on_exit_value = np.append(profits[0] - risk_margin[0], releases(risk_margin, factors))
    years = _yearly(profits, risk_margin, on_services, on_exit_value)
    return [ProfitYear(group.key, method, *year) for year in years]


def _of(group: GroupAtRisk, parts: list[PartAtRisk]) -> list[PartAtRisk]:
    return [each for each in parts if each.group.name == group.name]


def _yearly(*columns: Floats | None) -> list[tuple[Any, ...]]:
    """Each year with its figures, until nothing is left that would round to a cent."""
    figures = np.array([each for each in columns if each is not None])
    last = np.flatnonzero((np.abs(figures) >= 0.005).any(axis=0)).max(initial=0)
    return [(t, *(None if c is None else c[t] for c in columns)) for t in range(last + 1)]
