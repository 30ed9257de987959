from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.actuarial import margins
from pipeline.actuarial.cash_flows import CARRIERS, OUTGO, CashFlows
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.groups import GroupFlows, Opening, OpeningItem, acquisition_overrun
from pipeline.actuarial.margins import (
    margins_at_commencement,
    reset_margins,
    spread,
)
from pipeline.actuarial.terms import LumpSum
from pipeline.examples.margins import years_profit
from pipeline.examples.yearly import example_group, yearly_flows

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
        years_profit(later[year], curve, *liability[year : year + 2])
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


def one_year(premiums, claims, ceded=0.0):
    """The reinsurer takes the same part of each, and there is no interest."""
    return yearly_flows(
        {"premiums": [premiums], "reinsurance_premiums": [ceded * premiums]},
        {"claims": [claims], "reinsurance_recoveries": [ceded * claims]},
    )


def projected(by_basis, *opening):
    items = Opening(tuple(OpeningItem(*item) for item in opening))
    return example_group(GroupFlows(by_basis), Curve.flat(0), "claims", items)


def test_new_business_reverses_old_losses_before_it_holds_a_margin():
    old, new = one_year(400, 500), one_year(1150, 1000)
    bases = ("basis_1", "best_estimate")
    group = projected(
        {(basis, False): old for basis in bases}
        | {(basis, True): new for basis in (*bases, "commencement")},
        ("gross", "cumulative_losses", "", 120),
        ("gross", "carrier_value", "claims", 1000),
    )
    (reset,) = margins.reset(group)
    # Half the old carrier is left, and so 60 of the losses. They take that from the new 150.
    assert astuple(reset.steps) == pytest.approx((-150, -50, 150, 60, -50, 90, 0))
    assert reset.margins == pytest.approx({"claims": 90 / 1500})


def test_the_reinsured_side_is_the_gross_reset_less_the_net_one():
    group = projected(
        {
            ("basis_1", False): one_year(1200, 1000, ceded=0.4),
            ("best_estimate", False): one_year(1200, 1150, ceded=0.4),
        },
        ("gross", "profit_margin", "claims", 0.2),
        ("reinsured", "profit_margin", "claims", 0.15),
    )
    treaty = {"term": LumpSum(kind="lump_sum", group="example", treaty="quota")}
    gross, reinsured = margins.reset(replace(group, products=treaty))
    # Gross margins of 200 absorb 150 more claims. Net margins of 50 cannot absorb 90 more.
    assert astuple(gross.steps) == pytest.approx((0, -200, 200, 0, -50, 50, 0))
    assert astuple(reinsured.steps) == pytest.approx((0, -80, 150, 0, -20, 50, -40))


def test_each_carrier_keeps_its_part_of_the_margins():
    flows = one_year(2000, 1000)
    group = projected(
        {("basis_1", False): flows, ("best_estimate", False): flows},
        ("gross", "profit_margin", "claims", 0.3),
        ("gross", "profit_margin", "premiums", 0.05),
    )
    (reset,) = margins.reset(replace(group, profit_carriers={"claims": 0.5, "premiums": 0.5}))
    assert reset.margins == pytest.approx({"claims": 0.3, "premiums": 0.05})
