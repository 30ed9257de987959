"""Expected values against sums simple enough to do here, and the planted deviations."""

import itertools

import numpy as np
import pandas as pd
import pytest

from pipeline.sample import Scenario, write_office, year_ends
from tests.sample.files import read

DAY = "2025-06-30"


@pytest.fixture(scope="module")
def simulate(tmp_path_factory):
    def make(product, policies=1, years=1, **choices):
        folder = tmp_path_factory.mktemp("office")
        scenario = Scenario(True, (product,), year_ends(years), sales=False, **choices)
        write_office(folder, policies, scenario=scenario)
        return folder

    return make


@pytest.fixture(scope="module")
def as_assumed(simulate):
    return simulate("LINKED")


def spot_rates(office, day):
    return pd.read_csv(office / "market" / day / "risk_free.csv").set_index("term_years")[
        "spot_rate"
    ]


def exits(office):
    return read(office, DAY, "movements").groupby("movement")["policy_count"].sum()


def test_an_account_earns_the_one_year_rate_less_its_fee(as_assumed):
    before, after = (read(as_assumed, day, "policies").iloc[0] for day in ("opening", DAY))
    growth = (1 + spot_rates(as_assumed, "2024-06-30")[1]) * (1 - 0.012 / 12) ** 12
    assert after["account_balance"] == pytest.approx(before["account_balance"] * growth, rel=1e-12)


def test_the_next_curve_is_the_forward_curve(as_assumed):
    opening, closing = (1 + spot_rates(as_assumed, day) for day in ("2024-06-30", DAY))
    assert closing[1] == pytest.approx(opening[2] ** 2 / opening[1], rel=1e-12)


@pytest.mark.parametrize(("mortality", "lapses"), [(1, 1), (1.5, 0.5)])
def test_survivors_are_the_product_of_the_monthly_rates(simulate, mortality, lapses):
    office = simulate("LINKED", mortality=mortality, lapses=lapses)
    before, after = (read(office, day, "policies").iloc[0] for day in ("opening", DAY))
    born, began = (pd.Period(before[name], "M") for name in ("date_of_birth", "commencement_date"))
    survivors = 1.0
    for month in pd.period_range("2024-07", periods=12, freq="M"):
        force = (3e-4 + 5e-6 * 1.12 ** ((month - born).n // 12)) * {"F": 0.7, "M": 1}[before["sex"]]
        lapse = [0.06, 0.08, 0.1][min((month - began).n // 12, 2)]
        dies = round(1 - np.exp(-force), 6)
        survivors *= ((1 - dies * mortality) * (1 - lapse * lapses)) ** (1 / 12)
    assert after["policy_count"] == pytest.approx(survivors, rel=1e-12)


def test_an_overrun_moves_expenses_and_no_policy(simulate, as_assumed):
    overrun = simulate("LINKED", expense_overrun=0.2)
    spent = [read(office, DAY, "expenses")["amount"].sum() for office in (as_assumed, overrun)]
    assert spent[1] == pytest.approx(1.2 * spent[0], abs=0.02)
    assert exits(overrun).equals(exits(as_assumed))


def test_an_extra_return_reaches_every_pool(simulate, as_assumed):
    offices = (as_assumed, simulate("LINKED", extra_return=0.01))
    base, richer = (read(office, DAY, "investments")["return_rate"] for office in offices)
    np.testing.assert_allclose(richer - base, 0.01, atol=1e-6)


def test_a_rise_in_rates_costs_a_pool_its_duration(simulate, as_assumed):
    shifted = simulate("LINKED", curve_shift=0.01)
    base, moved = (spot_rates(office, DAY) for office in (as_assumed, shifted))
    np.testing.assert_allclose(moved - base, 0.01)
    kept = [
        1 + read(office, DAY, "investments")["return_rate"][0] for office in (as_assumed, shifted)
    ]
    assert kept[1] / kept[0] == pytest.approx(((1 + base[2]) / (1 + moved[2])) ** 2)


def test_a_schemes_claims_are_its_loss_ratio_times_morbidity(simulate):
    office = simulate("GROUP_SC", morbidity=1.25)
    earned = read(office, DAY, "earned_premiums").query("period_start > '2024-06-30'")["amount"]
    claims = read(office, DAY, "policy_cash")["claims"].sum()
    assert claims == pytest.approx(1.25 * 0.72 * earned.sum(), abs=0.1)


def test_a_closed_book_runs_off_to_nothing(simulate):
    office = simulate("TERM_ANN", policies=5, years=15)
    counts = [len(read(office, day, "policies")) for day in year_ends(15)]
    assert all(a >= b for a, b in itertools.pairwise(counts))
    assert counts[0] > counts[-1] == 0
