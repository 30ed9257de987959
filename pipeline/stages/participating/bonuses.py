"""Solves each participating group's supportable bonus, which settles its liability."""

from functools import partial

from pipeline.actuarial import bonuses, crediting
from pipeline.actuarial.accumulation import Accounts
from pipeline.actuarial.bonuses import Participation, participating_liability
from pipeline.actuarial.cash_flows import OUTGO
from pipeline.actuarial.groups import Component, Group
from pipeline.actuarial.guarantees import Guarantee, conventional_guarantees
from pipeline.actuarial.supporting_assets import SupportingAssets
from pipeline.stages.engine.stage import Check, Outcome, Stage, Valuation
from pipeline.stages.liabilities.guarantees import (
    cost_component,
    guarantee_row,
    guarantees_of,
    over_returns,
    return_scenarios,
)
from pipeline.stages.liabilities.participation import bonus_rates, participation, tax_rate
from pipeline.stages.participating.bonus_bases import read_bonus_bases
from pipeline.stages.participating.supporting_assets import (
    VSA,
    has_participating,
    read_participating_groups,
)
from pipeline.stages.projection.group import Group as LazyGroup
from pipeline.stages.projection.group import Row
from pipeline.stages.projection.groups import GROUP_READS
from pipeline.stages.projection.pools import read_account_balances
from pipeline.stages.projection.scenarios import read_guarantee_scenarios
from pipeline.warehouse.tables import Table

BONUSES = Table.of(
    "bonuses", "The supportable bonus and its cost, beside the declared one.", bonuses.Bonus
)
COMPONENTS = Table.of(
    "participating_components", "The parts of each participating liability.", Component
)
GUARANTEES = Table.of(
    "participating_guarantees", "The cost of each participating group's guarantees.", Guarantee
)
_SUPPORTED = Check(
    "assets_support_the_liability",
    BONUSES.name,
    "Each group's supporting assets support a bonus, and meet the adequacy threshold.",
    is_error=False,
)


def solve_bonuses(valuation: Valuation) -> list[Outcome]:
    groups = {group.name: group for group in read_participating_groups(valuation)}
    solved, components, guarantees = [], [], []
    for assets in valuation.store.records(SupportingAssets, VSA.name):
        group = groups[assets.product_group]
        if group.is_conventional:
            bases = read_bonus_bases(valuation, group)
            scenarios = read_guarantee_scenarios(valuation, group)
            settled = bonuses.settle_policies(group, bases, scenarios, assets.vsa)
        else:
            accounts = read_participating_accounts(valuation, group)
            settled = crediting.settle_accounts(group, accounts, assets)
        solved.append(settled.bonus)
        components += group.components("gross", **settled.components)
        guarantees += [settled.guarantee] if settled.guarantee else []
    valuation.write(BONUSES, solved)
    valuation.write(COMPONENTS, components)
    valuation.write(GUARANTEES, guarantees)
    unusual = [
        f"{bonus.product_group}: {bonus.outcome}; the period's loss is {bonus.loss:,.0f} "
        f"and cumulative losses are {bonus.cumulative_losses:,.0f}"
        for bonus in solved
        if bonus.outcome not in ("supportable", "no policies")
    ]
    return [Outcome(_SUPPORTED.name, not unusual, "; ".join(unusual))]


def read_participating_accounts(valuation: Valuation, group: Group) -> Accounts:
    """A group with no policies left needs no smoothing period."""
    balances = read_account_balances(valuation, group)
    if not group.flows.all("best_estimate").flows:
        return Accounts(balances)
    years = valuation.bases.smoothing_years(group.name, valuation.date)
    return Accounts(balances, read_guarantee_scenarios(valuation, group), years)


STAGES = (
    Stage(
        [BONUSES, COMPONENTS, GUARANTEES],
        (*GROUP_READS, VSA.name, "projection/account_balances"),
        solve_bonuses,
        has_participating,
        lambda _: (_SUPPORTED,),
    ),
)


# For the callers that still hold a lazy group.
def guarantee_on_benefits(group: LazyGroup, block: Participation, assets: float) -> list[Row]:
    if (assumed := guarantees_of(group)) is None:
        return []
    guarantees = partial(conventional_guarantees, block, assets, tax_rate=tax_rate(group))
    outcomes = over_returns(guarantees, return_scenarios(group, assumed))
    return [guarantee_row(group, "surrender_and_maturity", assumed, outcomes)]


def settle_policies(group: LazyGroup, vsa: Row) -> tuple[Row, dict[str, float], list[Row]]:
    """The group's row of `bonuses`, its liability's components, and its guarantee."""
    valuation = group.valuation
    block = participation(group, group.flows.all("best_estimate"), "best_estimate")
    guarantee = guarantee_on_benefits(group, block, vsa["vsa"])
    guarantees = cost_component(guarantee)
    risk_free = valuation.bases.risk_free(valuation.date, tax_rate(group))
    risk_free_bel = block.flows.value(OUTGO, risk_free)
    held = participating_liability(
        block,
        vsa["vsa"] - sum(guarantees.values()),
        group.opening.value("cumulative_losses"),
        risk_free_bel,
    )
    values, rates = held.values, bonus_rates(group, valuation.date)
    declared_rate = rates.declared_rate if block.months_to_declaration == 0 else 0.0
    row = {
        "bonus_rate": values.rate,
        "cost_of_bonus": values.cost_of_bonus,
        "shareholder_profit": values.shareholder_profit,
        "terminal_rate": rates.terminal_rate,
        "declared_rate": declared_rate,
        "cost_of_declared_bonus": block.at(declared_rate).cost_of_bonus,
        "interest_credited": 0.0,
        "risk_free_bel": risk_free_bel,
        "loss": held.loss,
        "cumulative_losses": held.cumulative_losses,
        "outcome": held.outcome,
    }
    components = guarantees | {
        "projected_cash_flows": values.bel,
        "future_bonuses": values.future_bonuses,
        "future_profits": values.future_profits + held.adequacy_addition,
    }
    return row, components, guarantee
