import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.actuarial.aasb17 import incurred_claims, premium_allocation
from pipeline.actuarial.aasb17.estimates import Amounts
from pipeline.actuarial.aasb17.movements import Allocated, Incurred
from pipeline.actuarial.aasb17.premium_allocation import Outlook, Unexpired
from pipeline.examples import aasb17 as examples

PAID = Amounts(premiums=200, acquisition=500)


def outlook(claims=50.0, renewal_claims=300.0):
    """Half of the first premium is unearned, and renewals will bring in 800."""
    cover = Unexpired(100, 100, Amounts(claims=claims), recoveries=0.4 * claims)
    return Outlook([cover], Amounts(800, claims=renewal_claims))


def test_acquisition_cash_flows_are_spread_over_the_premiums_of_all_renewals():
    movement = premium_allocation.issued(Allocated(), PAID, outlook())
    assert movement.total("acquisition_amortisation") == pytest.approx(50)
    assert movement.closing.deferred_acquisition == pytest.approx(50)
    assert movement.closing.acquisition_asset == pytest.approx(400)


def test_the_asset_is_impaired_to_what_renewals_recover_and_the_loss_can_be_reversed():
    first = premium_allocation.issued(Allocated(), PAID, outlook(renewal_claims=650))
    assert first.closing.acquisition_asset == pytest.approx(150)
    assert first.total("acquisition_impairment") == pytest.approx(250)
    second = premium_allocation.issued(first.closing, Amounts(), outlook(renewal_claims=0))
    assert second.total("acquisition_impairment") == pytest.approx(-250)


def test_a_group_is_onerous_if_its_cash_flows_exceed_its_carrying_amount():
    closing = premium_allocation.issued(Allocated(), PAID, outlook(claims=80)).closing
    assert closing.loss_component == pytest.approx(80 - (100 - 50))
    held = premium_allocation.held_balance(closing, outlook(claims=80), 0.25)
    assert (held.unearned_premium, held.loss_component) == pytest.approx((-25, -12))


def test_profitable_contracts_do_not_hide_an_onerous_set():
    """Premiums to earn are 100, 300 and 100, so the 50 deferred falls as 10, 30 and 10.

    As one group, cash flows of 130 + 0 + 80 would be well within the 90 + 170 + 90 carried.
    """
    sets = [
        Unexpired(100, 100, Amounts(claims=120, risk=10), recoveries=60, cohort=2026),
        Unexpired(200, 200, Amounts(premiums=100, claims=100), cohort=2026),
        Unexpired(100, 100, Amounts(claims=80), cohort=2026),
    ]
    block = Outlook(sets, Amounts(), resilience_stress=0.25)
    tests = premium_allocation.onerous_tests(block, 50)
    assert {kind: (t.fulfilment, t.carrying_amount) for (_, kind), t in tests.items()} == {
        "onerous": (130, 90),
        "resilient": (0, 170),
        "remaining": (80, 90),
    }
    closing = premium_allocation.closing_balance(50, block)
    assert closing.loss_component == pytest.approx(40)
    assert premium_allocation.held_balance(closing, block, 0).loss_component == pytest.approx(-20)


def test_last_years_groups_stay_as_they_were_and_this_years_renewals_do_not_offset_them():
    """Last year's two sets share a group, which is 30 - 10 short. The renewals have 15 to spare."""
    sets = [
        Unexpired(100, 100, Amounts(claims=130), cohort=2026, profitability="remaining"),
        Unexpired(100, 100, Amounts(claims=90), cohort=2026, profitability="remaining"),
        Unexpired(100, 100, Amounts(claims=85), cohort=2027),
    ]
    tests = premium_allocation.onerous_tests(Outlook(sets, Amounts(), 0.25), 0)
    losses = {key: test.loss for key, test in tests.items()}
    assert losses == {(2026, "remaining"): 20, (2027, "remaining"): 0}


amount = st.floats(0, 1000)
values = st.tuples(*[amount] * 6).map(lambda each: Amounts(*each))
covers = st.lists(st.builds(Unexpired, amount, amount, values), min_size=1, max_size=2)
years = st.tuples(values, st.builds(Outlook, covers, values))


@settings(max_examples=40)
@given(st.lists(years, max_size=4), st.booleans())
def test_steps_reach_each_balance_and_total_profit_is_the_net_cash(history, defers):
    balance, profit = Allocated(), 0.0
    for actual, view in (*history, (Amounts(), Outlook([], Amounts()))):
        movement = premium_allocation.issued(balance, actual, view, defers)
        for part, closing in movement.closing.by_coverage().items():
            steps = sum(x for (_, to), x in movement.by_coverage.items() if to == part)
            assert balance.by_coverage()[part] + steps == pytest.approx(closing, abs=1e-6)
        balance, profit = movement.closing, profit + examples.profit(movement)
    assert balance == Allocated()
    assert profit == pytest.approx(-sum(actual.net for actual, _ in history), abs=1e-6)


def test_past_service_is_the_run_off_of_earlier_claims_only():
    opening, closing = Incurred(130, 10, profit_share=30), Incurred(200, 15, profit_share=20)
    movement = incurred_claims.movement(
        opening, closing, Incurred(40, 3), paid_on_earlier=70, finance=4
    )
    assert movement.by_coverage["past_service", "incurred_claims"] == 40 + 70 - 104
    assert movement.by_coverage["past_service", "incurred_risk"] == -7
    assert examples.profit(movement) == -(215 - 140)
