"""Values the simulated book at take-on, so that its opening position agrees with its basis."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from pipeline.actuarial.cash_flows import OUTGO, REINSURED
from pipeline.actuarial.margins import spread
from pipeline.actuarial.terms import GroupRisk
from pipeline.office.position import GroupPosition
from pipeline.stages.claims.claims_reserves import value_claims_reserves
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.inputs.opening import OPENING_EXTRACTS, POSITION
from pipeline.stages.inputs.settings import write_settings
from pipeline.stages.liabilities import accumulation
from pipeline.stages.liabilities.credit import impairment
from pipeline.stages.liabilities.participation import bonus_rates, is_conventional, participation
from pipeline.stages.participating.bonuses import guarantee_on_benefits
from pipeline.stages.participating.participating_accounts import guarantee_on_balances
from pipeline.stages.projection import projection
from pipeline.stages.projection.group import Group, Row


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
    store = valuation.store
    write_settings(valuation)
    store.write("opening_position", POSITION, [])
    store.connection.execute("create or replace table opening_policies as from policies limit 0")
    for name in OPENING_EXTRACTS:
        store.connection.execute(f"create or replace table opening_{name} as from {name} limit 0")
    value_claims_reserves(valuation)
    store.build("model_points")
    store.connection.execute("delete from model_points where population != 'in_force'")
    projection.project_policies(valuation)
    store.build("scheme_years")
    return {
        group.name: _position(group, targets.get(group.name, Target()))
        for group in Group.each(valuation)
    }


def _position(group: Group, target: Target) -> GroupPosition:
    if group.settings.method == "participating":
        held = (_conventional if is_conventional(group) else _participating_accounts)(group, target)
    elif group.settings.profit_carriers:
        held = _projected(group, target)
    else:
        held = _accumulated(group, target)
    held["claims_reserves"] = _reserves(group, "gross")
    held["policy_liability"] += held["claims_reserves"]
    return GroupPosition.model_validate(_in_cents(held))


def _reserves(group: Group, side: str) -> float:
    sql = (
        "select coalesce(sum(amount), 0) from claims_reserves where product_group = ? and side = ?"
    )
    return float(group.valuation.store.value(sql, group.name, side))


def _projected(group: Group, target: Target) -> dict[str, Any]:
    shares: dict[str, float] = dict(group.settings.profit_carriers.items())
    carriers = group.carriers(shares, group.flows.all("best_estimate"), "best_estimate")
    main = next(iter(carriers.values()))
    held = {
        "policy_liability": group.value(OUTGO) + target.profit_margin * main,
        "profit_margins": spread(target.profit_margin * main, shares, carriers),
        "carrier_values": carriers,
        "cumulative_losses": target.cumulative_losses * main,
    }
    if any(terms.treaty for terms in group.products):
        ceded = group.value(REINSURED) + _reserves(group, "reinsured") - impairment(group)
        held["reinsured"] = {
            "policy_liability": ceded + target.reinsured_margin * main,
            "profit_margins": spread(target.reinsured_margin * main, shares, carriers),
        }
    return held


def _accumulated(group: Group, target: Target) -> dict[str, Any]:
    flows = group.flows.all("best_estimate")
    if isinstance(group.products[0], GroupRisk):
        held = accumulation.group_risk(
            group, target.deferred_costs * flows.total("earned_premiums")
        )
    else:
        fees = group.value({"fees": 1})
        reserve = target.fluctuation_reserve * accumulation.account_balances(group)
        held = accumulation.accounts(
            group, target.deferred_costs * fees, target.deferred_fees * fees, reserve
        )
    parts = held.components
    return {
        "policy_liability": sum(parts.values()),
        "account_balances": parts.get("account_balances", 0.0),
        "fluctuation_reserve": parts.get("fluctuation_reserve", 0.0),
        "cost_of_guarantees": parts.get("cost_of_guarantees", 0.0),
        "deferred_acquisition_costs": -parts["deferred_acquisition_costs"],
        "deferred_entry_fees": parts.get("deferred_entry_fees", 0.0),
        "carrier_values": {held.carrier: held.carrier_value},
    }


def _conventional(group: Group, target: Target) -> dict[str, Any]:
    block = participation(group, group.flows.all("best_estimate"), "best_estimate")
    declared = bonus_rates(group, group.valuation.date).declared_rate
    values = block.at(target.bonus_rate)
    guarantees = _guarantees(
        lambda assets: guarantee_on_benefits(group, block, assets), values.total
    )
    return {
        "policy_liability": values.policy_liability + guarantees,
        "cost_of_guarantees": guarantees,
        "declared_bonus_rate": declared,
        "cost_of_declared_bonus": block.at(declared).cost_of_bonus,
    }


def _participating_accounts(group: Group, target: Target) -> dict[str, Any]:
    balances = accumulation.account_balances(group)
    held = balances * (1 + target.fluctuation_reserve)
    guarantees = _guarantees(lambda assets: guarantee_on_balances(group, assets), held)
    return {
        "policy_liability": held + guarantees,
        "cost_of_guarantees": guarantees,
        "account_balances": balances,
    }


def _guarantees(valued_on: Callable[[float], list[Row]], other_assets: float) -> float:
    """The assets include this cost and also lessen it, so a few rounds come close."""
    cost = 0.0
    for _ in range(3):
        cost = sum((row["cost"] for row in valued_on(other_assets + cost)), 0.0)
    return cost


def _in_cents(held: dict[str, Any]) -> dict[str, Any]:
    """Balances to the cent. Rates, and the values that rates are derived from, stay as they are."""
    rounded = {
        item: Decimal(f"{value:.2f}") + 0
        if isinstance(value, float) and "rate" not in item
        else value
        for item, value in held.items()
    }
    return rounded | ({"reinsured": _in_cents(held["reinsured"])} if "reinsured" in held else {})
