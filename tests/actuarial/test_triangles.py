from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from pipeline.actuarial.ibnr import estimate_ibnr, reports_by_period, select_factors
from pipeline.actuarial.triangles import Triangle, standard_errors
from pipeline.errors import LifecloseError

ROWS = [[100, 200, 220, 220], [100, 150, 180], [100, 130], [100]]
quick = settings(derandomize=True, deadline=None, max_examples=40)
tails = st.floats(1, 1.5)


@st.composite
def triangles(draw):
    size = draw(st.integers(4, 8))
    later = [draw(st.lists(st.integers(0, 999), min_size=n, max_size=n)) for n in range(size)]
    return Triangle.of(
        [list(accumulate(row, initial=draw(st.integers(1, 999)))) for row in later[::-1]]
    )


def by(method, triangle, development, premiums=None, loss_ratio=None):
    methods = [method] * len(triangle.latest)
    return estimate_ibnr(triangle, development, methods, premiums, loss_ratio).ibnr


@pytest.mark.parametrize(
    ("choice", "factors"),
    [
        ({}, [1.6, 400 / 350, 1]),
        ({"latest": 2}, [1.4, 400 / 350, 1]),
        ({"exclude": [(1, 0)]}, [1.65, 400 / 350, 1]),
        ({"exclude": [(1, None)]}, [1.65, 1.1, 1]),
        ({"latest": 2, "exclude": [(2, 0)], "overrides": {2: 1.01}}, [1.5, 400 / 350, 1.01]),
    ],
)
def test_factor_selection(choice, factors):
    assert select_factors(Triangle.of(ROWS), **choice).factors == approx(factors)


@pytest.mark.parametrize("first", [0, None])
def test_an_undefined_factor_must_be_selected(first):
    triangle = Triangle.of([[first, 5], [3]])
    with pytest.raises(LifecloseError, match="factor from lag 0 is undefined"):
        select_factors(triangle)
    assert by("chain_ladder", triangle, select_factors(triangle, overrides={0: 2})) == approx(
        [0, 3]
    )


def test_the_future_may_be_padded_but_the_latest_cell_must_be_known():
    assert Triangle.of([[1, 2], [3, None]]).latest == approx([2, 3])
    with pytest.raises(LifecloseError, match="row 2 of the triangle lacks its latest cell"):
        Triangle.of([[1, 2, 3], [1, None], [1]])


def test_development_from_zero_counts_in_the_factor_but_not_in_sigma():
    triangle = Triangle.of([[100, 150], [100, 130], [0, 20], [100]])
    errors = standard_errors(triangle, select_factors(triangle))
    assert errors.sigmas**2 == approx([100 * 0.2**2])
    assert errors.total**2 == approx(100 * 4 + 100**2 * 4 / 200)


@quick
@given(triangles(), tails)
def test_methods_agree_when_the_prior_is_the_chain_ladder_ultimate(triangle, tail):
    development = select_factors(triangle, tail=tail)
    ladder = by("chain_ladder", triangle, development)
    premiums = (triangle.latest + ladder) / 0.6
    for method in ("bornhuetter_ferguson", "expected_loss_ratio"):
        assert by(method, triangle, development, premiums, 0.6) == approx(ladder, abs=1e-6)


@quick
@given(triangles(), tails)
def test_bornhuetter_ferguson_is_a_credibility_blend_of_the_other_two(triangle, tail):
    development = select_factors(triangle, tail=tail)
    prior = (triangle, development, np.full(len(triangle.latest), 5000.0), 0.7)
    weight = 1 / development.to_ultimate[triangle.latest_lags]
    blend = weight * by("chain_ladder", *prior) + (1 - weight) * by("expected_loss_ratio", *prior)
    assert by("bornhuetter_ferguson", *prior) == approx(blend, abs=1e-6)


@quick
@given(triangles(), tails, st.integers(1, 3))
def test_all_the_ibnr_is_reported_and_the_ladder_gives_the_next_diagonal(triangle, tail, periods):
    development = select_factors(triangle, tail=tail)
    ladder = by("chain_ladder", triangle, development)
    reports = reports_by_period(triangle, development, ladder, periods)
    growth = development.factors[triangle.latest_lags[1:]] - 1
    assert reports[1:, 0] == approx(triangle.latest[1:] * growth, abs=1e-6)
    other = ladder + 10
    assert reports_by_period(triangle, development, other, periods).sum(axis=1) == approx(other)


@quick
@given(triangles())
def test_the_total_error_lies_between_independence_and_full_correlation(triangle):
    errors = standard_errors(triangle, select_factors(triangle))
    assert np.hypot.reduce(errors.by_origin) - 1e-6 <= errors.total <= errors.by_origin.sum() + 1e-6
    with_tail = standard_errors(triangle, select_factors(triangle, tail=1.1))
    assert with_tail.total == approx(1.1 * errors.total)
