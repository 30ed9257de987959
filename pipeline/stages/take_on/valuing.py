"""A group's balances at the take-on date, given what its basis leaves to be chosen."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from pipeline.actuarial.bonuses import Participation
from pipeline.actuarial.cash_flows import OUTGO, REINSURED
from pipeline.actuarial.margins import ByCarrier, Margins
from pipeline.actuarial.terms import GroupRisk
from pipeline.office.position import GroupPosition
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.inputs.opening import OPENING_EXTRACTS, POSITION
from pipeline.stages.liabilities import accumulation
from pipeline.stages.liabilities.credit import impairment
from pipeline.stages.liabilities.participation import bonus_rates, is_conventional, participation
from pipeline.stages.participating.bonuses import guarantee_on_benefits
from pipeline.stages.participating.participating_accounts import guarantee_on_balances
from pipeline.stages.projection import projection
from pipeline.stages.projection.group import Group, Row

Balances = dict[str, Any]
"""As in opening/position.yaml, but unrounded, and with no gross claims reserves."""


@dataclass(frozen=True)
class Choices:
    """Each method reads those that it has."""

    profit_margins: ByCarrier = field(default_factory=dict)
    reinsured_margins: ByCarrier = field(default_factory=dict)
    open_claim_margin: float = 0.0
    cumulative_losses: float = 0.0
    deferred_costs: float = 0.0
    deferred_fees: float = 0.0
    reserve: float = 0.0
    """What smoothed accounts have earned, and not yet been credited."""
    bonus_rate: float = 0.0
    """Supportable."""


def project_book(valuation: Valuation) -> None:
    """`valuation` is at the take-on date, and holds its settings, extracts and claims reserves."""
    store = valuation.store
    store.write("opening_position", POSITION, [])
    for name in ("policies", *OPENING_EXTRACTS):
        store.create(f"opening_{name}", name, empty=True)
    store.build("projection/model_points")
    store.create("model_points", "from model_points where population = 'in_force'")
    projection.project_policies(valuation)
    store.build("liabilities/scheme_years")


def position(group: Group, choices: Choices) -> GroupPosition:
    held, reserves = balances(group, choices), claims_reserves(group)
    held |= {"claims_reserves": reserves, "policy_liability": held["policy_liability"] + reserves}
    return GroupPosition.model_validate(in_cents(held))


def balances(group: Group, choices: Choices) -> Balances:
    if group.settings.method == "participating":
        return (_conventional if is_conventional(group) else _participating_accounts)(
            group, choices
        )
    if group.settings.profit_carriers:
        return _projected(group, choices)
    return _accumulated(group, choices)


def claims_reserves(group: Group, side: str = "gross") -> float:
    sql = (
        "select coalesce(sum(amount), 0) from claims_reserves where product_group = ? and side = ?"
    )
    return float(group.valuation.store.value(sql, group.name, side))


def carrier_values(group: Group) -> dict[str, float]:
    """Of a projected group's profit carriers, the main one first."""
    flows = group.flows.all("best_estimate")
    return group.carriers(group.settings.profit_carriers, flows, "best_estimate")


def is_reinsured(group: Group) -> bool:
    return any(terms.treaty for terms in group.products)


def participating_policies(group: Group) -> Participation:
    """Before the bonus that is declared on the day."""
    return participation(group, group.flows.all("best_estimate"), "best_estimate")


def _projected(group: Group, choices: Choices) -> Balances:
    carriers = carrier_values(group)
    (in_payment,) = group.valuation.store.rows(
        "select coalesce(sum(benefits order by claim_id), 0) as gross,"
        " coalesce(sum(reinsured order by claim_id), 0) as reinsured"
        " from open_claim_values where product_group = ? and reserve = 'cicp'",
        group.name,
    )
    profits = Margins(choices.profit_margins).future_profits(carriers)
    profits += choices.open_claim_margin * in_payment["gross"]
    held = {
        "policy_liability": group.value(OUTGO) + profits,
        "profit_margins": dict(choices.profit_margins),
        "carrier_values": carriers,
        "cumulative_losses": choices.cumulative_losses,
    }
    if is_reinsured(group):
        ceded = group.value(REINSURED) + claims_reserves(group, "reinsured") - impairment(group)
        ceded_profits = Margins(choices.reinsured_margins).future_profits(carriers)
        ceded_profits += choices.open_claim_margin * in_payment["reinsured"]
        held["reinsured"] = {
            "policy_liability": ceded + ceded_profits,
            "profit_margins": dict(choices.reinsured_margins),
        }
    return held


def _accumulated(group: Group, choices: Choices) -> Balances:
    """Its losses are a provision within the liability, and not a memorandum."""
    if isinstance(group.products[0], GroupRisk):
        held = accumulation.group_risk(group, choices.deferred_costs)
    else:
        held = accumulation.accounts(
            group, choices.deferred_costs, choices.deferred_fees, choices.reserve
        )
    parts = held.components
    return {
        "policy_liability": sum(parts.values()),
        "account_balances": parts.get("account_balances", 0.0),
        "fluctuation_reserve": parts.get("fluctuation_reserve", 0.0),
        "cost_of_guarantees": parts.get("cost_of_guarantees", 0.0),
        "deferred_acquisition_costs": -parts["deferred_acquisition_costs"],
        "deferred_entry_fees": parts.get("deferred_entry_fees", 0.0),
        "cumulative_losses": parts.get("premium_deficiency") or parts.get("onerous_provision", 0.0),
        "carrier_values": {held.carrier: held.carrier_value},
    }


def _conventional(group: Group, choices: Choices) -> Balances:
    block = participating_policies(group)
    declared = bonus_rates(group, group.valuation.date).declared_rate
    values = block.at(choices.bonus_rate)
    guarantees = _guarantees(
        lambda assets: guarantee_on_benefits(group, block, assets), values.total
    )
    return {
        "policy_liability": values.policy_liability + guarantees,
        "cost_of_guarantees": guarantees,
        "declared_bonus_rate": declared,
        "cost_of_declared_bonus": block.at(declared).cost_of_bonus,
    }


def _participating_accounts(group: Group, choices: Choices) -> Balances:
    accounts = accumulation.account_balances(group)
    held = accounts + choices.reserve
    guarantees = _guarantees(lambda assets: guarantee_on_balances(group, assets), held)
    return {
        "policy_liability": held + guarantees,
        "cost_of_guarantees": guarantees,
        "account_balances": accounts,
    }


def _guarantees(valued_on: Callable[[float], list[Row]], other_assets: float) -> float:
    """The assets include this cost and also lessen it, so a few rounds come close."""
    cost = 0.0
    for _ in range(3):
        cost = sum((row["cost"] for row in valued_on(other_assets + cost)), 0.0)
    return cost


def in_cents(held: Mapping[str, Any]) -> dict[str, Any]:
    """Balances to the cent. Rates, and the values that rates are derived from, stay as they are."""
    rounded = {
        item: Decimal(f"{value:.2f}") + 0
        if isinstance(value, float) and "rate" not in item
        else value
        for item, value in held.items()
    }
    return rounded | ({"reinsured": in_cents(held["reinsured"])} if "reinsured" in held else {})


def as_written(entry: Any) -> Any:
    """With decimals as YAML's own numbers, and floats without the noise in their last digits."""
    if isinstance(entry, dict):
        return {name: as_written(value) for name, value in entry.items()}
    if isinstance(entry, float):
        return float(f"{entry:.12g}")
    return float(entry) if isinstance(entry, Decimal) else entry
