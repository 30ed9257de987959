import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from pipeline.actuarial.curves import Curve
from pipeline.actuarial.open_claims import OpenClaims, expected_payments


def plain_value(paid, months, rates, indexation, interest):
    value, disabled, benefit = 0.0, 1.0, 100.0
    for month in range(max(paid, 0), months):
        if month % 12 == 0 and month > max(paid, 0):
            benefit *= 1 + indexation
        disabled *= (1 - rates[month // 12]) ** (1 / 12)
        value += benefit * disabled / (1 + interest) ** ((month + 1 - paid) / 12)
    return value


@settings(derandomize=True, deadline=None, max_examples=50)
@given(
    st.lists(st.tuples(st.integers(-24, 70), st.integers(0, 60)), min_size=1, max_size=5),
    st.lists(st.floats(0, 1), min_size=5, max_size=5),
)
def test_claims_valued_together_match_a_plain_loop(terms, rates):
    paid, months = np.array(terms).T
    claims = OpenClaims(np.full(len(terms), 100.0), paid, months.astype(float))
    payments = expected_payments(claims, np.tile(rates, (len(terms), 1)), 0.03)
    expected = [plain_value(*term, rates, 0.03, 0.05) for term in terms]
    assert Curve.flat(0.05).value_in_arrears(payments) == approx(expected)


def test_a_missing_rate_matters_only_while_the_claim_can_be_open():
    claims = OpenClaims(np.ones(3), np.array([12, 12, 12]), np.array([24.0, 36, 36]))
    rates = np.array([[np.nan, 0, np.nan], [0, 1, np.nan], [0, 0, np.nan]])
    assert expected_payments(claims, rates, 0).sum(axis=1) == approx([12, 0, np.nan], nan_ok=True)
