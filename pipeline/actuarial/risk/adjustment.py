"""The AASB 17 risk adjustment, on the cash flows inside the contract boundary."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pipeline.actuarial.cash_flows import CLAIMS_BY_SIDE
from pipeline.actuarial.money import Cents
from pipeline.actuarial.risk.capital import Layer, cost_of_capital, economic_capital
from pipeline.actuarial.risk.groups import GroupAtRisk, GroupKey, Part, driver, published
from pipeline.actuarial.risk.overlays import CANNOT_BE_STRESSED
from pipeline.actuarial.risk.quantile import PartAtRisk, confidence_in, parts_at_risk
from pipeline.actuarial.risk.run_off import run_off
from pipeline.actuarial.risk.settings import CostOfCapital, Quantile
from pipeline.actuarial.tables import Floats
from pipeline.strict import SettingError


@dataclass(frozen=True)
class Adjustment:
    """It is held as a rate on a driver, which spreads it over contract groups and time."""

    key: GroupKey
    side: str
    part: Part
    method: str
    amount: Cents
    confidence_level: float | None
    driver_value: float
    rate: float
    note: str | None


RunningOff = tuple[Adjustment, Floats]
"""With its amount at each month from 0, until its driver has run off."""


def measured_adjustments(
    groups: list[GroupAtRisk], quantile: Quantile, capital: CostOfCapital | None
) -> Iterator[RunningOff]:
    """The cost of economic `capital` if that is given, or else the quantile margin."""

    def amount(each: PartAtRisk, side: str) -> float:
        if not capital:
            return each.margin(side, quantile.sufficiency)
        economic = economic_capital(each.group, capital, each.part, side, "inside")
        layer = Layer(capital.rate, economic)
        return float(cost_of_capital([layer], each.group.risk_free, capital.charged)[0])

    method = "cost_of_capital" if capital else "quantile"
    parts = parts_at_risk(groups, quantile, "inside")
    amounts = [{side: amount(each, side) for side in ("gross", "net")} for each in parts]
    # The standard asks for the level that the whole office's adjustment corresponds to.
    levels = {
        side: confidence_in(sum(each[side] for each in amounts), parts, side)
        for side in ("gross", "net")
    }
    for each, by_side in zip(parts, amounts, strict=True):
        for side, measured in each.group.sides.items():
            held = published(by_side, side)
            yield _as_rate(each.group, side, each.part, method, held, levels[measured])


def stated_adjustments(groups: list[GroupAtRisk], usual: float | None) -> Iterator[RunningOff]:
    """Supplied cash flows cannot be stressed, so their cover takes a stated rate on its driver."""
    for group in (each for each in groups if each.is_supplied):
        rate = usual if group.overrides.supplied_rate is None else group.overrides.supplied_rate
        if rate is None:
            problem = f"{group.name} has supplied cash flows, which cannot be stressed"
            raise SettingError(problem, "Give a supplied_rate.", at=["risk_adjustment"])
        for side in group.sides:
            amount = rate * _driver(group, "remaining_coverage", side)[0]
            yield _as_rate(group, side, "remaining_coverage", "stated", amount, None)


def _as_rate(
    group: GroupAtRisk, side: str, part: Part, method: str, amount: float, level: float | None
) -> RunningOff:
    values = _driver(group, part, side)
    rate = amount / values[0] if values[0] else 0.0
    note = CANNOT_BE_STRESSED if method == "stated" else None
    held = Adjustment(group.key, side, part, method, amount, level, values[0], rate, note)
    return held, rate * values[: np.flatnonzero(values).max(initial=0) + 1]


def _driver(group: GroupAtRisk, part: Part, side: str) -> Floats:
    """Its value at each month, before any tax relief."""
    if part == "remaining_coverage":
        return run_off(group.best_estimate.inside, driver(group, side), group.curve())
    return run_off(group.reserves.best_estimate, CLAIMS_BY_SIDE[side], group.risk_free)
