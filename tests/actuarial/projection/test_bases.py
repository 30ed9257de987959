"""Each basis's curve and prices, and a benefit's values, against sums done directly."""

import numpy as np
import pytest

from pipeline.actuarial.curves import Curve
from pipeline.actuarial.projection.bases import curve_from_opening, price_levels
from pipeline.actuarial.projection.batches import YearToDate, policy_values
from pipeline.actuarial.projection.exposure import Exits
from pipeline.actuarial.projection.run import Projection


def test_costs_grow_at_the_old_inflation_until_today_and_then_at_the_new():
    # Priced 18 months ago, and projected from 6 months ago.
    prices = price_levels(0.10, 0.02, months_since_priced=18, today=6)
    assert prices[[0, 6, 18]] == pytest.approx([1.1, 1.1**1.5, 1.1**1.5 * 1.02])


@pytest.mark.parametrize(
    ("basis", "two_year_factor"),
    [
        ("expected", 1.04**-2),
        ("commencement", 1 / 1.02 / 1.10),
        ("old_basis", 1.02 / 1.04**3),
    ],
)
def test_the_curve_of_a_basis_a_year_after_the_opening_date(basis, two_year_factor):
    opening = Curve.from_spot_rates(np.array([1.0, 2.0]), np.array([0.02, 0.04]))
    curve = curve_from_opening(basis, opening, Curve.flat(0.10), months_elapsed=12)
    assert curve.factors[24] == pytest.approx(two_year_factor)


def test_a_benefit_adds_up_its_rows_and_only_its_costs_have_tax_relief():
    by_row = {"premiums": [50, 0, 9], "claims": [20, 70, 4], "expenses": [10, 10, 0]}
    projected = Projection({flow: np.array(each, float) for flow, each in by_row.items()}, {})
    values = policy_values(projected, numbers=np.array([7, 7, 9]), tax_rate=0.3)
    assert values["pv_expenses"] == pytest.approx([14, 0])
    assert values["bel"] == pytest.approx([90 + 14 - 50, 4 - 9])


def test_a_batch_takes_its_own_exits_at_each_benefits_first_row():
    exits = Exits(np.array([3, 7, 9, 10]), np.zeros(4, int), np.arange(4), np.ones(4))
    taken = YearToDate(12, exits).of_batch(np.array([7, 7, 9])).exits
    assert (taken.row.tolist(), taken.steps.tolist()) == ([0, 2], [1, 2])
