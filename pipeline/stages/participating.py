"""Rolls each participating group's supporting assets forward, and solves their bonus."""

from dataclasses import asdict
from datetime import date

from pipeline.actuarial import bonuses, crediting, supporting_assets
from pipeline.actuarial.bonuses import BonusBases, BonusBasis
from pipeline.actuarial.groups import Component, Group, Pool
from pipeline.actuarial.guarantees import Guarantee
from pipeline.actuarial.supporting_assets import AccountCash, RollForward, SupportingAssets
from pipeline.errors import InputError
from pipeline.office.folder import Office
from pipeline.office.yaml_files import settings_error
from pipeline.stages import workings
from pipeline.stages.engine.stage import Check, Outcome, Stage, Valuation
from pipeline.stages.projection import pools
from pipeline.stages.projection.groups import GROUP_READS, read_groups
from pipeline.stages.projection.scenarios import read_guarantee_scenarios
from pipeline.stages.results import rows_of
from pipeline.warehouse.tables import Table

VSA = Table.of(
    "vsa",
    "Each participating group's supporting assets, by roll-forward and by formula.",
    SupportingAssets,
)
BONUSES = Table.of(
    "bonuses", "The supportable bonus and its cost, beside the declared one.", bonuses.Bonus
)
COMPONENTS = Table.of(
    "participating_components", "The parts of each participating liability.", Component
)
GUARANTEES = Table.of(
    "participating_guarantees", "The cost of each participating group's guarantees.", Guarantee
)
VSA_WORKINGS = workings.table("vsa_workings", "each roll-forward of supporting assets")
BONUS_WORKINGS = workings.table("bonus_workings", "each supportable bonus")
_UNROUNDED = (
    *("opening_liability", "cost_of_declared_bonus", "expenses", "expected_cash_flow"),
    *("actual_cash_flow", "liability_old_basis", "shareholder_profit_on_bonuses_paid"),
)
_SUPPORTED = Check(
    "assets_support_the_liability",
    "Each group's supporting assets support a bonus, and meet the adequacy threshold.",
)
_NO_POOL = Pool("", None, opening_value=0.0, income=0.0, actual_return=0.0)


def has_participating(office: Office) -> bool:
    return any(group.method == "participating" for group in office.settings.product_groups.values())


def read_participating_groups(valuation: Valuation) -> list[Group]:
    groups = read_groups(valuation) if has_participating(valuation.office) else []
    return [group for group in groups if group.is_participating]


def roll_forward(valuation: Valuation) -> None:
    groups = read_participating_groups(valuation)
    rolled = [_roll_forward(valuation, group) for group in groups]
    valuation.write(VSA, [assets for assets, _ in rolled])
    valuation.write(VSA_WORKINGS, [row for each in rolled for row in _workings(*each)])


def _workings(assets: SupportingAssets, others: dict[str, float]) -> list[workings.Working]:
    unrounded = {name: value for name, value in asdict(assets).items() if name in _UNROUNDED}
    return workings.rows(assets.product_group, unrounded | others)


def _roll_forward(valuation: Valuation, group: Group) -> RollForward:
    if group.flows.old("old_basis").flows and not group.flows.old("expected").flows:
        problem = f"{group.name} participates, so its opening policies are needed"
        raise InputError(valuation.office.root / "opening", "", problem, "Add policies.csv here.")
    has_ended = not group.flows.by_basis and not group.opening.value("policy_liability")
    is_unbacked = has_ended and group.asset_pool not in pools.read_pools(valuation)
    pool = _NO_POOL if is_unbacked else pools.read_pool(valuation, group)
    rows = rows_of(valuation, "ledger_cash_flows", group)
    ledger = {row["role"]: float(row["amount"]) for row in rows}
    if group.is_conventional:
        bases = read_bonus_bases(valuation, group)
        return supporting_assets.roll_policies_forward(group, bases, pool, ledger)
    balances = pools.read_account_balances(valuation, group)
    (cash,) = valuation.store.records(AccountCash, "participating/account_cash", group.name)
    return supporting_assets.roll_accounts_forward(group, balances, cash, pool, ledger)


def solve_bonuses(valuation: Valuation) -> list[Outcome]:
    groups = {group.name: group for group in read_participating_groups(valuation)}
    solved, components, guarantees, inputs = [], [], [], []
    for assets in valuation.store.records(SupportingAssets, VSA.name):
        group = groups[assets.product_group]
        if group.is_conventional:
            bases = read_bonus_bases(valuation, group)
            scenarios = read_guarantee_scenarios(valuation, group)
            settled = bonuses.settle_policies(group, bases, scenarios, assets.vsa)
        else:
            accounts = pools.read_accounts(valuation, group)
            settled = crediting.settle_accounts(group, accounts, assets)
        solved.append(settled.bonus)
        components += group.components("gross", **settled.components)
        guarantees += [settled.guarantee] if settled.guarantee else []
        inputs += workings.rows(group.name, settled.workings)
    valuation.write(BONUSES, solved)
    valuation.write(COMPONENTS, components)
    valuation.write(GUARANTEES, guarantees)
    valuation.write(BONUS_WORKINGS, inputs)
    unusual = [
        f"{bonus.product_group}: {bonus.outcome}; the period's loss is {bonus.loss:,.0f} "
        f"and cumulative losses are {bonus.cumulative_losses:,.0f}"
        for bonus in solved
        if bonus.outcome not in ("supportable", "no policies")
    ]
    return [_SUPPORTED.finding(*unusual)]


def read_bonus_bases(valuation: Valuation, group: Group) -> BonusBases:
    office, opened = valuation.office, valuation.opening_date
    is_take_on = valuation.date == office.settings.take_on_date
    # A take-on has no opening basis, and nor has a group that was launched this year.
    if is_take_on or not (group.opening.items or office.basis(opened).group(group.name).bonuses):
        opened = valuation.date
    return BonusBases(_basis(valuation, group, opened), _basis(valuation, group, valuation.date))


def _basis(valuation: Valuation, group: Group, day: date) -> BonusBasis:
    office, tax_rate = valuation.office, valuation.bases.policy_tax_rate(group.name, day)
    if rates := office.basis(day).group(group.name).bonuses:
        return BonusBasis(tax_rate, rates.declared_rate, rates.terminal_rate)
    if not group.flows.by_basis:
        return BonusBasis(tax_rate, declared_rate=0.0, terminal_rate=0.0)
    problem = "the group participates but has no bonus rates"
    keys = ["product_groups", group.name]
    remedy = f"Add `bonuses` under product_groups.{group.name}, with its declared_rate."
    raise settings_error(office.basis_file(day)[1], keys, problem, remedy)


_READS = (*GROUP_READS, "projection/account_balances")
_CASH = (pools.POOLS, "ledger_cash_flows", "participating/account_cash")
STAGES = (
    Stage([VSA, VSA_WORKINGS], (*_READS, *_CASH), roll_forward, has_participating),
    Stage(
        [BONUSES, COMPONENTS, GUARANTEES, BONUS_WORKINGS],
        (*_READS, VSA.name),
        solve_bonuses,
        has_participating,
        lambda _: (_SUPPORTED,),
    ),
)
