"""Short policies, valued until a year after the last has gone."""

from dataclasses import replace

import pytest

from pipeline.sample import mix, year_ends
from tests.offices import by_key, published, rows, value
from tests.sample.files import read
from tests.stages.in_memory import calculated, keyed
from tests.stages.participating.offices import revalued, simulate

FIRST, LAST, AFTER = year_ends(3)
POOLS = ["par_accounts", "par_endowment"]
DEVIATIONS = {"extra_return": 0.02, "lapses": 1.5, "mortality": 1.3, "expense_overrun": 0.1}
FAILED = "from reconciliations where not passed"
OWED = """
    select product_group, abs(policy_liability) + cost_of_declared_bonus
    from policy_liabilities join bonuses using (product_group)
"""


def total(root, sql):
    """Over the two years that have policies."""
    return sum(float(*row.values()) for day in (FIRST, LAST) for row in rows(root, sql, day))


@pytest.mark.slow
def test_liabilities_end_at_nil_and_every_dollar_has_an_owner(tmp_path, monkeypatch):
    products = ("PAR_ENDOW", "PAR_ACC")
    for product in products:
        short = {"entry_ages": (55, 55), "expiry_age": 60, "years_in_force": (3, 5)}
        monkeypatch.setitem(mix.LINES, product, replace(mix.LINES[product], **short))
    root = simulate(tmp_path, 30, products=products, dates=year_ends(3), sales=False, **DEVIATIONS)
    value(root, FIRST, LAST)
    after = calculated(root, AFTER, "reconciliations")
    assert set(read(root, FIRST, "policies")["product"]) == set(products)
    assert rows(root, FAILED, FIRST) == []
    with published(root, LAST) as last:
        for day, store in ((LAST, last), (AFTER, after.store)):
            assert store.rows(FAILED) == []
            assert keyed(store, OWED) == dict.fromkeys(POOLS, 0)
            assets = read(root, day, "investments").query("fund == 'SF1'")["closing_value"].sum()
            equity = keyed(store, "select fund, total from fund_equity")
            assert equity["SF1"] == pytest.approx(assets, abs=0.005)

    sql = "select item, sum(amount) from opening_position where side is null group by all"
    opening = by_key(root, sql, FIRST)
    profit = total(root, "select profit from profit_allocation where category like 'australian%'")
    bonuses = total(root, "select cost_of_declared_bonus from bonuses")
    bonuses += total(root, "select sum(bonuses_paid + interest_credited) from policy_cash")
    owners = opening["australian_policy_owners"] + 0.8 * profit - bonuses
    shareholders = opening["shareholders_participating"] + 0.2 * profit
    (held,) = rows(root, "from fund_equity where fund = 'SF1'", LAST)
    assert float(held["australian_policy_owners"]) == pytest.approx(owners, abs=0.05)
    assert float(held["shareholders_participating"]) == pytest.approx(shareholders, abs=0.05)
    # Deviations are placed at mid-year, which moves a little interest to the other account.
    pools = read(root, LAST, "investments").set_index("asset_pool").loc[POOLS]
    assert pools["closing_value"].sum() == pytest.approx(owners + shareholders, rel=0.003)

    no_pools = "delete from investments where asset_pool like 'par%'"
    with revalued(after, no_pools) as (store, failed):
        assert {row["outcome"] for row in store.rows("from bonuses")} == {"no policies"}
    assert list(failed) == ["retained_profits_have_policy_owners"]
