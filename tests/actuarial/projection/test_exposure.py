"""The year followed policy by policy, against a month-by-month account kept by hand."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.actuarial.assumptions import Decrement, ProductBasis
from pipeline.actuarial.curves import HORIZON, Curve
from pipeline.actuarial.open_claim_margins import open_claim_margin
from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.projection.exposure import CAUSES, Exits, follow_year
from pipeline.actuarial.projection.run import Projector
from pipeline.actuarial.projection.streams import ProjectionBasis
from pipeline.actuarial.terms import LumpSum, Timing

DEATHS, LAPSES = 0.02, 0.15
ASSUMED = ProductBasis(
    source="Test", mortality=Decrement(rates=(DEATHS,)), lapses=Decrement(rates=(LAPSES,))
)
BASIS = ProjectionBasis(ASSUMED, Curve.flat(0.05), np.ones(HORIZON))
TERMS = LumpSum(kind="lump_sum", group="term", matures=True)
POLICY = {"sum_insured": 1000, "annual_premium": 120}


def followed(book, months, exits, terms=TERMS):
    projector = Projector(terms, None, [BASIS], {}.__getitem__)
    (projected,), rows = projector.project(book), np.arange(len(book))
    return projected, follow_year(projector, book, projected.values, months, exits, rows)


@settings(max_examples=40)
@given(
    duration=st.integers(-11, 40),
    is_part_month=st.booleans(),
    frequency=st.sampled_from([1, 4, 12]),
    months=st.sampled_from([0.5, 3, 7.25, 12]),
    timing=st.sampled_from([Timing(), Timing(decrements="yearly", claims="start")]),
)
def test_the_expected_path_is_the_kernels(duration, is_part_month, frequency, months, timing):
    book = Book.of(
        1, duration=duration, is_part_month=is_part_month, payments_per_year=frequency,
        term_months=36, **POLICY,
    )  # fmt: skip
    projected, year = followed(book, months, None, TERMS.model_copy(update={"timing": timing}))
    for flow, vectors in projected.cash_flows.items():
        whole = np.pad(vectors.sum(axis=(0, 1)), ((0, 0), (0, 12)))
        steps = int(np.ceil(months))
        elapsed = np.clip(months - np.arange(steps), 0, 1)
        assert year.cash[flow][0] == pytest.approx(whole[:, :steps] * elapsed, abs=1e-9)


@given(month=st.integers(1, 12), cause=st.sampled_from(["lapses", "mortality"]))
def test_the_gaps_bring_the_expected_policies_to_those_that_stayed(month, cause):
    book = Book.of(2, duration=24, term_months=120, **POLICY)
    one = np.ones(1, dtype=int)
    _, year = followed(book, 12, Exits(0 * one, one * CAUSES.index(cause), one * month, one * 1.0))
    assert year.cash["premiums"][:4].sum() == pytest.approx(120 + 10 * month)
    survivor = Book.of(1, duration=36, term_months=120, **POLICY)
    (today,) = Projector(TERMS, None, [BASIS], {}.__getitem__).project(survivor)
    for flow, values in today.values.items():
        assert year.closing[flow][:4].sum() == pytest.approx(values.sum())
    deaths = (12 + month) * (1 - (1 - DEATHS) ** (1 / 12))
    assert year.exits[CAUSES.index("mortality"), :, 0] == pytest.approx(
        [int(cause == "mortality"), deaths]
    )


@given(actual=st.floats(1, 30))
def test_actual_claims_and_their_margin_use_up_what_was_held(actual):
    margin = open_claim_margin(2, 0.16, 10, 0.1, actual)
    assert actual * (1 + margin) == pytest.approx(max(2 * 1.16 + 10 * 1.1, actual))
