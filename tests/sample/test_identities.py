"""The files of one office agree with each other, by chance or with expected values."""

import numpy as np
import pandas as pd
import pytest

from pipeline.office.folder import Office
from pipeline.sample import Scenario, write_office
from tests.sample.files import KEY, SAMPLE, read

PERIODS = [("opening", "2025-06-30"), ("2025-06-30", "2026-06-30"), ("2026-06-30", "2026-09-30")]
HALF_A_CENT = 0.005
each_period = pytest.mark.parametrize(("opening", "day"), PERIODS)


@pytest.fixture(scope="module", params=["sample", "expected values"])
def office(request, tmp_path_factory):
    if request.param == "sample":
        return SAMPLE
    folder = tmp_path_factory.mktemp("expected")
    write_office(folder, 120, scenario=Scenario(expected_values=True))
    return folder


def by_role(office, day):
    roles = {code: account.role for code, account in Office.open(office).accounts.items()}
    ledger = read(office, day, "ledger")
    return ledger.assign(role=ledger["account"].map(roles))


def net_assets(ledger):
    balances = ["cash", "investments", "claims_payable", "current_tax_payable", "share_capital"]
    balances.append("other_liabilities")
    return ledger[ledger["role"].isin(balances)].groupby("fund")["amount"].sum()


def brought_forward(ledger):
    return -ledger[ledger["role"] == "brought_forward"].groupby("fund")["amount"].sum()


def assert_same(left, right, tolerance=HALF_A_CENT):
    assert len(left) and left.sub(right, fill_value=0).abs().max() < tolerance


@each_period
def test_movements_explain_each_benefit(office, opening, day):
    movements = read(office, day, "movements")
    sign = np.where(movements["movement"].isin(["new", "alteration"]), 1, -1)
    for measure in ("policy_count", "sum_insured", "annual_premium", "bonuses", "units"):
        before, after = (
            (p["policy_count"] * (1 if measure == "policy_count" else p[measure]))
            for p in (read(office, d, "policies").set_index(KEY) for d in (opening, day))
        )
        moved = movements.assign(moved=sign * movements[measure]).groupby(KEY)["moved"].sum()
        assert_same(after.sub(before, fill_value=0), moved, 1e-4)


@each_period
def test_account_balances_follow_their_cash(office, opening, day):
    before, after = (
        read(office, d, "policies").set_index(KEY).eval("policy_count * account_balance")
        for d in (opening, day)
    )
    cash = read(office, day, "policy_cash").query("fees > 0").set_index(KEY)
    change = cash.eval("deposits - entry_fees + interest_credited - fees - withdrawals")
    # Fractional policies' cash is rounded to cents in each of five columns.
    assert_same(
        after.sub(before, fill_value=0), change, HALF_A_CENT * (office != SAMPLE) * 5 + 1e-6
    )


@each_period
def test_the_ledger_balances_in_each_fund(office, opening, day):
    assert read(office, day, "ledger").groupby("fund")["amount"].sum().abs().max() < HALF_A_CENT


@each_period
def test_the_ledger_agrees_with_the_other_extracts(office, opening, day):
    ledger, cash = by_role(office, day), read(office, day, "policy_cash")
    posted = ledger[ledger["product_group"] != "funeral"].groupby("role")["amount"].sum()
    cash["commission"] = cash.eval("initial_commission + renewal_commission - commission_clawback")
    cash["fee_revenue"] = cash["fees_deducted"] = cash.eval("fees + entry_fees")
    shared = cash.columns.intersection(posted.index)
    assert len(shared) >= 12
    assert_same(cash[shared].sum(), posted[shared].abs())

    totals, pools = ledger.groupby("role")["amount"].sum(), read(office, day, "investments").sum()
    claims = read(office, day, "claims")
    stated = {
        "investment_income": -pools["income"],
        "investments": pools["closing_value"],
        "expenses": read(office, day, "expenses")["amount"].sum(),
        "claims_payable": -claims.query("status == 'admitted'")["amount"].sum(),
    }
    assert_same(pd.Series(stated), totals.reindex(stated, fill_value=0))
    # Group life's claims also hold its profit share.
    paid, charged = (t.query("product != 'GROUP_LIFE'").groupby("product") for t in (cash, claims))
    assert_same(paid["claims"].sum(), charged["incurred_in_year"].sum())


@pytest.mark.parametrize(("opening", "day"), PERIODS[1:])
def test_a_year_opens_where_the_last_one_closed(office, opening, day):
    assert_same(net_assets(by_role(office, opening)), brought_forward(by_role(office, day)))


def test_the_take_on_position_accounts_for_the_opening_assets(office):
    opened = Office.open(office)
    owed = {
        name: sum(fund.retained_profits.values()) + fund.deferred_tax
        for name, fund in opened.take_on.funds.items()
    }
    for name, group in opened.take_on.product_groups.items():
        ceded = group.reinsured.policy_liability if group.reinsured else 0
        fund = opened.settings.product_groups[name].fund
        owed[fund] += group.policy_liability - ceded + group.cost_of_declared_bonus
    assert_same(pd.Series(owed, dtype=float), brought_forward(by_role(office, "2025-06-30")))


@each_period
def test_control_totals_are_those_of_the_files(office, opening, day):
    controls = read(office, day, "control_totals")
    assert len(controls) > 10
    for extract, measure, total in controls.itertuples(index=False):
        table = read(office, day, extract)
        found = len(table) if measure == "rows" else table[measure].sum()
        assert found == pytest.approx(total, abs=0.01)
