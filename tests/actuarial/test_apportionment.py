from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.actuarial.apportionment import apportion


def test_spare_cents_go_to_the_largest_remainders_and_then_to_the_earliest():
    assert list(map(str, apportion(Decimal(100), [1, 1, 1]))) == ["33.34", "33.33", "33.33"]
    assert list(map(str, apportion(Decimal("0.10"), [0.14, 0.27, 0.59]))) == [
        "0.01",
        "0.03",
        "0.06",
    ]


@settings(derandomize=True, deadline=None)
@given(st.integers(-(10**17), 10**17), st.lists(st.integers(0, 10**9), min_size=1).filter(any))
def test_parts_add_up_and_each_is_within_a_cent(cents, weights):
    amount = Decimal(cents) / 100
    parts = apportion(amount, weights)
    assert sum(parts) == amount
    assert apportion(-amount, weights) == [-part for part in parts]
    for part, weight in zip(parts, weights, strict=True):
        assert abs(Fraction(part) * 100 - Fraction(cents * weight, sum(weights))) < 1


@pytest.mark.parametrize("weights", [[], [0, 0], [2, -1]])
def test_weights_that_share_nothing_are_refused(weights):
    with pytest.raises(ValueError, match="positive total"):
        apportion(Decimal(1), weights)
