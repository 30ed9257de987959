"""Values the simulated book at take-on, so that its opening position agrees with its basis."""

from collections.abc import Mapping
from dataclasses import dataclass

from pipeline.actuarial.margins import carrier_values, spread
from pipeline.actuarial.terms import GroupRisk
from pipeline.office.position import GroupPosition
from pipeline.stages.claims import value_claims_reserves
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.inputs.settings import write_settings
from pipeline.stages.projection.groups import read_groups
from pipeline.stages.take_on.valuing import (
    Choices,
    OpeningBusiness,
    in_cents,
    project_book,
    read_business,
)


@dataclass(frozen=True)
class Target:
    """How a group stood at take-on. The proportions are of the value of its (main) carrier."""

    profit_margin: float = 0.0
    reinsured_margin: float = 0.0
    cumulative_losses: float = 0.0
    deferred_costs: float = 0.0
    deferred_fees: float = 0.0
    fluctuation_reserve: float = 0.0
    """A proportion of the account balances."""
    bonus_rate: float = 0.0
    """Supportable."""


def take_on_position(
    valuation: Valuation, targets: Mapping[str, Target]
) -> dict[str, GroupPosition]:
    """`valuation` is at the take-on date, and holds its extracts (empty ones included)."""
    write_settings(valuation)
    value_claims_reserves(valuation)
    project_book(valuation)
    return {
        group.name: _position(read_business(valuation, group), targets.get(group.name, Target()))
        for group in read_groups(valuation)
    }


def _position(business: OpeningBusiness, target: Target) -> GroupPosition:
    balances = business.balances(_choices(business, target))
    balances["claims_reserves"] = business.claims_reserves["gross"]
    balances["policy_liability"] += balances["claims_reserves"]
    return GroupPosition.model_validate(in_cents(balances))


def _choices(business: OpeningBusiness, target: Target) -> Choices:
    group = business.group
    if shares := group.profit_carriers:
        carriers = carrier_values(group)
        main = next(iter(carriers.values()))
        return Choices(
            profit_margins=spread(target.profit_margin * main, shares, carriers),
            reinsured_margins=spread(target.reinsured_margin * main, shares, carriers),
            cumulative_losses=target.cumulative_losses * main,
        )
    if isinstance(group.terms, GroupRisk):
        premiums = group.flows.all("best_estimate").total("earned_premiums")
        return Choices(deferred_costs=target.deferred_costs * premiums)
    fees = group.value({"fees": 1})
    return Choices(
        deferred_costs=target.deferred_costs * fees,
        deferred_fees=target.deferred_fees * fees,
        reserve=target.fluctuation_reserve * business.account_balances,
        bonus_rate=target.bonus_rate,
    )
