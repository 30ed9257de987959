"""Reads a group's account balances, and the year's result of the asset pool that backs it."""

from pipeline.actuarial.groups import Group, Pool
from pipeline.errors import InputError
from pipeline.stages.engine.stage import Valuation

POOL_READS = ("pool_returns", "investments")


def find_pool(valuation: Valuation, group: Group) -> Pool | None:
    store, name = valuation.store, group.asset_pool
    returns = {row["asset_pool"]: row for row in store.rows("pool_returns")}
    if name not in returns:
        return None
    extract = next(row for row in store.rows("investments") if row["asset_pool"] == name)
    groups = valuation.office.settings.product_groups.values()
    return Pool(
        actual_return=returns[name]["actual_return"],
        ledger_return=returns[name]["ledger_return"],
        opening_value=float(extract["opening_value"]),
        income=float(extract["income"]),
        is_shared=sum(each.asset_pool == name for each in groups) > 1,
    )


def read_pool(valuation: Valuation, group: Group) -> Pool:
    """For a group that cannot be valued without it."""
    if pool := find_pool(valuation, group):
        return pool
    problem = f"there is no return for {group.name}'s asset pool, {group.asset_pool}"
    folder = valuation.office.extract_folder(valuation.date)
    raise InputError(folder, "investments", problem, "Add a row for it.")


def read_account_balances(valuation: Valuation, group: Group) -> float:
    return float(valuation.store.value("projection/account_balances", group.name))
