"""One simulated year. The simulator shares no roll-forward with the valuation."""

import pytest

from tests.offices import edit, rows
from tests.sample.files import read
from tests.stages.in_memory import keyed, settings_copy
from tests.stages.participating.offices import GROUPS, YEAR_END, posting, revalued, simulated

OVERRUN = 0.25
LIABILITY_TWO_WAYS = """
    select
        held.policy_liability, held.bel + held.future_bonuses + held.future_profits as parts,
        vsa - cost_of_bonus - shareholder_profit + held.claims_reserves as from_vsa, loss
    from policy_liabilities as held join vsa using (product_group)
    join bonuses using (product_group)
"""


def of(valuation, table, column):
    return keyed(valuation.store, f"select product_group, {column} from {table}")


def test_a_year_as_assumed_has_no_experience_profit(as_assumed):
    assert min(of(as_assumed, "guarantees", "cost").values()) > 100
    nil = dict.fromkeys(GROUPS, 0)
    assert of(as_assumed, "vsa", "experience_profit") == pytest.approx(nil, abs=0.5)
    assert of(as_assumed, "vsa", "vsa - vsa_by_formula") == pytest.approx(nil, abs=0.1)


def test_participating_profit_is_all_that_the_pools_gained_over_their_liabilities(as_assumed):
    pools = read(as_assumed.office.root, YEAR_END, "investments").set_index("asset_pool")[
        "closing_value"
    ]
    owed = "policy_liability + cost_of_declared_bonus"
    owed = of(as_assumed, "policy_liabilities join bonuses using (product_group)", owed)
    (held,) = as_assumed.store.rows("from fund_equity where fund = 'SF1'")
    retained = held["australian_policy_owners"] + held["shareholders_participating"]
    # Retained profits earn the pools' mean return, but are not spread over them quite evenly.
    assert pools[list(GROUPS)].sum() - sum(owed.values()) == pytest.approx(float(retained), abs=10)
    assert held["share_capital"] > 0
    assert float(held["total"]) == pytest.approx(pools.drop("SHF").sum() - sum(owed.values()))


def test_an_investment_gain_raises_the_bonus_and_is_not_experience_profit(as_assumed, tmp_path):
    gained = simulated(tmp_path, extra_return=0.03)
    for group, tax_rate in zip(GROUPS, (0.15, 0.3, 0.3), strict=True):
        sql = f"from vsa join bonuses using (product_group) where product_group = '{group}'"
        (before,), (after,) = as_assumed.store.rows(sql), gained.store.rows(sql)
        credited = after["interest_credited"] - before["interest_credited"]
        gain = 0.03 * (1 - tax_rate) * float(before["mean_assets"])
        assert float(after["vsa"] - before["vsa"] - credited) == pytest.approx(gain, rel=0.05)
        assert after["bonus_rate"] > before["bonus_rate"] + 0.0005
        assert abs(after["experience_profit"]) < 0.001 * gain + 2


def test_an_expense_overrun_is_experience_profit_and_leaves_the_vsa_alone(as_assumed, tmp_path):
    overrun = simulated(tmp_path, expense_overrun=OVERRUN)
    spent = read(as_assumed.office.root, YEAR_END, "expenses").query(
        "cost_centre == 'policy_service'"
    )
    extra = OVERRUN * spent.set_index("product_group")["amount"]
    returns = of(overrun, "vsa", "actual_return")
    expected = {
        group: -extra[group] * (1 - tax_rate) * (1 + returns[group] / 2)
        for group, tax_rate in zip(GROUPS, (0.15, 0.3, 0.3), strict=True)
    }
    assert max(expected.values()) < -100
    assert of(overrun, "vsa", "experience_profit") == pytest.approx(expected, abs=0.5)
    assert of(overrun, "vsa", "vsa") == pytest.approx(of(as_assumed, "vsa", "vsa"), abs=0.05)
    rates = of(as_assumed, "bonuses", "bonus_rate")
    assert of(overrun, "bonuses", "bonus_rate") == pytest.approx(rates, abs=1e-7)


def test_every_liability_is_its_parts_and_its_vsa_less_this_years_profit(demo_office):
    groups = rows(demo_office, LIABILITY_TWO_WAYS) + rows(demo_office, LIABILITY_TWO_WAYS, YEAR_END)
    assert len(groups) == 2 * len(GROUPS)
    for group in groups:
        assert group["loss"] == 0
        assert group["policy_liability"] == group["parts"]
        assert abs(group["policy_liability"] - group["from_vsa"]) <= 0.04


@pytest.mark.parametrize(
    ("role", "group"), [("surrenders", "par_endowment"), ("withdrawals", "par_accounts")]
)
def test_a_wrong_posting_parts_the_vsa_from_its_formula(as_assumed, role, group):
    with revalued(as_assumed, posting(role, 500, group)) as (store, _):
        gaps = store.rows("select product_group, vsa_by_formula - vsa as gap from vsa")
    for row in gaps:
        assert float(row["gap"]) == pytest.approx(512 * (row["product_group"] == group), abs=3)


def test_after_a_crash_no_bonus_is_supportable_and_the_loss_is_shared(as_assumed):
    crash = "update investments set return_rate = -0.8 where asset_pool like 'par%'"
    with revalued(as_assumed, crash) as (store, failed):
        assert failed["assets_support_the_liability"].count("no bonus is supportable") == 3
        for group in store.rows("from bonuses"):
            assert group["bonus_rate"] == group["cost_of_bonus"] == 0
            assert group["loss"] == group["cumulative_losses"] > 0
        for group in store.rows(LIABILITY_TWO_WAYS):
            assert abs(group["policy_liability"] - group["from_vsa"] - group["loss"]) <= 0.04
        (shared,) = store.rows("from profit_allocation where category like 'australian%'")
        assert 0 <= float(shared["policy_owners"]) - 0.8 * float(shared["profit"]) < 0.01
        (owners,) = store.rows("from unvested_benefits")
    rolled = owners["opening_unvested"] + owners["allocated"] - owners["distributed"]
    assert owners["life_act_retained_profits"] == rolled == -owners["closing_deficit"] < 0
    assert owners["unvested_policy_benefits"] == 0


def test_unvested_benefits_are_those_of_the_balance_sheet(as_assumed):
    (owners,) = as_assumed.store.rows("from unvested_benefits")
    sql = "select fund, amount from statement_lines where regime = 'aasb_1038'"
    stated = keyed(as_assumed.store, f"{sql} and line = 'unvested_policy_benefits'")
    assert float(owners["unvested_policy_benefits"]) == stated["SF1"] > 0
    cash = read(as_assumed.office.root, YEAR_END, "policy_cash")
    declared = sum(of(as_assumed, "bonuses", "cost_of_declared_bonus").values())
    paid = cash["bonuses_paid"].sum() + cash["interest_credited"].sum()
    assert float(owners["distributed"]) == pytest.approx(declared + paid)


def test_a_transfer_needs_advice_and_must_leave_shareholders_in_proportion(as_assumed, tmp_path):
    (held,) = as_assumed.store.rows("from fund_equity where fund = 'SF1'")
    spare = held["shareholders_participating"] - held["australian_policy_owners"] / 4
    root, modest = settings_copy(as_assumed, tmp_path), round(spare / 2, 2)
    with revalued(as_assumed, posting("participating_transfers", modest)) as (store, failed):
        (transfer,) = store.rows("from distributions where kind = 'participating_transfers'")
        assert (transfer["amount"], failed) == (modest, {})
        assert transfer["advice"].startswith("Synthetic")
    edit(root / "distributions.yaml", "[bonuses, transfers]", "[bonuses]")
    more = posting("participating_transfers", 3 * modest)
    with revalued(as_assumed, more, root=root) as (_, failed):
        assert failed.pop("transfers_leave_shareholders_in_proportion").startswith("SF1 has")
        unadvised = f"SF1: participating_transfers of {3 * modest:,.0f}"
        assert failed == {"distributions_have_the_actuarys_advice": unadvised}


def test_a_transfer_is_listed_under_the_account_that_pays_it(as_assumed):
    no_account = (
        "update product_groups set category = 'overseas_participating'",
        "delete from opening_position where item = 'shareholders_participating'",
    )
    with revalued(as_assumed, *no_account, posting("participating_transfers", 70)) as (store, _):
        (transfer,) = store.rows("from distributions where kind = 'participating_transfers'")
        paid = keyed(store, "select account, distributed from retained_profits where fund = 'SF1'")
    assert transfer["account"] == "shareholders_other"
    assert paid["shareholders_participating"] == 0
    assert paid["shareholders_other"] >= 70


def test_an_office_can_give_its_own_scenarios(as_assumed, tmp_path):
    root = settings_copy(as_assumed, tmp_path)
    edit(root / "basis" / "2024-06-30.yaml", "volatility: 0.1", "scenario_file: ours")
    lines = [
        f"{name},{year},{first if year == 1 else 0.06}"
        for name, first in (("boom", 0.3), ("crash", -0.9))
        for year in range(1, 81)
    ]
    text = "\n".join(["scenario,year,return", *lines])
    (root / "market" / str(YEAR_END) / "ours.csv").write_text(text, encoding="utf-8")
    with revalued(as_assumed, root=root) as (store, _):
        valued = store.rows("""
            from guarantees join liability_components using (product_group)
            where component = 'cost_of_guarantees'
        """)
    assert len(valued) == 3
    for group in valued:
        assert (group["scenario_source"], group["scenarios"]) == ("ours", 2)
        # Only the crash costs anything, so the worst 30% cost twice the mean.
        assert group["amount"] == group["cost"] > 10_000
        assert float(group["component_reserve"] / group["cost"]) == pytest.approx(2, rel=0.02)


def test_overseas_profit_goes_to_accounts_of_its_own(as_assumed):
    group = "where product_group = 'par_whole_life'"
    (earned,) = as_assumed.store.rows(f"from participating_profit {group}")
    (before,) = as_assumed.store.rows("from fund_equity where fund = 'SF1'")
    moved = f"update product_groups set category = 'overseas_participating' {group}"
    with revalued(as_assumed, moved) as (store, _):
        (after,) = store.rows("from fund_equity where fund = 'SF1'")
    owners = 0.8 * float(earned["profit"]) - float(earned["cost_of_declared_bonus"])
    assert float(after["overseas_policy_owners"]) == pytest.approx(owners, abs=0.01)
    assert after["total"] == before["total"]
