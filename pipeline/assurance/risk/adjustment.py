"""Each group's risk adjustment, for remaining coverage and incurred claims, gross and reinsured."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.assurance.books import Books, plain
from pipeline.assurance.figures import CENTS, Figure, Part
from pipeline.assurance.risk import quantile
from pipeline.assurance.risk.capital import cost_of_capital
from pipeline.assurance.risk.exposures import AtRisk, keyed
from pipeline.assurance.risk.quantile import Source
from pipeline.assurance.risk.stresses import stress_figures
from pipeline.assurance.vectors import monthly, risk_driver, still_to_come
from pipeline.office.risk_settings import read_risk_settings

COVER, INCURRED = "remaining_coverage", "incurred_claims"
_KEY = ("product_group", "side", "part")
_SIDES = {"gross": "gross", "net": "reinsured"}
"""The side that is published for each that is measured."""


@dataclass(frozen=True)
class Measured:
    """A group's future cover or its incurred claims, with its sources of risk gross and net."""

    group: AtRisk
    part: str
    sources: dict[str, dict[str, Source]]


def work(books: Books) -> Iterator[Figure]:
    risk = plain(read_risk_settings(books.office))
    if not risk.risk_adjustment:
        return
    names = sorted(books.settings.product_groups)
    groups = [AtRisk(books, name, risk.product_groups.get(name)) for name in names]
    parts = [each for group in groups for each in _parts(group, risk.quantile)]
    gross = np.array([quantile.together(each.sources["gross"], risk.quantile) for each in parts])
    shares = quantile.kept_shares([each.group.name for each in parts], gross, risk.quantile)

    def amount(each: Measured, kept: float, side: str) -> float:
        if risk.risk_adjustment.method == "quantile":
            return kept * quantile.together(each.sources[side], risk.quantile)
        measured = side if each.group.is_reinsured else "gross"
        return cost_of_capital(each.group, risk.cost_of_capital, each.part, measured)

    totals = dict.fromkeys(_SIDES, 0.0)
    for each, kept in zip(parts, shares, strict=True):
        held = {side: amount(each, kept, side) for side in _SIDES}
        totals = {side: totals[side] + held[side] for side in _SIDES}
        yield from _figures(each.group, each.part, "gross", held["gross"])
        if each.group.is_reinsured:
            yield from _figures(each.group, each.part, "reinsured", held["gross"] - held["net"])
    for group in groups:
        if group.is_supplied:
            rate = group.setting("supplied_rate", risk.risk_adjustment.supplied_rate)
            for side in ("gross", "reinsured")[: 1 + group.is_reinsured]:
                yield from _figures(group, COVER, side, rate * _driver(group, COVER, side)[0])
        yield from stress_figures(group, risk)
    for side, total in totals.items():
        yield from _confidence(parts, shares, risk.quantile, side, total)


def _parts(group: AtRisk, settings: Any) -> Iterator[Measured]:
    for part, is_held, sources_of in (
        (COVER, not group.is_supplied, quantile.of_cover),
        (INCURRED, group.reserves, quantile.of_incurred_claims),
    ):
        if is_held:
            gross = sources_of(group, settings, "gross")
            net = sources_of(group, settings, "net") if group.is_reinsured else gross
            yield Measured(group, part, {"gross": gross, "net": net})


def _driver(group: AtRisk, part: str, side: str) -> Any:
    """Its value at each month, before any tax relief."""
    if part == INCURRED:
        return group.reserve_run_off(side)
    rows = [row for each in group.in_force.values() for row in each]
    return still_to_come(monthly(rows, risk_driver(group.books, group.name, side)), group.factors)


def _figures(group: AtRisk, part: str, side: str, amount: float) -> Iterator[Figure]:
    """AASB 17 takes the amount as a rate on its driver, and it runs off with that."""
    key, words = (group.name, side, part), f"{side} risk adjustment for {part.replace('_', ' ')}"
    row = keyed(group.books, "risk_adjustments", *_KEY).get(key)
    run_off = keyed(group.books, "assurance/risk_adjustment_months", *_KEY).get(key)
    driver = _driver(group, part, side)
    yield Figure(group.name, words, amount, row and row.amount)
    if driver[0]:
        yield Figure(group.name, f"{words}, at its rate", amount, row and row.rate * driver[0])
        mean = amount * driver[:120].mean() / driver[0]
        yield Figure(group.name, f"{words}, mean of ten years", mean, run_off and run_off.amount)


def _confidence(
    parts: list[Measured], shares: Any, settings: Any, side: str, total: float
) -> Iterator[Figure]:
    """At the published level, the office's quantile margin is its risk adjustment.

    A level that is reported at either of its limits cannot be tested so.
    """
    rows = parts[0].group.books.rows("risk_adjustments", side=_SIDES[side]) if parts else []
    for level in sorted({row.confidence_level for row in rows} - {None, 0.5, 0.9999}):
        at_level, just_above = (
            float(shares @ [quantile.together(each.sources[side], settings, at) for each in parts])
            for at in (level, level + 1e-6)  # It is published to six places.
        )
        words = f"{side} risk adjustment, and the margin at its confidence level"
        yield Figure("office", words, total, at_level, CENTS + abs(just_above - at_level))


RISK_ADJUSTMENT = Part(
    "risk_adjustment",
    work,
    (
        *("cash_flows", "reserve_cash_flows", "ibnr_totals", "scheme_years", "risk_adjustments"),
        *("stressed_values", "stressed_multiples", "stressed_claims", "claim_bands"),
        *("assurance/reported_reserves", "assurance/reported_claim_sizes"),
        *("assurance/lives_in_force", "assurance/risk_adjustment_months"),
    ),
    "risk_adjustments and stressed_values; pipeline/actuarial/risk/adjustment.py",
)
