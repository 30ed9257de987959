"""The liability for investment accounts that do not participate."""

import numpy as np

from pipeline.assurance.books import Books
from pipeline.assurance.deferrals import Accumulated, Flows, at_issue, brought_forward, share_left
from pipeline.assurance.interest import MONTHS, Vector, group_factors
from pipeline.assurance.volumes import by_group

BALANCES = "assurance/balances_by_product"


def account_liability(books: Books, group: str, flows: Flows) -> Accumulated:
    """Balances + deferred fees - deferred costs + any onerous provision and fluctuation reserve.

    Costs are deferred only as far as future fees, less future costs and death strain, with deferred
    fees, recover them. An investment contract defers commission, but not its other costs.
    """
    is_insurance = books.settings.product_groups[group].method == "accumulation"
    today = group_factors(books, group, books.day)
    old_left, new_left = _shares_left(books, group, flows, today)
    paid = at_issue(books, group, flows)
    new_costs = paid.commission + (paid.expenses if is_insurance else 0.0)
    costs = old_left * brought_forward(books, group, "deferred_acquisition_costs")
    costs += new_left * new_costs
    entry_fees = old_left * brought_forward(books, group, "deferred_entry_fees")
    entry_fees += new_left * paid.entry_fees

    expected = flows.where(basis="best_estimate")
    fees = expected.value("fees", today)
    margin = fees + entry_fees - expected.value("costs", today)
    margin -= expected.value("death_strain", today)
    components = {
        "account_balances": by_group(books, BALANCES, books.day)[group]["balances"],
        "deferred_entry_fees": entry_fees,
        "deferred_acquisition_costs": -min(costs, margin) if margin > 0 else 0.0,
        "onerous_provision": 0.0 if margin > 0 else -margin,
    }
    terms = next(each for each in books.settings.products.values() if each.group == group)
    if terms.crediting == "discretionary":
        components["fluctuation_reserve"] = _fluctuation_reserve(books, group) if expected else 0.0
    return Accumulated(components, fees)


def _shares_left(books: Books, group: str, flows: Flows, today: Vector) -> tuple[float, float]:
    """Of old and of new business: the value of future fees on basis 1, over what it was."""
    old, new = (flows.where(basis="basis_1", is_new=is_new) for is_new in (False, True))
    old_left = share_left(old.value("fees", today), brought_forward(books, group, "carrier_value"))
    issued = flows.where(basis="commencement", is_new=True)
    if not issued:
        return old_left, 0.0
    # Sales are valued on the opening curve until today, to the nearest month, and then on today's.
    opening, months = group_factors(books, group, books.opened), round(books.months)
    from_opening = np.append(opening[:months], opening[months] * today)[: MONTHS + 1]
    return old_left, share_left(new.value("fees", today), issued.value("fees", from_opening))


def _fluctuation_reserve(books: Books, group: str) -> float:
    """Opening reserve + what the accounts' assets earned - interest credited."""
    (actual,) = books.rows("group_experience", product_group=group)
    reserve = brought_forward(books, group, "fluctuation_reserve")
    assets = reserve + brought_forward(books, group, "account_balances")
    earned = _earned(books, group, assets, actual.net_deposits)
    return float(reserve + earned - actual.interest_credited)


def _earned(books: Books, group: str, opening_assets: float, net_deposits: float) -> float:
    """Its own pool's income, less the return on any surplus there.

    In a shared pool, it is the return x (opening assets + half the net deposits).
    """
    groups = books.settings.product_groups
    (pool,) = books.rows("investments", asset_pool=groups[group].asset_pool)
    rate = pool.return_rate
    if rate is None:
        mean_assets = round(pool.opening_value + pool.closing_value - pool.income, 6) / 2
        rate = pool.income / mean_assets if mean_assets else 0.0
    if sum(each.asset_pool == pool.asset_pool for each in groups.values()) > 1:
        return float(rate * (opening_assets + net_deposits / 2))
    return float(pool.income - rate * (pool.opening_value - opening_assets))
