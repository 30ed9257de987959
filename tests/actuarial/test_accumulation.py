"""Each expected figure is a line of arithmetic, at nil interest."""

import numpy as np
import pytest

from pipeline.actuarial import accumulation, credit
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.groups import GroupFlows, Opening
from pipeline.examples.yearly import example_group, yearly_flows


def group_with(**flows):
    by_basis = {("best_estimate", False): yearly_flows({}, {k: [v] for k, v in flows.items()})}
    return example_group(GroupFlows(by_basis), Curve.flat(0), "fees", Opening())


@pytest.mark.parametrize(
    ("expenses", "deferred", "provision"), [(100, 300, 0), (350, 200, 0), (600, 0, 50)]
)
def test_costs_are_deferred_only_as_far_as_fees_recover_them(expenses, deferred, provision):
    group, accounts = group_with(fees=500, expenses=expenses), accumulation.Accounts(10_000)
    liability = accumulation.account_liability(group, accounts, 300, 50, None)
    assert liability.components == {
        "account_balances": 10_000,
        "deferred_entry_fees": 50,
        "deferred_acquisition_costs": -deferred,
        "onerous_provision": provision,
    }


def test_only_a_scheme_with_a_profit_share_accrues_one_but_all_share_the_ibnr():
    schemes = accumulation.Schemes(
        annual_premium=np.array([1000.0, 3000.0]),
        instalment=np.array([1000.0, 3000.0]),
        days_elapsed=np.array([180.0, 180.0]),
        days_covered=np.array([360.0, 360.0]),
        year_elapsed=np.array([0.5, 0.5]),
        reported_claims=np.array([100.0, 0.0]),
        profit_share=np.array([0.5, 0.0]),
        profit_share_premium=np.array([0.8, 0.0]),
        loss_ratio=np.array([0.6, np.nan]),
        ibnr=400.0,
    )
    group = group_with(earned_premiums=2000, claims=1900)
    liability = accumulation.group_risk_liability(group, schemes, None, deferred_costs=120)
    # The first scheme has 50 of the IBNR, and expects 300 more claims in its year.
    accrued, whole_year = 0.5 * (400 - 150), 0.5 * (800 - 450)
    assert liability.components == pytest.approx(
        {
            "unearned_premium": 2000,
            "accrued_profit_share": accrued,
            "premium_deficiency": 1900 + whole_year - accrued - (2000 - 120),
            "deferred_acquisition_costs": -120,
        }
    )


@pytest.mark.parametrize(("recoveries", "lost"), [((3000, 1000), 80 + 10), ((0, 0), 25)])
def test_ceded_reserves_are_impaired_at_the_average_rate_or_else_the_highest(recoveries, lost):
    treaties = list(map(credit.TreatyRisk, (0.01, 0.05), recoveries))
    assert credit.impairment(treaties, ceded_reserves=500) == pytest.approx(lost)
