"""Solves each participating group's supportable bonus, which settles its liability."""

from pipeline.actuarial import bonuses, crediting
from pipeline.actuarial.accumulation import Accounts
from pipeline.actuarial.groups import Component, Group
from pipeline.actuarial.guarantees import Guarantee
from pipeline.actuarial.supporting_assets import SupportingAssets
from pipeline.stages.engine.stage import Check, Outcome, Stage, Valuation
from pipeline.stages.participating.bonus_bases import read_bonus_bases
from pipeline.stages.participating.supporting_assets import (
    VSA,
    has_participating,
    read_participating_groups,
)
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
