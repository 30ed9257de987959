"""Rolls each participating group's supporting assets forward from the opening position."""

from pipeline.actuarial import supporting_assets
from pipeline.actuarial.groups import Group, Pool
from pipeline.actuarial.supporting_assets import AccountCash, LedgerCash, SupportingAssets
from pipeline.errors import InputError
from pipeline.office.folder import Office
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.stages.participating.bonus_bases import read_bonus_bases
from pipeline.stages.projection.groups import GROUP_READS, read_groups
from pipeline.stages.projection.pools import POOL_READS, find_pool, read_account_balances, read_pool
from pipeline.warehouse.records import from_row
from pipeline.warehouse.tables import Table

VSA = Table.of(
    "vsa",
    "Each participating group's supporting assets, by roll-forward and by formula.",
    SupportingAssets,
)
_NO_POOL = Pool(0.0, 0.0, 0.0, 0.0, is_shared=False)


def has_participating(office: Office) -> bool:
    return any(group.method == "participating" for group in office.settings.product_groups.values())


def read_participating_groups(valuation: Valuation) -> list[Group]:
    groups = read_groups(valuation) if has_participating(valuation.office) else []
    return [group for group in groups if group.is_participating]


def roll_forward(valuation: Valuation) -> None:
    groups = read_participating_groups(valuation)
    valuation.write(VSA, [_roll_forward(valuation, group) for group in groups])


def _roll_forward(valuation: Valuation, group: Group) -> SupportingAssets:
    if group.flows.old("old_basis").flows and not group.flows.old("expected").flows:
        problem = f"{group.name} participates, so its opening policies are needed"
        raise InputError(valuation.office.root / "opening", "", problem, "Add policies.csv here.")
    has_ended = not group.flows.by_basis and not group.opening.value("policy_liability")
    pool = (find_pool(valuation, group) or _NO_POOL) if has_ended else read_pool(valuation, group)
    rows = valuation.store.rows("ledger_cash_flows")
    posted = {row["role"]: row["amount"] for row in rows if row["product_group"] == group.name}
    ledger = from_row(LedgerCash, posted)
    if group.is_conventional:
        bases = read_bonus_bases(valuation, group)
        return supporting_assets.roll_policies_forward(group, bases, pool, ledger)
    balances = read_account_balances(valuation, group)
    (cash,) = valuation.store.records(AccountCash, "participating/account_cash", group.name)
    return supporting_assets.roll_accounts_forward(group, balances, cash, pool, ledger)


_READS = ("ledger_cash_flows", "projection/account_balances", "participating/account_cash")
STAGES = (Stage([VSA], (*GROUP_READS, *POOL_READS, *_READS), roll_forward, has_participating),)
