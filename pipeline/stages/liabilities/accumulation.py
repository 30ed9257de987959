"""Values the liabilities that are built up from balances: group risk, and investment accounts."""

from dataclasses import dataclass, replace

from pipeline.actuarial import accumulation
from pipeline.actuarial.accumulation import Accumulated
from pipeline.actuarial.groups import Component, Group
from pipeline.actuarial.guarantees import Guarantee
from pipeline.actuarial.terms import Account, GroupRisk
from pipeline.stages.engine.stage import Check, Outcome, Stage, Valuation, sql_stage
from pipeline.stages.liabilities.linked_guarantees import SCENARIOS, read_linked_guarantees
from pipeline.stages.liabilities.schemes import SCHEME_READS, read_schemes
from pipeline.stages.projection.groups import GROUP_READS, read_groups
from pipeline.stages.projection.pools import POOLS, read_accounts, read_pool
from pipeline.stages.projection.scenarios import read_guarantee_scenarios
from pipeline.warehouse.tables import Table


@dataclass(frozen=True)
class RecoveryCarrier:
    product_group: str
    carrier: str
    carrier_value: float


COMPONENTS = Table.of(
    "accumulated_components", "The parts of each group risk and account liability.", Component
)
CARRIERS = Table.of(
    "recovery_carriers", "The future premiums or fees that recover deferred costs.", RecoveryCarrier
)
GUARANTEES = Table.of(
    "accumulated_guarantees", "The cost of profit shares and of guaranteed balances.", Guarantee
)
_WITHIN_LIMITS = Check(
    "discretionary_balances_are_near_their_assets",
    "Discretionary account balances are within 95% to 103% of the assets that back them.",
)


def accumulate(valuation: Valuation) -> list[Outcome]:
    components, carriers, guarantees, outside = [], [], [], []
    for group in read_groups(valuation):
        if isinstance(group.terms, GroupRisk):
            schemes = read_schemes(valuation, group)
            scenarios = read_guarantee_scenarios(valuation, group)
            costs = accumulation.deferred_scheme_costs(group)
            liability = accumulation.group_risk_liability(group, schemes, scenarios, costs)
        elif isinstance(group.terms, Account) and not group.is_participating:
            liability = _accounts(valuation, group)
        else:
            continue
        components += group.components("gross", **liability.components)
        carriers.append(RecoveryCarrier(group.name, liability.carrier, liability.carrier_value))
        if liability.guarantee:
            guarantees.append(liability.guarantee)
        balances = liability.components.get("account_balances", 0.0)
        assets = balances + liability.components.get("fluctuation_reserve", 0.0)
        if not accumulation.is_near_assets(balances, assets):
            outside.append(
                f"{group.name} has balances of {balances:,.0f} on assets of {assets:,.0f}"
            )
    valuation.write(COMPONENTS, components)
    valuation.write(CARRIERS, carriers)
    valuation.write(GUARANTEES, guarantees)
    return [_WITHIN_LIMITS.finding(*outside)]


def _accounts(valuation: Valuation, group: Group) -> Accumulated:
    reserve = 0.0 if group.has_smoothed_accounts else None
    if reserve is not None and group.has_policies:
        reserve = accumulation.fluctuation_reserve(group, read_pool(valuation, group))
    accounts = read_accounts(valuation, group)
    accounts = replace(accounts, linked=read_linked_guarantees(valuation, group))
    costs = accumulation.scheduled_account_costs(group)
    fees = accumulation.deferred_entry_fees(group)
    return accumulation.account_liability(group, accounts, costs, fees, reserve)


_READS = ("projection/account_balances", *SCHEME_READS)
STAGES = (
    sql_stage("liabilities/scheme_years"),
    Stage(
        [COMPONENTS, CARRIERS, GUARANTEES],
        (*GROUP_READS, POOLS, SCENARIOS.name, *_READS),
        accumulate,
        checks=lambda _: (_WITHIN_LIMITS,),
    ),
)
