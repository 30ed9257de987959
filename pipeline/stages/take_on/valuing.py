"""A group's balances at the take-on date, given what its basis leaves to be chosen."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import partial
from typing import Any

from pipeline.actuarial import accumulation
from pipeline.actuarial.accumulation import Accounts, Accumulated, Schemes
from pipeline.actuarial.bonuses import BonusBases, participation
from pipeline.actuarial.cash_flows import CLAIMS_BY_SIDE, OUTGO, REINSURED
from pipeline.actuarial.groups import Group
from pipeline.actuarial.guarantees import (
    Guarantee,
    Scenarios,
    guarantee_on_balances,
    guarantee_on_benefits,
)
from pipeline.actuarial.margins import ByCarrier, Margins, carrier_values
from pipeline.actuarial.terms import GroupRisk
from pipeline.office.position import NIL, GroupPosition
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.inputs.opening import OPENING_EXTRACTS, POSITION
from pipeline.stages.liabilities.credit import impairment_of
from pipeline.stages.liabilities.linked_guarantees import read_linked_guarantees, value_guarantees
from pipeline.stages.liabilities.return_carrier import require_return
from pipeline.stages.liabilities.schemes import read_schemes
from pipeline.stages.participating import read_bonus_bases
from pipeline.stages.projection import projection
from pipeline.stages.projection.pools import read_accounts
from pipeline.stages.projection.scenarios import read_guarantee_scenarios
from pipeline.stages.results import read_claims_reserves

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


@dataclass(frozen=True)
class OpeningBusiness:
    group: Group
    claims_reserves: Mapping[str, float]
    """By side."""
    balances: Callable[[Choices], Balances]
    """By the group's method."""
    account_balances: float = 0.0
    bonus_bases: BonusBases | None = None

    def liability(self, choices: Choices) -> float:
        return float(self.balances(choices)["policy_liability"])


def project_book(valuation: Valuation) -> None:
    """`valuation` is at the take-on date, and holds its settings, extracts and claims reserves."""
    store = valuation.store
    store.write("opening_position", POSITION, [])
    for name in ("policies", *OPENING_EXTRACTS):
        store.create(f"opening_{name}", name, empty=True)
    store.build("projection/model_points")
    store.create("model_points", "take_on/points_in_force")
    projection.project_policies(valuation)
    value_guarantees(valuation)
    store.build("liabilities/scheme_years")


def read_business(valuation: Valuation, group: Group) -> OpeningBusiness:
    reserves = {side: read_claims_reserves(valuation, group, side) for side in CLAIMS_BY_SIDE}
    business = partial(OpeningBusiness, group, reserves)
    if group.is_participating and group.is_conventional:
        bases = read_bonus_bases(valuation, group)
        scenarios = read_guarantee_scenarios(valuation, group)
        return business(partial(_conventional, group, bases, scenarios), bonus_bases=bases)
    if group.profit_carriers:
        require_return(valuation.office, group)
        (in_payment,) = valuation.store.rows("liabilities/benefits_in_payment", group.name)
        impairment = impairment_of(valuation, group) if group.is_reinsured else 0.0
        return business(partial(_projected, group, in_payment, reserves["reinsured"], impairment))
    if isinstance(group.terms, GroupRisk):
        schemes = read_schemes(valuation, group)
        scenarios = read_guarantee_scenarios(valuation, group)
        return business(partial(_schemes, group, schemes, scenarios))
    accounts = read_accounts(valuation, group)
    accounts = replace(accounts, linked=read_linked_guarantees(valuation, group))
    method = _participating_accounts if group.is_participating else _accounts
    return business(partial(method, group, accounts), accounts.balances)


def _projected(
    group: Group,
    in_payment: Mapping[str, float],
    ceded_reserves: float,
    impairment: float,
    choices: Choices,
) -> Balances:
    carriers = carrier_values(group)
    profits = Margins(choices.profit_margins).future_profits(carriers)
    profits += choices.open_claim_margin * in_payment["gross"]
    balances = {
        "policy_liability": group.value(OUTGO) + profits,
        "profit_margins": dict(choices.profit_margins),
        "carrier_values": carriers,
        "cumulative_losses": choices.cumulative_losses,
    }
    if group.is_reinsured:
        ceded = group.value(REINSURED) + ceded_reserves - impairment
        ceded_profits = Margins(choices.reinsured_margins).future_profits(carriers)
        ceded_profits += choices.open_claim_margin * in_payment["reinsured"]
        balances["reinsured"] = {
            "policy_liability": ceded + ceded_profits,
            "profit_margins": dict(choices.reinsured_margins),
        }
    return balances


def _schemes(
    group: Group, schemes: Schemes, scenarios: Scenarios | None, choices: Choices
) -> Balances:
    costs = choices.deferred_costs
    return _accumulated(accumulation.group_risk_liability(group, schemes, scenarios, costs))


def _accounts(group: Group, accounts: Accounts, choices: Choices) -> Balances:
    chosen = (choices.deferred_costs, choices.deferred_fees, choices.reserve)
    return _accumulated(accumulation.account_liability(group, accounts, *chosen))


def _accumulated(liability: Accumulated) -> Balances:
    """Its losses are a provision within the liability, and not a memorandum."""
    parts = liability.components
    return {
        "policy_liability": sum(parts.values()),
        "account_balances": parts.get("account_balances", 0.0),
        "fluctuation_reserve": parts.get("fluctuation_reserve", 0.0),
        "cost_of_guarantees": parts.get("cost_of_guarantees", 0.0),
        "deferred_acquisition_costs": -parts["deferred_acquisition_costs"],
        "deferred_entry_fees": parts.get("deferred_entry_fees", 0.0),
        "cumulative_losses": parts.get("premium_deficiency") or parts.get("onerous_provision", 0.0),
        "carrier_values": {liability.carrier: liability.carrier_value},
    }


def _conventional(
    group: Group, bases: BonusBases, scenarios: Scenarios | None, choices: Choices
) -> Balances:
    policies, declared = participation(group, bases), bases.today.declared_rate
    values = policies.at(choices.bonus_rate)
    cost = _guarantee_cost(partial(guarantee_on_benefits, group, scenarios, policies), values.total)
    return {
        "policy_liability": values.policy_liability + cost,
        "cost_of_guarantees": cost,
        "declared_bonus_rate": declared,
        "cost_of_declared_bonus": policies.at(declared).cost_of_bonus,
    }


def _participating_accounts(group: Group, accounts: Accounts, choices: Choices) -> Balances:
    owed = accounts.balances + choices.reserve
    terms = (accounts.smoothing_years, group.shareholder_share)
    cost = _guarantee_cost(
        lambda assets: guarantee_on_balances(group, accounts.scenarios, assets, *terms), owed
    )
    return {
        "policy_liability": owed + cost,
        "cost_of_guarantees": cost,
        "account_balances": accounts.balances,
    }


def _guarantee_cost(valued_on: Callable[[float], Guarantee | None], other_assets: float) -> float:
    """The assets include this cost and also lessen it, so a few rounds come close."""
    cost = 0.0
    for _ in range(3):
        if guarantee := valued_on(other_assets + cost):
            cost = guarantee.cost
    return cost


def in_cents(balances: Mapping[str, Any]) -> dict[str, Any]:
    """Balances to the cent. Rates, and the values that rates are derived from, stay as they are."""
    rounded = dict(balances)
    for item, value in balances.items():
        if item == "reinsured":
            rounded[item] = in_cents(value)
        elif isinstance(value, float) and "rate" not in item:
            rounded[item] = Decimal(f"{value:.2f}") + 0
    return rounded


def net_liability(held: GroupPosition) -> Decimal:
    """After reinsurance, and with the bonus declared on the day."""
    ceded = held.reinsured.policy_liability if held.reinsured else None
    return (held.policy_liability or NIL) + held.cost_of_declared_bonus - (ceded or NIL)


def as_written(entry: Any) -> Any:
    """With decimals as YAML's own numbers, and floats without the noise in their last digits."""
    if isinstance(entry, dict):
        return {name: as_written(value) for name, value in entry.items()}
    if isinstance(entry, float):
        return float(f"{entry:.12g}")
    return float(entry) if isinstance(entry, Decimal) else entry
