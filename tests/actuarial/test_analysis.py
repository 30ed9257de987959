"""The analysis's pure rules, against figures that are worked by hand."""

import numpy as np
import pytest

from pipeline.actuarial.analysis.funds import general_pool
from pipeline.actuarial.analysis.variances import LiabilityFormula, exit_variances
from pipeline.actuarial.analysis.year import Period
from pipeline.actuarial.cash_flows import NET_COSTS, OUTGO, CashFlows
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.experience import Path
from pipeline.actuarial.groups import Pool

YEAR = Period.on(Curve.flat(0.05), 12)


def at_month(month, **amounts):
    """Each amount at the start of that month."""
    flows = {flow: np.zeros((2, 12)) for flow in amounts}
    for flow, amount in amounts.items():
        flows[flow][0, month] = amount
    return CashFlows(flows, 12)


def test_a_lapse_loses_premiums_and_a_negative_bel_but_releases_its_margin():
    expected = Path(at_month(6, premiums=1000), {"premiums": 5000, "claims": 3000})
    # A tenth of the policies lapse before they pay.
    gap = Path(at_month(6, premiums=-100), {"premiums": -500, "claims": -300})
    formula = LiabilityFormula(OUTGO, lambda values: 0.2 * values["claims"])
    (lapses,) = exit_variances(YEAR, formula, expected, {"lapses": gap}).values()
    assert lapses.cash_flow == pytest.approx(-100 * 1.05**0.5)
    assert lapses.bel == pytest.approx(-(500 - 300))
    assert lapses.margin == pytest.approx(0.2 * 300)
    assert lapses.outlook == pytest.approx(-0.2 * 300)


def test_an_accounts_lost_fees_change_the_outlook_and_not_the_bel():
    expected = Path(closing={"fees": 900, "expenses": 400})
    gap = Path(closing={"fees": -90, "expenses": -40})
    deferring_costs = LiabilityFormula(NET_COSTS, lambda v: -0.3 * v["fees"], holds_bel=False)
    (lapses,) = exit_variances(YEAR, deferring_costs, expected, {"lapses": gap}).values()
    assert (lapses.bel, lapses.margin) == pytest.approx((0, -0.3 * 90))
    assert lapses.outlook == pytest.approx(0.3 * 90 - (90 - 40))


def test_actual_cash_falls_when_the_expected_cash_does_or_else_at_mid_period():
    extra = YEAR.difference(at_month(0, surrenders=50), {"surrenders": 80}, OUTGO)
    assert extra.total == pytest.approx(-30 * 1.05)
    unforeseen = YEAR.difference(at_month(0), {"surrenders": 80}, OUTGO)
    assert unforeseen.total == pytest.approx(-80 * 1.025)


def test_a_general_pools_return_is_the_weighted_mean_of_its_parts():
    parts = [Pool("SF1", "cash", 100, 2, 0.02, 1), Pool("SF1", "bonds", 300, 18, 0.06, 3)]
    pool = general_pool("SF1", parts)
    assert (pool.opening_value, pool.income, pool.actual_return) == pytest.approx((400, 20, 0.05))
