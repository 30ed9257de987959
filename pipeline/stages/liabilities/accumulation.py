"""Liabilities built up from balances: group risk, and investment accounts of every kind."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from pipeline.actuarial import accumulation
from pipeline.actuarial.cash_flows import COSTS, OUTGO
from pipeline.actuarial.guarantees import account_guarantees
from pipeline.actuarial.profit_shares import SchemeYears
from pipeline.actuarial.terms import Account, GroupRisk
from pipeline.stages.engine.stage import Check, Outcome, Stage, Valuation, sql_stage
from pipeline.stages.liabilities.guarantees import (
    GUARANTEE_COLUMNS,
    claim_scenarios,
    cost_component,
    guarantee_row,
    guarantees_of,
    over_returns,
    return_scenarios,
)
from pipeline.stages.liabilities.participation import smoothing_years
from pipeline.stages.projection.group import COMPONENTS, GROUP_READS, Group, Row

BALANCE_LIMITS = (0.95, 1.03)
"""Outside these proportions of their assets, discretionary accounts would be participating."""

_WITHIN_LIMITS = Check(
    "discretionary_balances_are_near_their_assets",
    "accumulated_components",
    "Discretionary account balances are within 95% to 103% of the assets that back them.",
    is_error=False,
)


@dataclass(frozen=True)
class Accumulated:
    components: dict[str, float]
    carrier: str
    carrier_value: float
    guarantee: list[Row]


def accumulate(valuation: Valuation) -> Iterator[Outcome]:
    components: list[Row] = []
    carriers: list[Row] = []
    guarantees: list[Row] = []
    outside = []
    for group in Group.each(valuation):
        if isinstance(group.products[0], GroupRisk):
            held = group_risk(group, _deferred_scheme_costs(group))
        elif isinstance(group.products[0], Account) and group.settings.method != "participating":
            held = accounts(group, *_deferred_account_amounts(group), _fluctuation_reserve(group))
        else:
            continue
        components += group.components("gross", **held.components)
        guarantees += held.guarantee
        carriers.append(
            {
                "product_group": group.name,
                "carrier": held.carrier,
                "carrier_value": held.carrier_value,
            }
        )
        balances = held.components.get("account_balances", 0.0)
        assets = balances + held.components.get("fluctuation_reserve", 0.0)
        if not BALANCE_LIMITS[0] * assets <= balances <= BALANCE_LIMITS[1] * assets:
            outside.append(
                f"{group.name} has balances of {balances:,.0f} on assets of {assets:,.0f}"
            )
    valuation.store.write("accumulated_components", COMPONENTS, components)
    valuation.store.write("accumulated_guarantees", GUARANTEE_COLUMNS, guarantees)
    columns = {"product_group": "varchar", "carrier": "varchar", "carrier_value": "double"}
    valuation.store.write("recovery_carriers", columns, carriers)
    yield Outcome(_WITHIN_LIMITS.name, not outside, "; ".join(outside))


def group_risk(group: Group, deferred_costs: float, ibnr: float | None = None) -> Accumulated:
    """`ibnr` stands in for the group's own, on which its profit shares depend."""
    flows, schemes = group.flows.all("best_estimate"), _schemes(group)
    unearned = accumulation.unearned_premium(
        *(schemes[name].to_numpy(float) for name in ("instalment", "days_elapsed", "days_covered"))
    )
    years = scheme_years(group, ibnr)
    still_to_accrue = float(years.on_expected_claims.sum()) - years.accrued
    # The projection is in whole months, so it is tested against whole months of unearned premium.
    projected_unearned = flows.total({"earned_premiums": 1, "premiums": -1})
    outgo = group.value(OUTGO) + still_to_accrue
    guarantee = []
    if assumed := guarantees_of(group):
        outcomes, unearned_cost = years.outcomes(claim_scenarios(group, assumed))
        outcomes = replace(outcomes, margins=outcomes.margins + projected_unearned - outgo)
        guarantee = [guarantee_row(group, "profit_share", assumed, outcomes, deferred_costs)]
        outgo += unearned_cost
    components = {
        "unearned_premium": float(unearned.sum()),
        "accrued_profit_share": years.accrued,
        "premium_deficiency": accumulation.premium_deficiency(
            outgo, projected_unearned, deferred_costs
        ),
        "deferred_acquisition_costs": -deferred_costs,
        **cost_component(guarantee),
    }
    return Accumulated(components, "earned_premiums", flows.total("earned_premiums"), guarantee)


def _schemes(group: Group) -> pd.DataFrame:
    store = group.valuation.store
    sql = "from scheme_years where product_group = ? order by policy_id, benefit_id"
    return store.remembered("scheme_years", group.name, lambda: store.frame(sql, group.name))


def scheme_years(group: Group, ibnr: float | None = None) -> SchemeYears:
    """Of the schemes that have a profit share."""
    valuation, schemes = group.valuation, _schemes(group)
    if ibnr is None:
        ibnr = valuation.store.value(
            "select coalesce(sum(amount), 0)::double from claims_reserves"
            " where product_group = ? and side = 'gross' and reserve = 'ibnr'",
            group.name,
        )
    # Claims not yet reported fall on each scheme year in proportion to the premium it has earned.
    unreported_rate = accumulation.recovery_rate(ibnr, schemes["annual_premium"].sum())
    sharing = schemes[schemes["profit_share"] > 0]
    loss_ratios = {
        product: valuation.bases.product(product, valuation.date).loss_ratio
        for product in sharing["product"].unique()
    }
    premium, elapsed = (sharing[c].to_numpy(float) for c in ("annual_premium", "year_elapsed"))
    return SchemeYears(
        share=sharing["profit_share"].to_numpy(float),
        allowance=sharing["profit_share_premium"].to_numpy(float) * premium,
        elapsed=elapsed,
        reported=sharing["reported_claims"].to_numpy(float),
        unreported=unreported_rate * premium * elapsed,
        to_come=sharing["product"].map(loss_ratios).to_numpy(float) * premium * (1 - elapsed),
    )


def _deferred_scheme_costs(group: Group) -> float:
    """Costs run off with the premium earned over the term for which they were first deferred."""
    old, new = group.flows.old("basis_1"), group.flows.new("basis_1")
    carrier = group.opening.value("carrier_value")
    # A renewal adds future premium, but must not bring back costs that have been written off.
    earned = old.until(1).total("earned_premiums") * group.valuation.months_elapsed
    to_earn = min(old.total("earned_premiums"), carrier - earned)
    at_issue = group.flows.new("commencement").total("earned_premiums")
    costs = group.at_issue["expenses"] + group.at_issue["commission"]
    return accumulation.run_off(
        group.opening.value("deferred_acquisition_costs"), carrier, to_earn
    ) + accumulation.run_off(costs, at_issue, new.total("earned_premiums"))


def account_balances(group: Group) -> float:
    """Of the policies that have commenced."""
    sql = """
        select coalesce(sum((account_balance * policy_count)::decimal(28, 8)), 0) from model_points
        where population = 'in_force' and product_group = ? and duration >= 1 - is_part_month::int
    """
    return float(group.valuation.store.value(sql, group.name))


def accounts(
    group: Group, scheduled_costs: float, deferred_fees: float, fluctuation_reserve: float | None
) -> Accumulated:
    balances, fees = account_balances(group), group.value({"fees": 1})
    services = accumulation.management_services(
        scheduled_costs, deferred_fees, fees - group.value(COSTS)
    )
    components = {
        "account_balances": balances,
        "deferred_entry_fees": deferred_fees,
        "deferred_acquisition_costs": -services.deferred_costs,
        "onerous_provision": services.onerous_provision,
    }
    if fluctuation_reserve is not None:
        components["fluctuation_reserve"] = fluctuation_reserve
    guarantee = []
    if assumed := guarantees_of(group):
        guarantees = partial(
            account_guarantees,
            group.flows.all("best_estimate"),
            group.curve(),
            balances + (fluctuation_reserve or 0.0),
            smoothing_years(group),
            None,
        )
        outcomes = over_returns(guarantees, return_scenarios(group, assumed))
        deferred = services.deferred_costs
        guarantee = [guarantee_row(group, "account_balances", assumed, outcomes, deferred)]
    return Accumulated(components | cost_component(guarantee), "fees", fees, guarantee)


def _deferred_account_amounts(group: Group) -> tuple[float, float]:
    """Acquisition costs and entry fees, amortised with future fees on basis 1."""
    opening, flows = group.opening, group.flows
    old, new = (each("basis_1").value("fees", group.curve()) for each in (flows.old, flows.new))
    at_issue = flows.new("commencement").value("fees", group.curve("commencement"))

    def amortised(brought_forward: str, added: float) -> float:
        kept = accumulation.run_off(
            opening.value(brought_forward), opening.value("carrier_value"), old
        )
        return kept + accumulation.run_off(added, at_issue, new)

    costs = group.at_issue["commission"]
    if group.settings.method != "investment_contract":
        costs += group.at_issue["expenses"]
    return (
        amortised("deferred_acquisition_costs", costs),
        amortised("deferred_entry_fees", group.at_issue["entry_fees"]),
    )


def _fluctuation_reserve(group: Group) -> float | None:
    if group.settings.method == "investment_contract":
        return None
    if not group.flows.all("best_estimate").flows:
        return 0.0
    reserve = group.opening.value("fluctuation_reserve")
    earned = group.earned_on_balances(reserve + group.opening.value("account_balances"))
    return accumulation.fluctuation_reserve(reserve, earned, group.actual["interest_credited"])


STAGES = (
    sql_stage("liabilities/scheme_years"),
    Stage(
        {
            "accumulated_components": "The parts of each group risk and account liability.",
            "recovery_carriers": "The future premiums or fees that recover deferred costs.",
            "accumulated_guarantees": "The cost of profit shares and of guaranteed balances.",
        },
        (
            *GROUP_READS,
            "model_points",
            "scheme_years",
            "pool_returns",
            "investments",
            "claims_reserves",
        ),
        accumulate,
        checks=lambda _: (_WITHIN_LIMITS,),
    ),
)
