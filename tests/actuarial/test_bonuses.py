from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.actuarial.allocation import allocate_profit
from pipeline.actuarial.bonuses import Participation, participating_liability
from pipeline.actuarial.cash_flows import CashFlows
from pipeline.actuarial.crediting import smoothed_liability
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.terms import BonusTerms
from pipeline.examples.yearly import yearly_flows

AMOUNTS = st.floats(0, 400)


def block(style="compound", interim=False, terminal_rate=0.0, months_to_declaration=0, rate=0.0):
    """$40 of claims after one year and $60 of maturities after two. A bonus costs 90%."""
    flows = yearly_flows(
        {"bonus_cost_base": [90, 54]},
        {"claims": [40, 0], "maturities": [0, 60], "bonus_base_claims": [40, 60]},
    )
    terms = BonusTerms(style=style, interim=interim)
    return Participation(flows, Curve.flat(rate), terms, 0.2, terminal_rate, months_to_declaration)


@pytest.mark.parametrize(
    ("policies", "bonuses", "costs"),
    [
        (block("simple"), 4 + 12, 9 + 5.4),
        (block(), 4 + 12.6, 9 + 5.94),
        (block("simple", interim=True), 16 + 10, 14.4 + 10),
        (block(interim=True), 16.6 + 4.4 + 7.26, 14.94 + 4.4 + 7.26),
        (block(terminal_rate=0.5), 16.6 + 58.3, 14.94 + 58.3),
        (block(months_to_declaration=12), 6, 5.4),
    ],
)
def test_bonuses_at_ten_percent_by_hand(policies, bonuses, costs):
    values = policies.at(0.1)
    assert values.future_bonuses + values.cost_of_bonus == pytest.approx(bonuses)
    assert values.future_profits + values.shareholder_profit == pytest.approx(costs / 4)
    assert policies.supportable(values.total).rate == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("vsa", "losses", "risk_free_bel", "outcome", "loss", "carried"),
    [
        (110, 0, 0, "supportable", 0, 0),
        (90, 0, 0, "no bonus is supportable", 10, 10),
        (104, 10, 0, "no bonus is supportable", -4, 6),
        (115, 10, 0, "supportable", -10, 0),
        (95, 0, 105, "no bonus is supportable", 10, 10),
        (1e6, 0, 0, "assets exceed any bonus", 100 - 1e6, 0),
    ],
)
def test_outcomes_and_losses(vsa, losses, risk_free_bel, outcome, loss, carried):
    held = participating_liability(block(), vsa, losses, risk_free_bel)
    assert held.outcome == outcome
    assert (held.loss, held.cumulative_losses) == pytest.approx((loss, carried), abs=1e-9)


def test_the_liability_is_raised_to_the_adequacy_threshold():
    held = participating_liability(block(rate=0.1), 90, 0, risk_free_bel=95)
    assert held.outcome == "adequacy threshold"
    assert held.values.policy_liability + held.adequacy_addition == pytest.approx(95)


def test_what_is_left_after_the_last_policy_is_released():
    empty = Participation(CashFlows({}, 0), Curve.flat(0.05), BonusTerms(), 0.2, 0.1, 0)
    held = participating_liability(empty, 7, 3, 0)
    assert (held.outcome, held.values.total, held.loss) == ("no policies", 0, -7)
    assert held.cumulative_losses == 0


@given(AMOUNTS, AMOUNTS, AMOUNTS, st.integers(0, 11))
def test_the_liability_is_the_vsa_less_this_years_profit(vsa, losses, risk_free_bel, months):
    policies = block(interim=True, terminal_rate=0.1, months_to_declaration=months, rate=0.05)
    held = participating_liability(policies, vsa, losses, risk_free_bel)
    liability = held.values.policy_liability + held.adequacy_addition
    profit = held.values.cost_of_bonus + held.values.shareholder_profit - held.loss
    assert liability + profit == pytest.approx(vsa, abs=1e-7)
    assert held.values.rate >= 0
    assert liability >= risk_free_bel - 1e-9


@pytest.mark.parametrize(
    ("vsa", "losses", "profit", "reserve", "loss"),
    [
        (1110, 0, 50 + 60 / 3, 40, 0),
        (1020, 0, 50 - 30 / 3, -20, 0),
        (980, 0, 10, -30, 0),
        (900, 0, 0, -30, 70),
        (1000, 70, 0, -30, -30),
        (1180, 70, 70, 40, -70),
    ],
)
def test_smoothed_interest_by_hand(vsa, losses, profit, reserve, loss):
    held = smoothed_liability(vsa, 1000, 30, 50, 1 / 3, 0.2, losses)
    assert (held.cost_of_bonus, held.shareholder_profit) == pytest.approx(
        (profit * 0.8, profit / 5)
    )
    assert (held.reserve, held.loss) == pytest.approx((reserve, loss), abs=1e-9)


@given(st.decimals(-(10**9), 10**9, places=2), st.decimals(0, Decimal("0.2"), places=3))
def test_policy_owners_get_at_least_80_percent_and_bear_at_most_their_share(profit, share):
    shares = allocate_profit(profit, share)
    assert shares.policy_owners + shares.shareholders == profit
    assert 0 <= shares.policy_owners - profit * (1 - share) < Decimal("0.01")
