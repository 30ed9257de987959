from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pipeline.actuarial.bonuses import Participation
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.guarantees import (
    account_guarantees,
    conventional_guarantees,
    guarantee_reserve,
    tail_expectation,
)
from pipeline.actuarial.profit_shares import SchemeYears
from pipeline.actuarial.scenarios import (
    CompoundPoissonClaims,
    GivenClaims,
    GivenReturns,
    LognormalReturns,
)
from pipeline.actuarial.terms import BonusTerms
from pipeline.examples.yearly import yearly_flows


def at_the_end(amount, years):
    return [0.0] * (years - 1) + [amount]


def maturity(amount, years, rate, months_to_declaration=0):
    flows = yearly_flows({}, {"maturities": at_the_end(amount, years)})
    return Participation(flows, Curve.flat(rate), BonusTerms(), 0.2, 0.0, months_to_declaration)


def endowment(years=2, rate=0.0, terms=BonusTerms(), terminal_rate=0.0, share=0.2):  # noqa: B008
    """$100 at maturity, on which a dollar of bonus costs a dollar."""
    due = at_the_end(100.0, years)
    flows = yearly_flows(
        {"bonus_cost_base": [100.0] * years}, {"maturities": due, "bonus_base_claims": due}
    )
    return Participation(flows, Curve.flat(rate), terms, share, terminal_rate, 0)


def returns(*scenarios):
    return GivenReturns(np.array(scenarios, float).T)


def black_scholes_put(spot, strike, years, rate, volatility):
    forward, spread = spot * (1 + rate) ** years, volatility * np.sqrt(years)
    d1 = np.log(forward / strike) / spread + spread / 2
    owed = strike * stats.norm.cdf(spread - d1) - forward * stats.norm.cdf(-d1)
    return owed / (1 + rate) ** years


@pytest.mark.parametrize(
    ("assets", "years", "volatility", "months_to_declaration", "tax_rate"),
    [(100, 10, 0.2, 0, 0), (90, 5, 0.15, 9, 0), (100, 1, 0.3, 0, 0), (85, 7, 0.2, 3, 0.3)],
)
def test_a_maturity_guarantee_is_a_black_scholes_put(
    assets, years, volatility, months_to_declaration, tax_rate
):
    block = maturity(100, years, 0.04, months_to_declaration)
    scenarios = LognormalReturns(volatility, 20_000, seed=1)
    valued = conventional_guarantees(block, assets, scenarios, tax_rate)
    put = black_scholes_put(assets, 100, years, 0.04, volatility * (1 - tax_rate))
    assert abs(valued.cost - put) < 3 * valued.standard_error < 0.05 * put


def test_the_standard_error_is_the_spread_of_costs_from_seed_to_seed():
    block = maturity(100, 5, 0.04)
    valued = [conventional_guarantees(block, 95, LognormalReturns(0.2, 500, s)) for s in range(200)]
    spread = np.std([each.cost for each in valued])
    assert np.mean([each.standard_error for each in valued]) == pytest.approx(spread, rel=0.15)
    again = conventional_guarantees(block, 95, LognormalReturns(0.2, 500, 0))
    assert again.cost == valued[0].cost


def test_a_shortfall_that_is_already_certain_is_not_counted_again():
    valued = conventional_guarantees(maturity(100, 2, 0.0), 60, returns([0, 0], [0, -0.1]))
    assert valued.costs == pytest.approx([0, 10])


def test_a_bonus_declared_after_a_good_year_cannot_be_taken_back():
    block = endowment(terms=BonusTerms(style="simple"))
    # No bonus at first. A 25% gain supports 20%, of which shareholders take 5; then 120 loses 20%.
    valued = conventional_guarantees(block, 100, returns([0.25, -0.2], [-0.2, 0.25]))
    assert valued.costs == pytest.approx([120 - 96, 0])
    assert valued.margins == pytest.approx([5, 0])


def test_a_terminal_bonus_is_cut_before_the_guarantee_costs_anything():
    block = endowment(terminal_rate=0.2)
    valued = conventional_guarantees(block, 125, returns([-0.1, 0], [-0.4, 0]))
    assert valued.costs == pytest.approx([0, 25])
    assert valued.margins == pytest.approx([0.2 * 12.5, 0])


def test_surrenders_at_guaranteed_values_deepen_a_shortfall():
    flows = yearly_flows({}, {"surrenders": [50, 0], "maturities": [0, 50]})
    fall_and_recover = returns([-0.2, 0.25], [0, 0])
    block = maturity(100, 2, 0.0)
    assert conventional_guarantees(block, 100, fall_and_recover).costs == pytest.approx([0, 0])
    valued = conventional_guarantees(replace(block, flows=flows), 100, fall_and_recover)
    assert valued.costs == pytest.approx([50 - 30 * 1.25, 0])


@given(
    st.integers(1, 30),
    st.floats(0, 0.1),
    st.sampled_from(["compound", "simple"]),
    st.booleans(),
    st.floats(0, 0.3),
    st.floats(0, 0.06),
)
def test_without_surprises_the_scenario_fund_agrees_with_the_supportable_bonus(
    years, rate, style, interim, terminal_rate, bonus_rate
):
    block = endowment(years, rate, BonusTerms(style=style, interim=interim), terminal_rate)
    values = block.at(bonus_rate)
    valued = conventional_guarantees(block, values.total, LognormalReturns(0.0, 2, 1))
    assert valued.cost == pytest.approx(0, abs=1e-9)
    profits = values.future_profits + values.shareholder_profit
    assert valued.margins[0] == pytest.approx(profits, rel=2e-3, abs=1e-6)


def test_given_returns_are_taxed_and_earned_evenly():
    surprises = returns([0.2, 0.1]).surprises(np.array([0, 6, 18]), Curve.flat(0.05), tax_rate=0.5)
    assert surprises[:, 0] == pytest.approx([(1.1 / 1.05) ** 0.5, (1.1 * 1.05) ** 0.5 / 1.05])


def test_an_account_that_cannot_be_debited_is_a_put_on_its_assets():
    flows = yearly_flows({}, {"maturities": [104.0]})
    scenarios = LognormalReturns(0.15, 20_000, seed=2)
    valued = account_guarantees(flows, Curve.flat(0.04), 100, 3, None, scenarios)
    put = black_scholes_put(100, 104, 1, 0.04, 0.15)
    assert abs(valued.cost - put) < 3 * valued.standard_error < 0.05 * put


def test_a_deficit_on_accounts_is_recouped_only_from_interest_not_yet_credited():
    flows = yearly_flows({}, {"maturities": at_the_end(100 * 1.05**10, 10)})
    scenarios = returns([0.0] + [0.05] * 9, [-0.5] + [0.05] * 9)
    small, large = account_guarantees(flows, Curve.flat(0.05), 100, 2, None, scenarios).costs
    assert small < 0.5
    # The first year's 5% was credited, and then nothing.
    assert large == pytest.approx((105 - 50 * 1.05**9) / 1.05**10)


def test_the_tail_expectation_takes_part_of_the_scenario_on_its_edge():
    assert tail_expectation(np.array([1.0, 4, 2, 10]), 0.625) == pytest.approx((10 + 4 / 2) / 1.5)


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=30), st.floats(0, 0.99))
def test_a_reserve_lies_between_the_mean_and_the_worst_cost(costs, level):
    reserve = guarantee_reserve(np.array(costs), level).guarantee_reserve
    assert max(np.mean(costs), 0) - 1e-6 <= reserve <= max(*costs, 0) + 1e-6


def scheme(**changes):
    figures = {"share": 0.5, "allowance": 80, "elapsed": 0.25, "reported": 10, "unreported": 5}
    figures |= {"to_come": 45, **changes}
    return SchemeYears(**{name: np.array([x], float) for name, x in figures.items()})


def test_a_profit_share_costs_more_than_it_does_on_mean_claims():
    claims = CompoundPoissonClaims(10, 0, 50_000, np.random.default_rng(1))
    valued = scheme().outcomes(claims)
    counts = np.arange(7)
    extra = (0.5 * (70 - 10 * counts) * stats.poisson.pmf(counts, 5)).sum() - 0.5 * (80 - 60)
    assert abs(valued.cost - 0.25 * extra) < 3 * valued.standard_error < 0.2 * 0.25 * extra
    assert scheme().accrued == 0.5 * (20 - 15)


def test_a_profit_share_on_given_claims():
    valued = scheme(elapsed=1, unreported=50, to_come=0).outcomes(GivenClaims(np.array([0, 2])))
    assert valued.costs == pytest.approx([35 - 10, 0 - 10])


def test_a_negative_ibnr_lowers_a_schemes_claims_with_certainty():
    years = scheme(elapsed=1, reported=70, unreported=-20, to_come=0)
    valued = years.outcomes(CompoundPoissonClaims(10, 0, 100, np.random.default_rng(1)))
    assert years.accrued == 0.5 * (80 - 50)
    assert not valued.costs.any()


def test_claim_totals_have_the_compound_poisson_mean_and_variance():
    claims = CompoundPoissonClaims(20, 0.5, 100_000, np.random.default_rng(1))
    totals = claims.totals(np.array([100.0, 0.0]))
    assert totals.mean(axis=1) == pytest.approx([100, 0], rel=0.01)
    assert totals[0].var() == pytest.approx(5 * 20**2 * 1.25, rel=0.02)
