from math import exp

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pipeline.actuarial.risk.distributions import (
    ClaimSizes,
    Lognormal,
    NormalPower,
    ProfitShares,
    Simulated,
)
from pipeline.actuarial.risk.diversification import (
    Risks,
    confidence_level,
    correlation_matrix,
    diversified,
    kept_shares,
)
from pipeline.actuarial.risk.market import fluctuation_reserve, margin_against_ruin

amounts = st.lists(st.floats(1, 1e6), min_size=1, max_size=8).map(np.array)


def test_normal_power_follows_a_skewed_distribution():
    gamma = stats.gamma(100)
    approximation = NormalPower(gamma.std(), float(gamma.stats("s")))
    for level in (0.75, 0.995):
        quantile = gamma.ppf(level)
        tail = gamma.expect(lb=quantile, conditional=True)
        assert approximation.margin(level) == pytest.approx(quantile - 100, rel=0.005)
        assert approximation.tail(level) == pytest.approx(tail - 100, rel=0.005)


def test_lognormal_tail_by_integration_and_by_simulation():
    ibnr, sigma = Lognormal(1000, 0.3), np.log(1.09) ** 0.5
    peer = stats.lognorm(sigma, scale=1000 * exp(-(sigma**2) / 2))
    tail = peer.expect(lb=peer.ppf(0.9), conditional=True) - 1000
    simulated = Simulated.of(ibnr.draws(10_000, np.random.default_rng(1)), 1000)
    assert ibnr.tail(0.9) == pytest.approx(tail)
    assert simulated.tail(0.9) == pytest.approx(tail, rel=0.005)
    assert simulated.margin(0.9) == pytest.approx(peer.ppf(0.9) - 1000, rel=0.005)


@given(amounts, st.floats(0.001, 100))
def test_bands_keep_the_mean_and_variance(sizes, claims):
    banded = ClaimSizes.of(sizes, claims * sizes)
    assert banded.costs.sum() == pytest.approx(claims * sizes.sum())
    assert banded.normal_power().deviation ** 2 == pytest.approx(claims * (sizes**2).sum())


def test_banded_simulation_matches_drawing_every_life():
    chance = np.random.default_rng(7)
    sizes, rate = chance.lognormal(12, 0.8, 4000), 0.01
    deaths = chance.binomial(len(sizes), rate, 20_000)
    by_life = [sizes[chance.choice(len(sizes), count, replace=False)].sum() for count in deaths]
    banded = ClaimSizes.of(sizes, rate * sizes).simulated(20_000, chance)
    expected = np.quantile(by_life, 0.95) - rate * sizes.sum()
    assert banded.margin(0.95) == pytest.approx(expected, rel=0.04)


def test_deaths_that_are_gains_skew_the_other_way():
    today = ClaimSizes.of(np.array([100.0]), np.array([1.0]))
    gains = today.over_time(-400, np.ones(1), np.ones(1)).normal_power()
    assert (gains.deviation, gains.skewness) == pytest.approx((200, -0.5))


@given(amounts, st.floats(0, 1e6))
def test_refunds_are_each_scheme_added_up(headroom, ibnr):
    parts, shares = np.linspace(0, 0.2, len(headroom)), np.linspace(0.3, 0.9, len(headroom))
    headroom = headroom - 1000
    expected = sum(
        s * max(h - p * ibnr, 0) for s, h, p in zip(shares, headroom, parts, strict=True)
    )
    refunds = ProfitShares(shares, headroom, parts).refunds(np.array([ibnr]))
    assert refunds[0] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("headroom", "left"), [(1e9, 0.4), (-1.0, 1.0)])
def test_a_profit_share_cushions_only_while_there_is_a_profit(headroom, left):
    ibnr = Lognormal(1000, 0.15)
    scheme = ProfitShares(np.array([0.6]), np.array([headroom]), np.ones(1))
    cushioned = scheme.cushion(ibnr.draws(10_000, np.random.default_rng(1)))
    assert cushioned.margin(0.75) == pytest.approx(left * 93.6119, rel=0.005)


@given(amounts, st.floats(0, 1))
def test_diversified_shares_add_up_and_never_exceed_the_margins(margins, correlation):
    matrix = correlation_matrix([str(n) for n in range(len(margins))], {}, correlation)
    kept = kept_shares(margins, matrix)
    assert kept @ margins == pytest.approx(diversified(margins, matrix))
    assert (kept <= 1 + 1e-12).all()


def test_independent_normals_imply_their_own_confidence():
    matrix = correlation_matrix(["a", "b"], {"b": {"a": 0.0}}, 1.0)
    risks = Risks({"a": NormalPower(30), "b": NormalPower(40)}, matrix)
    assert confidence_level(50, risks.margin) == pytest.approx(stats.norm.cdf(1), abs=1e-6)
    assert confidence_level(50, Risks({}, np.zeros((0, 0))).margin) is None


def test_the_floor_is_half_a_standard_deviation():
    skewed = {"ibnr": Lognormal(100, 1.0)}
    assert Risks(skewed, np.ones((1, 1))).held(0.75) < 50
    assert Risks(skewed, np.ones((1, 1)), has_floor=True).held(0.75) == 50


def test_truslove_mortality_reserve_and_margin_against_ruin():
    """Appendix A.5 has reserves of 20% and a margin of 4.3%, for which Lundberg gives 4.0%."""
    variation = 0.00047 / 0.0071
    assert fluctuation_reserve(1, variation, 0.999) == pytest.approx(0.2, abs=0.005)
    assert margin_against_ruin(variation, 0.2, 0.025) == pytest.approx(0.040, abs=0.0005)
