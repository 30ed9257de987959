import pytest

from pipeline.sample import year_ends
from tests.offices import by_key, rows
from tests.sample.files import read
from tests.stages.in_memory import keyed
from tests.stages.participating.offices import YEAR_END, revalued

OPENING_TOTALS = """
    select product_group, sum(policy_count * opening_share) from asset_shares
    where (policy_id, benefit_id) in (select (policy_id, benefit_id) from opening_policies)
    group by all
"""


def test_the_take_on_is_the_liability_or_else_the_stated_total(as_assumed):
    expected = keyed(
        as_assumed.store,
        """
        select product_group, sum(if(item = 'cost_of_guarantees', -amount, amount))
        from opening_position
        where item in ('policy_liability', 'cost_of_declared_bonus', 'cost_of_guarantees')
        group by all
        """,
    )
    assert keyed(as_assumed.store, OPENING_TOTALS) == pytest.approx(expected)
    stated = """
        insert into opening_position (product_group, side, item, amount)
        values ('par_endowment', 'gross', 'asset_shares', 900000)
    """
    with revalued(as_assumed, stated, last="asset_shares") as (store, _):
        totals = dict(store.connection.execute(OPENING_TOTALS).fetchall())
    assert totals == pytest.approx(expected | {"par_endowment": 900_000})


def test_an_account_earns_the_return_less_costs_and_the_shareholders_share(demo_office):
    (share,) = rows(
        demo_office,
        "from asset_shares where product_group = 'par_accounts' and status = 'in_force'"
        " order by policy_id limit 1",
        YEAR_END,
    )
    pools = read(demo_office, YEAR_END, "investments").set_index("asset_pool")
    earned = 0.85 * pools["return_rate"]["par_accounts"]
    cash = read(demo_office, YEAR_END, "policy_cash").set_index("policy_id")
    assert 0.85 * 120 < share["costs"] < 0.85 * 600
    expected = share["opening_share"] * (1 + earned) - share["costs"] * (1 + earned / 2)
    expected -= cash["interest_credited"][share["policy_id"]] / 4
    assert share["asset_share"] == pytest.approx(expected)


def test_asset_shares_account_for_the_pool_when_all_goes_as_assumed(as_assumed):
    """They leave out only the profit or loss on payouts, and the guarantees."""
    shares = keyed(
        as_assumed.store,
        """
        select product_group,
            sum(if(status = 'in_force', asset_shares, asset_shares - payouts))
        from payout_ratios group by all
        """,
    )
    held = keyed(
        as_assumed.store,
        """
        select product_group, vsa - opening.amount * (1 + actual_return)
            - (bonuses.cost_of_declared_bonus + interest_credited) / 4
            - interest_credited + shareholder_profit_on_bonuses_paid
        from vsa join bonuses using (product_group)
        join opening_position as opening using (product_group) where item = 'cost_of_guarantees'
        """,
    )
    assert shares == pytest.approx(held, rel=0.002)


def test_each_year_opens_from_the_last(demo_office):
    first, second = year_ends(2)
    closed = "select policy_id, asset_share from asset_shares where status = 'in_force'"
    closed = by_key(demo_office, closed, first)
    opened = by_key(demo_office, "select policy_id, opening_share from asset_shares", second)
    assert len(closed) > 400
    assert {policy: opened[policy] for policy in closed} == closed


def test_payout_ratios_are_of_the_benefits_paid(demo_office):
    cash = read(demo_office, YEAR_END, "policy_cash").query("product == 'PAR_ENDOW'")
    matured = cash.query("maturities > 0").eval("maturities + bonuses_paid").sum()
    sql = "from payout_ratios where product_group = 'par_endowment' and status != 'in_force'"
    ratios = {row["status"]: row for row in rows(demo_office, sql, YEAR_END)}
    assert {status: float(row["payouts"]) for status, row in ratios.items()} == pytest.approx(
        {"maturity": matured, "surrender": cash["surrenders"].sum()}
    )
    assert 0.5 < ratios["surrender"]["payout_ratio"] < 1
    assert ratios["maturity"]["payout_ratio"] == pytest.approx(1, abs=0.15)


def test_the_estate_is_the_assets_less_asset_shares_and_guarantees(as_assumed):
    assets = (
        read(as_assumed.office.root, YEAR_END, "investments")
        .query("fund == 'SF1'")["closing_value"]
        .sum()
    )
    (owed,) = as_assumed.store.rows(
        "select sum(policy_count * asset_share) + (select sum(cost) from guarantees) as total"
        " from asset_shares where status = 'in_force'",
    )
    estate = keyed(as_assumed.store, "select fund, estate from estate")
    assert estate == pytest.approx({"SF1": assets - owed["total"]}, abs=0.05)


def test_every_policy_has_a_share_without_movements_or_a_history(as_assumed):
    reinstated = as_assumed.store.rows("select min(policy_id) as id from asset_shares")[0]["id"]
    sql = "select policy_id, asset_share from asset_shares where status = 'in_force'"
    with_movements = keyed(as_assumed.store, sql)
    with revalued(as_assumed, "delete from movements", last="asset_shares") as (store, _):
        assert keyed(store, sql) == pytest.approx(with_movements, rel=0.01, abs=10)
        store.connection.execute(
            "delete from model_points where population = 'opening' and policy_id = ?", [reinstated]
        )
        store.build("profit/asset_shares")
        (entered,) = store.rows("from asset_shares where policy_id = ?", reinstated)
        bel = store.value("select bel from policy_values where policy_id = ?", reinstated)
    assert entered["opening_share"] is None
    assert entered["asset_share"] * entered["policy_count"] == pytest.approx(bel)
