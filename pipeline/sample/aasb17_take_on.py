"""Measures the simulated book under AASB 17 at take-on, as an office's own transition would."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from pipeline.actuarial import accumulation, bonuses
from pipeline.actuarial.aasb17 import premium_allocation
from pipeline.actuarial.aasb17.differences import differences
from pipeline.actuarial.aasb17.disclosures import cents
from pipeline.actuarial.aasb17.grouping import ContractGroup, TakeOnGroup, grouped
from pipeline.actuarial.aasb17.incurred_claims import reserves_of
from pipeline.actuarial.aasb17.movements import Balance, Measured
from pipeline.actuarial.aasb17.portfolio import SIDES, ProductGroup, Side
from pipeline.actuarial.aasb17.underlying_items import discretion, unvalued_fee
from pipeline.actuarial.cash_flows import OUTGO, REINSURED
from pipeline.actuarial.groups import Component, Group
from pipeline.actuarial.terms import Account, GroupRisk
from pipeline.office.aasb17_settings import TakeOn, read_aasb17, reports_aasb17, take_on_file
from pipeline.office.position import GroupPosition
from pipeline.sample.settings import write_yaml
from pipeline.stages.aasb17.brought_forward import taken_on
from pipeline.stages.aasb17.portfolios import read_product_group
from pipeline.stages.aasb17.treaties import project_treaties
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.liabilities.credit import impairment_of
from pipeline.stages.liabilities.linked_guarantees import read_linked_guarantees
from pipeline.stages.liabilities.schemes import read_schemes
from pipeline.stages.participating import read_bonus_bases
from pipeline.stages.projection.groups import read_groups
from pipeline.stages.projection.pools import read_accounts
from pipeline.stages.projection.scenarios import read_guarantee_scenarios
from pipeline.stages.results import read_claims_reserves
from pipeline.stages.risk.margins import value_risk_adjustments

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
    office = valuation.office
    if not reports_aasb17(office):
        return
    chosen = read_aasb17(office)
    value_risk_adjustments(valuation)
    project_treaties(valuation)
    valuation.store.build("aasb17/aasb17_unearned_premiums")
    valuation.store.build("aasb17/aasb17_claims")
    rules = {}
    for name, settings in chosen.portfolios.items():
        whole = TakeOnGroup(portfolio=name, balances={})
        for product in settings.products:
            if office.settings.products[product].contract_boundary == "anniversary":
                rules[f"{name}/{product}"] = whole.model_copy(update={"products": (product,)})
            else:
                kind = "onerous" if name in ONEROUS else "remaining"
                rules[f"{name}/transition"] = whole.model_copy(update={"profitability": kind})
    take_on = TakeOn(source="Synthetic transition", groups=rules)
    document: dict[str, Any] = take_on.model_dump() | {"groups": {}}
    for group in (each for each in read_groups(valuation) if chosen.of(each.products)):
        components = _components(valuation, group, position[group.name])
        components = [replace(each, amount=float(cents(each.amount))) for each in components]
        bonus = float(position[group.name].cost_of_declared_bonus)
        business = read_product_group(valuation, chosen, group, components, bonus)
        balances = []
        for portfolio in business.portfolios:
            for name, contracts in grouped(portfolio, taken_on(take_on)).groups.items():
                balances.append(_remaining_coverage(business, contracts))
                entry = rules[name].model_dump(exclude_defaults=True, mode="json")
                document["groups"][name] = entry | {"balances": _plain(balances[-1])}
            balances.append({s: reserves_of(business, portfolio, s).balance() for s in SIDES})
            if amounts := _plain(balances[-1]):
                document["incurred_claims"][portfolio.name] = amounts
        steps = {s: differences(business, s, [each[s] for each in balances]) for s in SIDES}
        document["differences"][group.name] = _plain(steps)
    heading = "The AASB 17 balances at take-on. Liabilities are positive, and assets negative."
    write_yaml(take_on_file(office), document, heading)


def _remaining_coverage(business: ProductGroup, group: ContractGroup) -> dict[Side, Balance]:
    portfolio = group.portfolio
    if portfolio.settings.model == "premium_allocation":
        outlook = premium_allocation.outlook_of(group)
        costs = UNAMORTISED_ACQUISITION * outlook.renewals.premiums
        gross = premium_allocation.closing_balance(costs, outlook)
        share = premium_allocation.ceded_share(group)
        return {"gross": gross, "reinsured": premium_allocation.held_balance(gross, outlook, share)}
    estimates = (portfolio.current_estimate(group.flows.closing, side) for side in SIDES)
    value, ceded = (estimate.value(portfolio.closing_curve) for estimate in estimates)
    benefits, cash_flows = value.claims + value.investment_components, value.net
    if portfolio.settings.model == "variable_fee":
        assert len(business.portfolios) == 1, "the sample's underlying items are not shared"
        cash_flows += discretion(business, {group.name: value})[group.name]
    if portfolio.name in ONEROUS:
        margin = -ONEROUS[portfolio.name] * benefits
    elif portfolio.group.is_participating:
        profits = business.components["gross"]["future_profits"] + unvalued_fee(portfolio)
        margin = profits - value.risk
    else:
        margin = MARGIN_ON_BENEFITS.get(portfolio.name, USUAL_MARGIN) * benefits
    return {
        "gross": Measured(cash_flows, value.risk, max(margin, 0.0), max(-margin, 0.0)),
        "reinsured": Measured(ceded.net, ceded.risk, CEDED_MARGIN * ceded.claims),
    }


def _components(valuation: Valuation, group: Group, held: GroupPosition) -> list[Component]:
    """Those of the position, as a valuation would have published them."""
    liability = float((held.policy_liability or 0) - held.claims_reserves)
    costs = float(held.deferred_acquisition_costs)
    if group.is_participating:
        guaranteed = float(held.account_balances)
        if group.is_conventional:
            guaranteed = bonuses.participation(group, read_bonus_bases(valuation, group)).at(0).bel
        surplus = max(liability - guaranteed - float(held.cost_of_guarantees), 0.0)
        profits = group.shareholder_share * surplus
        return group.components(future_profits=profits, projected_cash_flows=liability - profits)
    if isinstance(group.terms, GroupRisk):
        schemes = read_schemes(valuation, group)
        scenarios = read_guarantee_scenarios(valuation, group)
        accumulated = accumulation.group_risk_liability(group, schemes, scenarios, costs)
        return group.components("gross", **accumulated.components)
    if isinstance(group.terms, Account):
        fees, reserve = float(held.deferred_entry_fees), float(held.fluctuation_reserve)
        accounts = read_accounts(valuation, group)
        accounts = replace(accounts, linked=read_linked_guarantees(valuation, group))
        accumulated = accumulation.account_liability(group, accounts, costs, fees, reserve)
        return group.components("gross", **accumulated.components)
    rows = group.components(future_profits=liability - group.value(OUTGO))
    if held.reinsured:
        reserves = read_claims_reserves(valuation, group, "reinsured")
        ceded = float(held.reinsured.policy_liability or 0) - reserves - group.value(REINSURED)
        lost = impairment_of(valuation, group)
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
