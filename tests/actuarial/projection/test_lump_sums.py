"""Joint lives, decreasing cover, accidents, paid-up cover and tabulated surrender values."""

import numpy as np
import pytest
from pydantic import ValidationError

from pipeline.actuarial.assumptions import ProductBasis
from pipeline.actuarial.curves import HORIZON, Curve
from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.projection.decreasing import typical_claim
from pipeline.actuarial.projection.profiles import ProjectionError
from pipeline.actuarial.projection.run import Projector
from pipeline.actuarial.projection.streams import ProjectionBasis
from pipeline.actuarial.tables import Grid, RateTable
from pipeline.actuarial.terms import DisabilityIncome, LumpSum, Treaty

Q = 1 - 0.99**12
"""A yearly rate that is 1% a month."""
TABLES = {
    "values": {1: 0.0, 2: 0.3, 3: 0.6},
    "bonus_values": {1: 0.5, 2: 0.7, 3: 0.9},
    "short": {1: 0.1},
    "flat": {1: 0.01, 2: 0.01, 3: 0.01},
}


def table(name):
    years, rates = (np.array(list(each)) for each in (TABLES[name], TABLES[name].values()))
    return RateTable(name, "last", Grid.of({"year": years}, rates))


def terms_of(**given):
    return LumpSum.model_validate({"kind": "lump_sum", "group": "g", **given})


def valued(terms, deaths=Q, lapses=0.0, treaty=None, assumed=None, **policy):
    """Each flow's undiscounted total, for one policy of $1,000."""
    rates = {"mortality": {"rates": [deaths]}, "lapses": {"rates": [lapses]}}
    assumed = ProductBasis.model_validate({"source": "test", **rates, **(assumed or {})})
    basis = ProjectionBasis(assumed, Curve.flat(0.0), np.ones(HORIZON))
    book = Book.of(1, **{"term_months": 36, "sum_insured": 1000, "annual_premium": 120} | policy)
    (result,) = Projector(terms, treaty, [basis], table).project(book)
    return {flow: each.item() for flow, each in result.values.items()}


def claims(cover, months=range(36)):
    return sum(0.01 * 0.99**t * cover(month) for t, month in enumerate(months))


def test_joint_lives_are_paid_once_and_reinsured_on_both_rates():
    treaty = Treaty(kind="quota_share", premium_rates="flat")
    found = valued(terms_of(), treaty=treaty, second_sex="F", ceded_share=0.5)
    assert found["claims"] == pytest.approx(1000 * (1 - 0.99**72))
    in_force = sum(0.99 ** (2 * t) for t in range(36))
    assert found["reinsurance_premiums"] == pytest.approx(500 * 0.02 / 12 * in_force)


def loan_balances(rate, months):
    """By amortising it."""
    monthly, owed, balances = (1 + rate) ** (1 / 12) - 1, 1000.0, []
    repayment = owed * monthly / (1 - (1 + monthly) ** -months)
    for _ in range(months):
        balances.append(owed)
        owed += owed * monthly - repayment
    return balances


@pytest.mark.parametrize(
    ("decreasing", "policy", "cover"),
    [
        ({"shape": "rate", "rate": 0.2}, {}, lambda m: 1000 * 0.8 ** (m // 12)),
        ({"shape": "straight_line"}, {}, lambda m: 1000 - 1000 * m / 36),
        ({"shape": "straight_line", "steps": "yearly"}, {}, lambda m: 1000 - m // 12 * 1000 / 3),
        ({"shape": "loan", "rate": 0.07}, {}, loan_balances(0.07, 36).__getitem__),
        ({"shape": "loan", "rate": 0.07}, {"loan_rate": 0.2}, loan_balances(0.2, 36).__getitem__),
        ({"shape": "loan"}, {"loan_rate": 0}, lambda m: 1000 - 1000 * m / 36),
    ],
)
def test_decreasing_cover_is_the_same_from_its_initial_or_its_current_amount(
    decreasing, policy, cover
):
    wanted = claims(cover, range(12, 36))
    for listed, amount in (("initial", 1000), ("current", cover(12)), ("valuation_day", cover(11))):
        terms = terms_of(decreasing=decreasing | {"listed": listed})
        found = valued(terms, duration=12, sum_insured=amount, **policy)
        assert found["claims"] == pytest.approx(wanted)
        assert found["premiums"] == pytest.approx(sum(10 * 0.99**t for t in range(24)))


def test_a_decreasing_claims_typical_size_is_weighted_by_its_cost():
    book = Book.of(3, term_months=4, duration=[-2, 2, 4], sum_insured=100)
    terms = terms_of(decreasing={"shape": "straight_line", "listed": "initial"})
    wanted = [(100**2 + 75**2 + 50**2 + 25**2) / 250, (50**2 + 25**2) / 75, 0]
    assert typical_claim(book, terms.decreasing) == pytest.approx(wanted)


def test_other_deaths_get_their_premiums_back_until_accidents_get_a_multiple():
    terms = terms_of(accident={"only_months": 18, "multiple": 3, "refund": 1.5})
    found = valued(terms, assumed={"accident_share": 0.1}, duration=5, payments_per_year=2)
    wanted = claims(lambda m: 100 + 0.9 * 90 * (m // 6 + 1) if m < 18 else 1200, range(5, 36))
    assert found["claims"] == pytest.approx(wanted)


def test_a_lapse_keeps_its_share_of_the_cover_once_it_qualifies():
    terms = terms_of(paid_up={"after_share": 0.5}, matures=True)
    found = valued(terms, deaths=0, lapses=Q, premium_years=2)
    kept = sum(0.01 * 0.99**t * (t + 1) / 24 for t in range(11, 24))
    assert found["maturities"] == pytest.approx(1000 * (0.99**24 + kept))


@pytest.mark.parametrize("seed", range(5))
def test_lapses_that_keep_all_their_cover_change_no_claim(seed, monkeypatch):
    deaths, lapses, share = np.random.default_rng(seed).uniform(size=3)
    monkeypatch.setitem(TABLES, "all", dict.fromkeys((1, 2, 3), 1.0))
    found = valued(terms_of(paid_up={"table": "all"}), deaths, lapses, duration=int(24 * share))
    assert found["claims"] == pytest.approx(1000 * (1 - (1 - deaths) ** (3 - int(24 * share) / 12)))


@pytest.mark.parametrize("policy", [{"premium_years": 0}, {"annual_premium": 0}])
def test_nobody_lapses_with_nothing_to_pay_or_take_unless_the_basis_says_so(policy):
    assert valued(terms_of(), lapses=Q, **policy)["claims"] == pytest.approx(claims(lambda _: 1000))
    found = valued(terms_of(), lapses=Q, assumed={"lapses_without_premiums": True}, **policy)
    assert found["claims"] == pytest.approx(claims(lambda m: 1000 * 0.99**m))
    income = DisabilityIncome(kind="disability_income", group="g")
    sickness = {"incidence": {"rates": [0.1]}, "termination": {"rates": [0.5]}}
    assert valued(income, lapses=Q, assumed=sickness, **policy) == valued(
        income, assumed=sickness, **policy
    )


def test_tabulated_values_are_paid_and_keep_a_fully_paid_policy_lapsing():
    terms = terms_of(surrender={"table": "values", "bonus_table": "bonus_values"}, bonus={})
    found = valued(terms, deaths=0, lapses=Q, premium_years=1, duration=12, bonuses=100)
    wanted = claims(lambda m: 300 + 70 if m < 24 else 600 + 90, range(12, 36))
    assert found["surrenders"] == pytest.approx(wanted)
    assert "maturities" not in found
    assert "bonus_base_claims" not in found


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"surrender": {"table": "short"}}, "table short has no usable rate for year 2"),
        ({"paid_up": {"table": "short"}}, "table short has no usable rate for year 2"),
        ({"decreasing": {"shape": "loan"}}, "no loan_rate"),
    ],
)
def test_a_policy_that_lacks_a_figure_is_refused(given, words):
    with pytest.raises(ProjectionError, match=words):
        valued(terms_of(**given), lapses=Q)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"decreasing": {"shape": "rate"}}, "needs one above 0"),
        ({"decreasing": {"shape": "straight_line"}, "indexation": 0.02}, "cannot also have"),
        ({"accident": {"multiple": 2}, "covers": ["death", "tpd"]}, "death alone"),
        ({"paid_up": {}, "timing": {"decrements": "yearly"}}, "month by month"),
        ({"surrender": {"table": "a", "mortality": "b"}}, "either net premium"),
        ({"surrender": {"table": "a"}, "bonus": {}}, "bonus_table"),
    ],
)
def test_terms_that_do_not_go_together_are_refused(given, words):
    with pytest.raises(ValidationError, match=words):
        terms_of(**given)


def test_a_net_premium_basis_is_recorded_as_release_1_recorded_it():
    given = {"mortality": "m", "interest_rate": 0.03, "qualifying_years": 0}
    assert terms_of(surrender=given).model_dump(mode="json")["surrender"] == given
