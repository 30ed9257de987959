import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.actuarial.cash_flows import CARRIERS, OUTGO, CashFlows
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.groups import acquisition_overrun
from pipeline.actuarial.margins import (
    margins_at_commencement,
    profit_over,
    reset_margins,
    spread,
)
from pipeline.examples.yearly import yearly_flows

amounts = st.floats(-1e6, 1e6)
positive = st.floats(0, 1e6)
SHARES = [{"claims": 1.0}, {"premiums": 1.0}, {"expenses": 1.0}, {"claims": 0.3, "premiums": 0.7}]


@st.composite
def contracts(draw):
    years = draw(st.integers(1, 8))
    vector = st.lists(st.floats(1, 1000), min_size=years, max_size=years)
    starts = {"premiums": [3 * each for each in draw(vector)], "expenses": draw(vector)}
    return starts, {"claims": draw(vector)}, draw(st.floats(0, 0.1))


def emergence(flows, curve, shares):
    """The loss at commencement, the liability then, and each year's profit."""
    later = [flows.after(month) for month in range(0, flows.months + 1, 12)]
    carriers = [{name: each.value(CARRIERS[name], curve) for name in shares} for each in later]
    held = margins_at_commencement(flows.value(OUTGO, curve), shares, carriers[0])
    liability = [
        each.value(OUTGO, curve) + held.future_profits(values)
        for each, values in zip(later, carriers, strict=True)
    ]
    profits = [
        profit_over(later[year], OUTGO, 12, curve, *liability[year : year + 2])
        for year in range(len(later) - 1)
    ]
    return held.cumulative_losses(carriers[0]), liability[0], profits


@given(contracts())
def test_the_value_of_profit_is_the_same_for_every_carrier_and_none_arises_at_once(contract):
    starts, ends, rate = contract
    worth = sum(
        (premium - expense) / (1 + rate) ** year - claim / (1 + rate) ** (year + 1)
        for year, (premium, expense, claim) in enumerate(
            zip(*starts.values(), ends["claims"], strict=True)
        )
    )
    for shares in SHARES:
        loss, liability, profits = emergence(yearly_flows(starts, ends), Curve.flat(rate), shares)
        value = sum(profit / (1 + rate) ** year for year, profit in enumerate(profits, start=1))
        assert value - loss == pytest.approx(worth, abs=1e-6)
        assert liability == pytest.approx(max(-worth, 0), abs=1e-6)
        assert min(profits) > -1e-6


@given(amounts, positive, amounts, positive)
def test_a_reset_loses_nothing_and_never_holds_both_margins_and_losses(
    bel_1, profits, bel_2, losses
):
    reset = reset_margins(bel_1, profits, bel_2, losses)
    net_position = bel_2 + reset.future_profits - reset.cumulative_losses
    assert net_position == pytest.approx(bel_1 + profits - losses, abs=1e-6)
    assert min(reset.future_profits, reset.cumulative_losses) == 0


@given(amounts, positive, st.floats(-2, 1))
def test_margins_absorb_any_change_that_they_can_bear(bel, profits, part):
    reset = reset_margins(bel, profits, bel + part * profits, 0.0)
    assert bel + part * profits + reset.future_profits == pytest.approx(bel + profits, abs=1e-6)


@given(positive, positive)
def test_new_business_makes_a_profit_only_by_reversing_losses(new_profits, losses):
    reset = reset_margins(-new_profits, new_profits, -new_profits, losses)
    profit_at_commencement = new_profits - reset.future_profits
    assert profit_at_commencement == pytest.approx(min(new_profits, losses), abs=1e-6)


@given(amounts, positive, amounts, positive, amounts)
def test_the_liability_is_never_below_the_risk_free_bel(bel_1, profits, bel_2, losses, risk_free):
    reset = reset_margins(bel_1, profits, bel_2, losses, risk_free)
    assert bel_2 + reset.future_profits >= max(bel_2, risk_free) - 1e-6


def test_a_spent_carrier_hands_its_share_to_the_others():
    shares = {"claims": 0.25, "premiums": 0.75}
    assert spread(100, shares, {"claims": 500, "premiums": 1000}) == {
        "claims": 0.05,
        "premiums": 0.075,
    }
    assert spread(100, shares, {"claims": 500, "premiums": 0}) == {"claims": 0.2, "premiums": 0}


def test_an_acquisition_overrun_falls_when_the_projected_costs_do():
    flows = yearly_flows({"acquisition_expenses": [0, 100, 100]}, {})
    overrun = acquisition_overrun(flows, "acquisition_expenses", 155, 24, Curve.flat(0.1))
    assert overrun == pytest.approx(55 / 1.1)


def test_in_a_part_month_sales_are_all_made_and_only_instalments_are_to_come():
    # Commission is 10 a month, and 600 more on a sale in the third month.
    flows = CashFlows({"initial_commissions": np.array([[0.0] * 4, [10, 10, 610, 10]])}, 4)
    assert acquisition_overrun(flows, "initial_commissions", 625, 2.5, Curve.flat(0)) == 0


def test_a_part_month_counts_in_proportion():
    flows = yearly_flows({"premiums": [100, 60]}, {})
    assert [flows.until(m).total("premiums") for m in (0.5, 12, 12.25)] == [50, 100, 115]
    assert np.array_equal((flows + flows.after(12)).vector("premiums")[0, ::12], [160, 60])
