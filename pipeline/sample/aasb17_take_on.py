"""Measures the simulated book under AASB 17 at take-on, as an office's own transition would."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from pipeline.actuarial.aasb17 import premium_allocation
from pipeline.actuarial.aasb17.movements import Allocated, Balance, Measured
from pipeline.actuarial.cash_flows import OUTGO, REINSURED
from pipeline.actuarial.terms import Account, GroupRisk
from pipeline.office.aasb17_settings import (
    SIDES,
    Aasb17Settings,
    Side,
    TakeOnGroup,
    read_aasb17,
    reports_aasb17,
    take_on_file,
)
from pipeline.office.position import GroupPosition
from pipeline.sample.settings import write_yaml
from pipeline.stages.aasb17.brought_forward import BroughtForward, ContractGroup
from pipeline.stages.aasb17.differences import differences
from pipeline.stages.aasb17.measurement import Measurement
from pipeline.stages.aasb17.product_groups import ProductGroup
from pipeline.stages.aasb17.tables import cents
from pipeline.stages.aasb17.underlying_items import discretion
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.liabilities import accumulation
from pipeline.stages.liabilities.credit import impairment
from pipeline.stages.liabilities.participation import is_conventional, participation
from pipeline.stages.projection.group import COMPONENTS, Group, Row
from pipeline.stages.risk.margins import value_risk_adjustments
from pipeline.warehouse.store import MONEY

MARGIN_ON_BENEFITS = {"level_term": 0.25, "savings": 0.03, "funeral_cover": 0.07}
"""A CSM as a proportion of the value of benefits. The rest take the usual one."""
USUAL_MARGIN = 0.03
ONEROUS = {"level_income": 0.15}
"""A loss component, likewise."""
CEDED_MARGIN = 0.05
"""The net cost of reinsurance, on the value of recoveries."""
UNAMORTISED_ACQUISITION = 0.08
"""Of the value of future premiums, where contracts renew each year."""


def write_aasb17_take_on(valuation: Valuation, position: Mapping[str, GroupPosition]) -> None:
    """One transition group for each portfolio, or each product that renews yearly."""
    office, store = valuation.office, valuation.store
    if not reports_aasb17(office):
        return
    chosen = read_aasb17(office)
    value_risk_adjustments(valuation)
    for table in ("aasb17/aasb17_unearned_premiums", "aasb17/aasb17_claims"):
        store.build(table)
    _write_margin_on_services(valuation, position)
    rules = _rules(chosen, valuation)
    groups = {
        n: ContractGroup(n, r.portfolio, None, r.profitability, None) for n, r in rules.items()
    }
    document: dict[str, Any] = {"source": "Synthetic transition"}
    document |= {"groups": {}, "incurred_claims": {}, "differences": {}}
    for group in ProductGroup.each(valuation, chosen, BroughtForward(groups, rules=rules)):
        held: dict[Side, list[Balance]] = defaultdict(list)
        for each in group.measurements:
            for name, sides in _remaining_coverage(group, each).items():
                entry = rules[name].model_dump(exclude_defaults=True, mode="json")
                document["groups"][name] = entry | {"balances": _plain(sides)}
                for side, balance in sides.items():
                    held[side].append(balance)
            reserves = {s: group.reserves[each.portfolio.name, s].balance() for s in SIDES}
            for side, incurred in reserves.items():
                held[side].append(incurred)
            if amounts := _plain(reserves):
                document["incurred_claims"][each.portfolio.name] = amounts
        steps = {s: differences(group.portfolios, s, group.reserves, held[s]) for s in SIDES}
        document["differences"][group.portfolios[0].group.name] = _plain(steps)
    heading = "The AASB 17 balances at take-on. Liabilities are positive, and assets negative."
    write_yaml(take_on_file(office), document, heading)


def _rules(chosen: Aasb17Settings, valuation: Valuation) -> dict[str, TakeOnGroup]:
    rules = {}
    for name, portfolio in chosen.portfolios.items():
        whole = TakeOnGroup(portfolio=name, balances={})
        for product in portfolio.products:
            if valuation.office.settings.products[product].contract_boundary == "anniversary":
                rules[f"{name}/{product}"] = whole.model_copy(update={"products": (product,)})
            else:
                kind = "onerous" if name in ONEROUS else "remaining"
                rules[f"{name}/transition"] = whole.model_copy(update={"profitability": kind})
    return rules


def _remaining_coverage(group: ProductGroup, each: Measurement) -> dict[str, dict[Side, Balance]]:
    portfolio, balances = each.portfolio, dict[str, dict[Side, Balance]]()
    if portfolio.settings.model == "premium_allocation":
        for name, outlook in each.outlooks.items():
            costs = UNAMORTISED_ACQUISITION * outlook.renewals.premiums
            gross: Allocated = premium_allocation.closing_balance(costs, outlook)
            balances[name] = {"gross": gross, "reinsured": each.held_balance(name, gross)}
        return balances
    is_variable = portfolio.settings.model == "variable_fee"
    extras = discretion(group.measurements) if is_variable else defaultdict(float)
    for name in each.grouping.groups:
        value, ceded = (each.closing(name, side).value(portfolio.closing_curve) for side in SIDES)
        benefits = value.claims + value.investment_components
        issued = Measured(value.net + extras[name], value.risk)
        if portfolio.name in ONEROUS:
            issued = replace(issued, loss_component=ONEROUS[portfolio.name] * benefits)
        elif portfolio.is_participating:
            margin = portfolio.components()["future_profits"] + portfolio.unvalued_fee - value.risk
            issued = replace(issued, csm=max(margin, 0.0), loss_component=max(-margin, 0.0))
        else:
            margin = MARGIN_ON_BENEFITS.get(portfolio.name, USUAL_MARGIN)
            issued = replace(issued, csm=margin * benefits)
        held = Measured(ceded.net, ceded.risk, CEDED_MARGIN * ceded.claims)
        balances[name] = {"gross": issued, "reinsured": held}
    return balances


def _write_margin_on_services(valuation: Valuation, position: Mapping[str, GroupPosition]) -> None:
    """The position's components, as a valuation would have published them."""
    rows = [row for g in Group.each(valuation) for row in _components(g, position[g.name])]
    valuation.store.write("liability_components", COMPONENTS, rows)
    declared = [
        {"product_group": name, "cost_of_declared_bonus": held.cost_of_declared_bonus}
        for name, held in position.items()
    ]
    columns = {"product_group": "varchar", "cost_of_declared_bonus": MONEY}
    valuation.store.write("bonuses", columns, declared)


def _components(group: Group, held: GroupPosition) -> list[Row]:
    liability = float((held.policy_liability or 0) - held.claims_reserves)
    costs, terms = float(held.deferred_acquisition_costs), group.products[0]
    if group.settings.method == "participating":
        share = group.valuation.office.settings.funds[group.settings.fund].shareholder_share
        guaranteed = float(held.account_balances)
        if is_conventional(group):
            flows = group.flows.all("best_estimate")
            guaranteed = participation(group, flows, "best_estimate").at(0.0).bel
        profits = share * max(liability - guaranteed - float(held.cost_of_guarantees), 0.0)
        return group.components(future_profits=profits, projected_cash_flows=liability - profits)
    if isinstance(terms, GroupRisk):
        return group.components("gross", **accumulation.group_risk(group, costs).components)
    if isinstance(terms, Account):
        fees, reserve = float(held.deferred_entry_fees), float(held.fluctuation_reserve)
        return group.components(
            "gross", **accumulation.accounts(group, costs, fees, reserve).components
        )
    rows = group.components(future_profits=liability - group.value(OUTGO))
    if held.reinsured:
        sql = "select sum(amount) from claims_reserves where product_group = ? and side = ?"
        reserves = float(group.valuation.store.value(sql, group.name, "reinsured") or 0)
        ceded = float(held.reinsured.policy_liability or 0) - reserves - group.value(REINSURED)
        lost = impairment(group)
        rows += group.components("reinsured", future_profits=ceded + lost, impairment=-lost)
    return rows


def _plain(sides: Mapping[Side, Any]) -> dict[str, dict[str, float]]:
    """In cents, and without whatever is nil."""
    amounts = {s: each if isinstance(each, dict) else asdict(each) for s, each in sides.items()}
    rounded = {
        str(side): {name: float(cents(amount)) for name, amount in each.items() if cents(amount)}
        for side, each in amounts.items()
    }
    return {side: each for side, each in rounded.items() if each}
