"""A group's whole life, with estimates, experience and rates that change every year."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.actuarial.aasb17 import csm, general
from pipeline.actuarial.aasb17.csm import Rates, period, variable_fee
from pipeline.actuarial.aasb17.estimates import Amounts, Estimate
from pipeline.actuarial.aasb17.movements import Measured, liability
from pipeline.actuarial.cash_flows import OUTGO, CashFlows
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.margins import margins_at_commencement, reset_margins
from pipeline.examples.aasb17 import NOTHING, REVENUE, profit

YEARS = 4
CENT = 1e-6


@dataclass(frozen=True)
class Year:
    claims: float
    """The new estimate of each later month's."""
    rate: float
    experience: float
    survivors: float


@dataclass(frozen=True)
class Life:
    premium: float
    claims: float
    maturity: float
    acquisition: float
    rate: float
    years: list[Year]

    def flows(self, year, claims, size=1.0):
        months = 12 * (YEARS - year)
        flows = {name: np.zeros((2, months)) for name in ("premiums", "claims", "maturities")}
        flows["premiums"][0], flows["claims"][1] = self.premium * size, claims * size
        flows["maturities"][1, -1:] = self.maturity * size
        flows["acquisition_expenses"] = np.zeros((2, months))
        flows["acquisition_expenses"][0, :1] = self.acquisition * (year == 0)
        flows["policies"] = np.stack([np.full(months, size), np.zeros(months)])
        return CashFlows(flows, months)

    def history(self):
        """Each year's opening flows and rate, actual cash, and closing flows and rate."""
        before, rate, size = self.flows(0, self.claims), self.rate, 1.0
        for number, year in enumerate(self.years, start=1):
            size *= year.survivors
            after, paid = self.flows(number, year.claims, size), estimate(before).until(12).total()
            actual = paid._replace(
                claims=paid.claims * year.experience, premiums=paid.premiums * year.survivors
            )
            yield before, Curve.flat(rate), actual, after, Curve.flat(year.rate)
            before, rate = after, year.rate


def estimate(flows):
    return Estimate.of(
        premiums=flows.vector("premiums"),
        acquisition=flows.vector("acquisition_expenses"),
        claims=flows.vector("claims"),
        investment_components=flows.vector("maturities"),
        risk=0.06 * flows.vector("claims"),
        units=flows.vector("policies"),
    )


def issued(each):
    return general.movement(each, csm.issued(each))


def held(each, underlying, share, non_performance=0.0):
    return general.movement(each, csm.held(each, csm.issued(underlying), share, non_performance))


def periods(life, measure=issued, sign=lambda each: each):
    balance, locked_in = Measured(), Curve.flat(life.rate)
    for number, (before, opening, actual, after, closing) in enumerate(life.history()):
        old, new = (estimate(before), NOTHING) if number else (NOTHING, estimate(before))
        rates = Rates(opening, opening, locked_in, closing, 12, 0)
        cash = sign(Estimate.paid(actual, 1)).total()
        each = period(balance, sign(old), sign(new), sign(estimate(after)), cash, rates)
        movement = measure(each)
        yield each, movement
        balance = movement.closing


def ceded(each):
    """Three tenths of every cash flow, on the same coverage units."""
    vectors = -0.3 * each.vectors
    units = Amounts._fields.index("units")
    vectors[units] = each.vectors[units]
    return replace(each, vectors=vectors)


amounts = st.floats(0, 200)
rates = st.floats(-0.01, 0.1)
years = st.builds(Year, amounts, rates, st.floats(0, 3), st.sampled_from([0, 0.5, 0.9, 1, 1]))
lives = st.builds(
    Life,
    amounts,
    amounts,
    st.sampled_from([0, 0, 3000]),
    st.floats(0, 1000),
    rates,
    st.lists(years, min_size=YEARS, max_size=YEARS),
)


def assert_steps_reach_the_balance(movement):
    for view in ("by_coverage", "by_component"):
        for part, closing in getattr(movement.closing, view)().items():
            steps = sum(x for (_, to), x in getattr(movement, view).items() if to == part)
            assert getattr(movement.opening, view)()[part] + steps == pytest.approx(
                closing, abs=CENT
            ), part


@settings(max_examples=60)
@given(lives)
def test_a_group_holds_a_csm_or_a_loss_until_cover_ends(life):
    for _, movement in periods(life):
        held = movement.closing
        assert held.csm >= 0 and held.loss_component >= 0
        assert not (held.csm and held.loss_component)
        assert_steps_reach_the_balance(movement)
    assert held == Measured()


@settings(max_examples=40)
@given(lives)
def test_total_revenue_is_the_premiums_with_interest_less_investment_components(life):
    """Paragraph B120. A loss component's interest is an expense that revenue never covers."""
    run = list(periods(life))
    revenue = -sum(movement.total(*REVENUE) for _, movement in run)
    consideration = sum(
        each.actual.premiums
        - each.actual.investment_components
        + movement.by_coverage["finance", "remaining_coverage"]
        for each, movement in run
    )
    assert revenue == pytest.approx(consideration, abs=CENT)


@settings(max_examples=40)
@given(lives, st.floats(0, 500))
def test_profit_over_the_whole_run_off_is_that_of_margin_on_services(life, income):
    aasb_17 = [profit(movement) + income for _, movement in periods(life)]
    services, held, margins = [], 0.0, None
    for before, opening, actual, after, closing in life.history():
        if margins is None:
            carrier = {"policies": before.value("policies", opening)}
            bel = before.value(OUTGO, opening)
            margins = margins_at_commencement(bel, {"policies": 1}, carrier)
        carrier, bel = {"policies": after.value("policies", closing)}, after.value(OUTGO, closing)
        reset = reset_margins(bel, margins.future_profits(carrier), bel, 0.0)
        services.append(held + income - actual.net - bel - reset.future_profits)
        held = bel + reset.future_profits
    assert sum(aasb_17) == pytest.approx(sum(services), abs=CENT)


@settings(max_examples=30)
@given(lives)
def test_reinsurance_recovers_its_share_of_losses_and_ends_at_nil(life):
    underlying = iter([each for each, _ in periods(life)])
    seen = []

    def measure(each):
        seen.append(next(underlying))
        return held(each, seen[-1], 0.3)

    for _, movement in periods(life, measure, ceded):
        assert_steps_reach_the_balance(movement)
        losses = ("onerous_at_recognition", "onerous_changes")
        assert movement.total(*losses) == pytest.approx(-0.3 * issued(seen[-1]).total(*losses))
    assert liability(movement.closing) == pytest.approx(0, abs=CENT)


def steady(premium=100.0, claims=60.0, rate=0.04, later_rate=0.04):
    return Life(premium, claims, 0, 500, rate, [Year(claims, later_rate, 1, 1)] * YEARS)


def test_a_move_in_rates_is_a_finance_expense_and_leaves_the_csm_alone():
    still, moved = (next(periods(steady(later_rate=rate)))[1] for rate in (0.04, 0.07))
    assert moved.closing.csm == pytest.approx(still.closing.csm)
    month = np.arange(36)

    def value(i):
        return (1.06 * 60 * (1 + i) ** (-(month + 1) / 12) - 100 * (1 + i) ** (-month / 12)).sum()

    extra = moved.total("finance") - still.total("finance")
    assert extra == pytest.approx(value(0.07) - value(0.04))


def test_a_revision_adjusts_the_csm_at_the_locked_in_rate():
    life = replace(steady(), years=[Year(61.0, 0.09, 1, 1)] * YEARS)
    movement = next(periods(life))[1]
    at_locked_in = 1.06 * (1.04 ** (-np.arange(1, 37) / 12)).sum()
    assert movement.by_component["changes_adjusting_csm", "csm"] == pytest.approx(-at_locked_in)


def test_a_change_in_the_default_allowance_goes_to_profit():
    each, _ = next(periods(steady()))
    worse = replace(each, cash_flow_change=each.cash_flow_change + 5)
    base, hit = held(each, each, 0.3), held(worse, each, 0.3, 5.0)
    assert hit.closing.csm == pytest.approx(base.closing.csm)
    assert profit(hit) == pytest.approx(profit(base) - 5)


def test_the_variable_fee_takes_all_but_the_return_on_the_underlying_items():
    pool = [next(periods(steady(premium)))[0] for premium in (100.0, 140.0)]
    low, high = ([issued(p) for p in variable_fee(pool, earned)] for earned in (10, 50))
    assert sum(movement.total("finance") for movement in high) == pytest.approx(50)
    # The groups have equal coverage units, and a quarter of them is given in the year.
    for before, after in zip(low, high, strict=True):
        assert after.closing.csm - before.closing.csm == pytest.approx(20 * 3 / 4)
        assert_steps_reach_the_balance(after)


@pytest.mark.parametrize(
    ("premiums", "group"), [(99, "onerous"), (101, "remaining"), (126, "resilient")]
)
def test_profitability(premiums, group):
    assert Amounts(premiums, claims=90, risk=10).profitability(0.25) == group


def test_the_expected_release_is_by_units_with_interest():
    assert csm.run_off(100, [3, 1], [1.1, 1.2]) == pytest.approx([82.5, 33])


def test_later_payments_on_the_periods_claims_keep_their_value():
    curve, payments = Curve.flat(0.05), np.zeros((2, 24))
    payments[1, 23] = 1000
    claim = Estimate.of(claims=payments)
    incurred = claim.as_incurred(claim, 12, curve)
    assert incurred.beyond(12).total().claims == 0
    assert incurred.value(curve).claims == pytest.approx(1000 / 1.05**2)


@pytest.mark.parametrize("months", [0.1, 1, 4.5, 12])
def test_what_was_paid_in_a_period_falls_wholly_within_it(months):
    paid = Estimate.paid(Amounts(claims=900.0), months)
    assert paid.until(months).total().claims == pytest.approx(900)
    assert paid.beyond(months).value(Curve.flat(0.1)).claims == pytest.approx(0, abs=1e-9)
