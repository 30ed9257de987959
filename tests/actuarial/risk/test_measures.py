"""The measures of one small group, at nil interest so that each can be worked by eye."""

from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from pipeline.actuarial.cash_flows import CashFlows
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.groups import GroupFlows, Opening
from pipeline.actuarial.risk import adjustment, capital, embedded, margins, quantile, sensitivities
from pipeline.actuarial.risk.groups import Run, ValuedGroup
from pipeline.actuarial.risk.overlays import Overlay, Stress
from pipeline.actuarial.risk.reserves import ClaimsReserves
from pipeline.actuarial.risk.settings import CostOfCapital, GroupRiskSettings, Quantile
from pipeline.actuarial.terms import LumpSum
from pipeline.examples.yearly import example_group, yearly_flows

NIL = Curve.flat(0.0)
QUANTILE = Quantile(source="Test", sufficiency=0.75, study_claims=100, trend_margin=0)


def claims(*by_year):
    amounts = np.zeros((2, 12 * len(by_year)))
    amounts[1, 11::12] = by_year
    return CashFlows({"claims": amounts}, amounts.shape[1])


SUPPLIED = ValuedGroup(
    **vars(example_group(GroupFlows({}), NIL, "claims", Opening())),
    first_name="example",
    overrides=GroupRiskSettings(),
    in_force={"example": Run(claims(100, 50))},
    lives=None,
    reserves=ClaimsReserves({}, None, None),
    reported_claims=pd.DataFrame(),
    amounts={("gross", "projected_cash_flows"): Decimal(150), ("gross", "future_profits"): 30},
    margins={("gross", "claims"): 0.2},
    losses={"gross": 0.0},
    assets=None,
    bonus_bases=None,
    bonus_rate=0.0,
)
TERM = replace(SUPPLIED, products={"example": LumpSum(kind="lump_sum", group="example")})


def test_capital_is_the_stress_on_the_claims_still_to_come():
    stress = {"mortality": 1.3}
    settings = CostOfCapital(source="Test", rate=0.06, stress=stress, exact_years=[])
    (needed,) = capital.capital_stresses(TERM, TERM.terms, settings)
    group = replace(TERM, stressed={("example", needed): Run(claims(130, 65))})
    margin, years = margins.by_cost_of_capital(group, settings)
    assert [year.economic_capital for year in years] == pytest.approx([45, 15])
    assert margin.amount["gross"] == pytest.approx(0.06 * (45 + 15))


@pytest.mark.parametrize(("mortality", "bel", "profit"), [(1.1, 15, 0), (1.5, 75, -45)])
def test_future_profits_of_30_absorb_a_sensitivity_until_they_run_out(mortality, bel, profit):
    overlay = Overlay(mortality=mortality)
    run = Run(claims(100 * mortality, 50 * mortality))
    today = replace(TERM, stressed={("example", Stress(overlay)): run})
    before = sensitivities.remeasure(today, today, Overlay(), None)
    group = sensitivities.under_overlay(today, overlay, NIL)
    after = sensitivities.remeasure(today, group, overlay, None)
    gross, _ = sensitivities.sensitivities("worse", overlay, today, before, after)
    assert (gross.bel_change, gross.profit_change) == pytest.approx((bel, profit))


def test_pending_claims_vary_as_independent_admissions():
    """Claims of 1,000 at 50% and 2,000 at 90%: each variance is amount^2 x p x (1 - p)."""
    pending = {"status": "pending", "probability": [0.5, 0.9], "gross": [500.0, 1800.0]}
    reserves = ClaimsReserves({"rbna": claims(2300)}, None, None)
    group = replace(SUPPLIED, reserves=reserves, reported_claims=pd.DataFrame(pending))
    (part,) = quantile.parts_at_risk([group], QUANTILE, "whole")
    deviation = (1000**2 * 0.5 * 0.5 + 2000**2 * 0.9 * 0.1) ** 0.5
    assert part.margin("gross", 0.75) == pytest.approx(0.67449 * deviation, rel=1e-5)


def test_a_stated_adjustment_runs_off_with_claims():
    ((held, by_month),) = adjustment.stated_adjustments([SUPPLIED, TERM], 0.02)
    assert held.amount == pytest.approx(3)
    assert list(by_month) == pytest.approx([3] * 12 + [1] * 12)


@pytest.mark.parametrize(
    ("cost", "fee", "expected"), [(100, 135, 0.25), (100, 90, -0.2), (100, 10, None), (0, 90, None)]
)
def test_the_yield_on_acquisition_costs_is_earned_by_fees_less_running_costs(cost, fee, expected):
    flows = yearly_flows({"acquisition_expenses": [cost]}, {"fees": [fee], "expenses": [10]})
    assert embedded.acquisition_yield(flows) == pytest.approx(expected)
