"""The sample's fee, stamp duty, clawback and repricing, by hand and through the analysis."""

import pandas as pd
import pytest

from tests.sample.files import KEY, SAMPLE, read
from tests.stages.analysis.offices import EXPECTED, analysed, items, profit, simulate

FIRST, SECOND = "2025-06-30", "2026-06-30"
PRODUCTS = ("TERM_STEP", "TPD", "TRAUMA", "INCOME")
RISE = {"premium_changes": [{"from": "2024-10-01", "announced": "2024-05-20", "rise": 0.1}]}


def benefits(day, extract):
    return read(SAMPLE, day, extract).set_index(KEY)


def test_a_policy_pays_one_fee_and_the_duty_passed_on_is_not_premium():
    sold = benefits(SECOND, "new_business").query("payments_per_year == 1")
    sold = sold.join(benefits(SECOND, "policy_cash")["premiums"])
    kept = sold["annual_premium"] / sold["product"].map({"INCOME": 1.08}).fillna(1)
    fees = (sold["premiums"] - kept).groupby(sold["product"]).median()
    # The riders' hosts pay theirs.
    expected = {"TERM_STEP": 84 * 1.03, "INCOME": 84 * 1.03, "TPD": 0, "TRAUMA": 0}
    assert fees[list(expected)].to_dict() == pytest.approx(expected, abs=0.01)


def test_only_the_riders_bear_duty():
    cash = read(SAMPLE, SECOND, "policy_cash").groupby("product")[["stamp_duty", "premiums"]].sum()
    rates = cash.query("stamp_duty > 0").eval("stamp_duty / premiums")
    assert rates.to_dict() == pytest.approx({"TPD": 0.07, "TRAUMA": 0.07}, abs=1e-4)


def test_a_lapse_returns_all_the_commission_in_the_first_year_and_60_percent_in_the_second():
    sold = benefits(FIRST, "new_business").query("product in @PRODUCTS")
    sold = sold.join(benefits(FIRST, "policy_cash")["initial_commission"])
    lapsed = benefits(SECOND, "movements").query("movement == 'lapse'")["movement_date"]
    sold = sold.join(lapsed, how="inner")
    anniversary = pd.to_datetime(sold["commencement_date"]) + pd.DateOffset(years=1)
    scale = (pd.to_datetime(sold["movement_date"]) < anniversary).map({True: 1, False: 0.6})
    assert set(scale) == {1, 0.6}
    returned = benefits(SECOND, "policy_cash")["commission_clawback"][sold.index]
    assert list(returned) == pytest.approx(list(scale * sold["initial_commission"]), abs=0.011)


@pytest.fixture(scope="module")
def years(tmp_path_factory):
    """As assumed, and with a fifth more lapses. The opening valuation knows of the rise."""
    terms = dict.fromkeys(("INCOME", "TPD"), RISE)
    return [
        analysed(simulate(tmp_path_factory.mktemp("office"), PRODUCTS, terms=terms, lapses=lapses))
        for lapses in (1, 1.2)
    ]


def test_an_expected_year_has_only_its_planned_profit(years):
    assert {item for item, x in items(years[0]).items() if abs(x) > 0.5} == {*EXPECTED}


def test_heavier_lapses_move_only_lapses(years):
    before, after = map(items, years)
    moved = {item: after[item] - before[item] for item in {*before, *after}}
    change = profit(years[1]) - profit(years[0])
    assert moved.pop("lapses") == pytest.approx(change, rel=0.01)
    assert sum(map(abs, moved.values())) < 0.01 * abs(change), moved
    assert abs(after["untraced"]) < 0.1
