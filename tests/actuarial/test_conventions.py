"""Curves, dates and table look-ups."""

from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.actuarial.curves import Curve
from pipeline.actuarial.dates import add_months, months_between, months_elapsed
from pipeline.actuarial.tables import Grid, RateTable, age_on_basis, monthly_rate
from pipeline.warehouse.store import Store

SLOPED = Curve.from_spot_rates(np.array([1.0, 3.0]), np.array([0.02, 0.04]))
days = st.dates(date(1930, 1, 1), date(2100, 1, 1))


def test_spot_rates_are_interpolated_and_carry_on_flat():
    assert SLOPED.factors[[6, 24, 120]] == pytest.approx([1.02**-0.5, 1.03**-2, 1.04**-10])


def test_a_curve_can_step_yearly():
    curve = Curve.from_spot_rates(np.array([0.0, 1.0]), np.array([0.01, 0.05]), "yearly_steps")
    assert curve.factors[[11, 12]] == pytest.approx([1.01 ** (-11 / 12), 1.05**-1])


def test_rolling_gives_forward_rates_and_splicing_undoes_it():
    assert SLOPED.rolled(12).factors[24] == pytest.approx(1.02 / 1.04**3)
    assert SLOPED.then(12, SLOPED.rolled(12)).factors == pytest.approx(SLOPED.factors)


def test_tax_comes_off_the_earning_rate_with_its_spread():
    assert Curve.flat(0.04).adjusted(0.02, 0.3).factors[60] == pytest.approx(1.042**-5)


@given(days, days)
def test_completed_months_agree_in_python_numpy_and_sql(start, end):
    (months,), (has_days,) = months_between(*(np.array([d], "datetime64[D]") for d in (start, end)))
    assert add_months(start, months) <= end < add_months(start, months + 1)
    assert has_days == (add_months(start, months) != end)
    assert STORE.value("select completed_months(?, ?)", start, end) == months


STORE = Store()


def test_a_year_to_date_is_whole_months_at_a_month_end_and_by_days_otherwise():
    opening = date(2024, 6, 30)
    closings = (date(2025, 6, 30), date(2025, 2, 28), date(2024, 9, 15), opening + timedelta(1))
    assert [months_elapsed(opening, day) for day in closings] == [12, 8, 2.5, 1 / 31]


def test_age_bases():
    half_years = np.array([80, 81])
    ages = {basis: list(age_on_basis(half_years, basis)) for basis in ("last", "nearest", "next")}
    assert ages == {"last": [40, 40], "nearest": [40, 41], "next": [41, 41]}


def test_select_rates_give_way_to_ultimate_ones_and_a_gap_stays_a_gap():
    select = Grid.of(
        {"entry_age": np.array([40, 40]), "year": np.array([1, 2])}, np.array([0.001, 0.002])
    )
    ultimate = Grid.of({"age": np.array([41, 42])}, np.array([0.003, 0.004]))
    table = RateTable("t", "last", ultimate, select)
    rates = table.lookup({"entry_age": np.array([[40], [41]]), "year": np.arange(1, 5)})
    assert np.prod((1 - monthly_rate(rates[0, :3])) ** 12) == pytest.approx(0.993013992, abs=1e-12)
    assert np.isnan(rates[0, 3])
    assert np.isnan(rates[1]).all()
