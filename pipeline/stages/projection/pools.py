"""Reads a group's account balances, and the year's result of the asset pool that backs it."""

from pipeline.actuarial.accumulation import Accounts
from pipeline.actuarial.groups import Group, Pool
from pipeline.errors import InputError
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.projection.scenarios import read_guarantee_scenarios

POOLS = "projection/asset_pools"


def read_pools(valuation: Valuation) -> dict[str | None, Pool]:
    return {pool.name: pool for pool in valuation.store.records(Pool, POOLS)}


def read_pool(valuation: Valuation, group: Group) -> Pool:
    """For a group that cannot be valued without it."""
    if pool := read_pools(valuation).get(group.asset_pool):
        return pool
    problem = f"there is no return for {group.name}'s asset pool, {group.asset_pool}"
    folder = valuation.office.extract_folder(valuation.date)
    raise InputError(folder, "investments", problem, "Add a row for it.")


def read_account_balances(valuation: Valuation, group: Group) -> float:
    return float(valuation.store.value("projection/account_balances", group.name))


def read_accounts(valuation: Valuation, group: Group) -> Accounts:
    """Participating accounts smooth the year's earnings, but a take-on has no year."""
    balances = read_account_balances(valuation, group)
    scenarios = read_guarantee_scenarios(valuation, group)
    has_year = valuation.date != valuation.office.settings.take_on_date
    if scenarios or (has_year and group.is_participating and group.has_policies):
        smoothing_years = valuation.bases.smoothing_years(group.name, valuation.date)
        return Accounts(balances, scenarios, smoothing_years)
    return Accounts(balances)
