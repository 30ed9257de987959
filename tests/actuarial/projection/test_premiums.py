"""Fees, duty, clawback, waiver and costs by sum insured: by hand, and by the second projection."""

from dataclasses import replace

import numpy as np
import pytest
from pydantic import TypeAdapter, ValidationError

from pipeline.actuarial.assumptions import ProductBasis
from pipeline.actuarial.curves import HORIZON, Curve
from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.projection.profiles import ProjectionError
from pipeline.actuarial.projection.run import Projector
from pipeline.actuarial.projection.streams import ProjectionBasis
from pipeline.actuarial.risk.overlays import Overlay
from pipeline.actuarial.terms import Product, Treaty
from pipeline.assurance.books import plain
from pipeline.assurance.projection.bases import Basis
from pipeline.assurance.projection.products import project
from pipeline.office.premium_faults import premium_faults
from tests.actuarial.projection import cases
from tests.actuarial.projection.test_run import benefit_of

NIL = {"rates": [0]}
FEE = {"amount": 0, "in_annual_premium": False, "indexation": 0.04}
POLICY = {"term_months": 36, "entry_half_years": 80, "sex": "M", "smoker": "N"}
POLICY |= {"sum_insured": 100_000, "annual_premium": 1200}


def product(**terms):
    return TypeAdapter(Product).validate_python({"kind": "lump_sum", "group": "g", **terms})


def basis_of(**assumed):
    return ProductBasis.model_validate({"source": "T", "mortality": NIL, "lapses": NIL, **assumed})


def values(terms, assumed, treaty=None, rate=0.0, **policy):
    basis = ProjectionBasis(assumed, Curve.flat(rate), np.ones(HORIZON))
    book = Book.of(1, **POLICY | policy)
    (result,) = Projector(terms, treaty, [basis], cases.tables).project(book)
    return {flow: each[0] for flow, each in result.values.items()}


def test_a_premium_grows_at_its_own_rate_and_the_cover_at_the_products():
    terms = product(indexation=0.03, premium_indexation=0.045, matures=True)
    found = values(terms, basis_of())
    assert found["premiums"] == pytest.approx(1200 * (1 + 1.045 + 1.045**2))
    assert found["maturities"] == pytest.approx(100_000 * 1.03**2)


@pytest.mark.parametrize("shares", [False, True])
def test_a_fee_does_not_step_and_bears_commission_and_reinsurance_only_if_asked(shares):
    fee = FEE | {"bears_commission": shares, "is_reinsured": shares}
    terms = product(premiums="stepped", premium_rates="steps", policy_fee=fee)
    assumed = basis_of(commission={"initial": 0.1, "renewal": 0.1})
    found = values(terms, assumed, Treaty(kind="quota_share"), policy_fee=90, ceded_share=0.5)
    premiums, fees = 1200 * (1 + 1.06 + 1.06**2), 90 * (1 + 1.04 + 1.04**2)
    assert found["premiums"] == pytest.approx(premiums + fees)
    commission = found["initial_commissions"] + found["renewal_commissions"]
    assert commission == pytest.approx(0.1 * (premiums + fees * shares))
    assert found["reinsurance_premiums"] == pytest.approx(0.5 * (premiums + fees * shares))


@pytest.mark.parametrize(("paid", "cost"), [("borne", 180), ("on_top", 0), ("in_premium", 0)])
def test_only_duty_that_is_borne_is_a_cost(paid, cost):
    found = values(product(stamp_duty={"rate": 0.05, "paid": paid}), basis_of())
    assert found.get("stamp_duty", 0) == pytest.approx(cost)


@pytest.mark.parametrize("months_in_force", [0, 12, 17, 24])
@pytest.mark.parametrize("paid", ["at_issue", "with_premiums"])
@pytest.mark.parametrize(
    ("scale", "returned"),
    [
        ({"straight_line_months": 24}, lambda d: max(0, 1 - (d + 1) / 24)),
        ({"by_year": [1, 0.6]}, lambda d: 1 if d < 12 else 0.6 if d < 24 else 0),
        ({"by_month": [1, 1, 0.5]}, lambda d: 1 if d < 2 else 0.5 if d < 3 else 0),
    ],
)
def test_lapses_but_not_deaths_return_the_commission_paid(scale, returned, paid, months_in_force):
    commission = {"initial": 0.66, "initial_paid": paid, "clawback": scale}
    assumed = basis_of(mortality={"rates": [0.2]}, lapses={"rates": [0.1]}, commission=commission)
    today = 1200 * 1.05 ** (max(months_in_force - 1, 0) // 12)
    policy = {"duration": months_in_force, "annual_premium": today, "payments_per_year": 4}
    found = values(product(premium_indexation=0.05), assumed, rate=0.04, **policy)
    lives, wanted = 1.0, 0.0
    for t, d in enumerate(range(months_in_force, 36)):
        lives *= 0.8 ** (1 / 12)
        lapses = lives * (1 - 0.9 ** (1 / 12))
        premiums = 1200 if paid == "at_issue" else 300 * min(d // 3 + 1, 4)
        wanted += lapses * 0.66 * premiums * returned(d) / 1.04 ** ((t + 1) / 12)
        lives -= lapses
    assert found.get("clawbacks", 0) == pytest.approx(wanted, rel=1e-11, abs=1e-11)
    if paid == "at_issue":
        assert found["initial_commissions"] == pytest.approx(792 * (months_in_force == 0))


def test_a_lapse_stress_brings_more_clawback():
    commission = {"initial": 0.6, "initial_paid": "at_issue", "clawback": {"by_year": [1]}}
    stressed = Overlay(lapses=1.5).on(basis_of(lapses={"rates": [0.1]}, commission=commission))
    assert values(product(), stressed)["clawbacks"] == pytest.approx(720 * 0.15)


def test_a_waiver_costs_its_rate_until_the_rider_ends():
    terms, assumed = product(premium_waiver={"to_age": 42}), basis_of(waiver={"cost_rate": 0.02})
    assert values(terms, assumed)["premiums"] == pytest.approx(1200 * (0.98 + 0.98 + 1))
    stressed = Overlay(morbidity=1.5).on(assumed)
    assert values(terms, stressed)["premiums"] == pytest.approx(1200 * (0.97 + 0.97 + 1))


ON_RATES = {"incidence": {"rates": [0.01]}, "termination": {"rates": [0.4, 0.2]}}
ON_RATES |= {"waiver": {"interest_rate": 0}}


def test_a_waiver_on_rates_costs_the_premiums_that_each_years_claims_waive():
    found = values(product(premium_waiver={}), basis_of(**ON_RATES))
    years_waived = (0.5 + 0.6 + 0.6 * 0.8) + (0.5 + 0.6) + 0.5
    assert found["premiums"] == pytest.approx(1200 * (3 - 0.01 * years_waived))


def test_a_policy_on_waiver_neither_pays_nor_lapses_until_it_recovers():
    terms, policy = product(premium_waiver={}), {"duration": 18, "waiver_year": 0}
    risks = {"mortality": {"rates": [0.01]}, "lapses": {"rates": [0.3]}}
    found = values(terms, basis_of(waiver={"cost_rate": 0.02}, **risks), **policy)
    assert found.get("premiums", 0) == 0
    assert found["claims"] == pytest.approx(100_000 * (1 - 0.99**1.5))
    recovered = values(terms, basis_of(**ON_RATES), **policy)["premiums"]
    assert recovered == pytest.approx(0.2 * 1200 * (1 - 0.01 * 0.5))


def test_costs_follow_the_sum_insured():
    costs = {"acquisition_sum_insured_rate": 0.002, "maintenance_sum_insured_rate": 0.0001}
    assumed = Overlay(expenses=1.1).on(basis_of(expenses=costs))
    found = values(product(indexation=0.1), assumed)
    assert found["acquisition_expenses"] == pytest.approx(200)
    assert found["expenses"] == pytest.approx(1.1 * (10 + 11 + 12.1))


STEPPED = {"premiums": "stepped", "premium_rates": "steps", "contract_boundary": "anniversary"}
CHARGED = {"policy_fee": FEE, "stamp_duty": {"rate": 0.05, "paid": "borne"}}
SHARED = {"policy_fee": FEE | {"bears_commission": True, "is_reinsured": True}}
RANDOM = {
    "on rates": (
        "trauma",
        {**STEPPED, **CHARGED, "premium_waiver": {"to_age": 60}, "premium_indexation": 0.02},
        {"initial_paid": "at_issue", "clawback": {"by_year": [1, 0.6]}},
        {"interest_rate": 0.03},
    ),
    "yearly": (
        "yearly",
        {
            **SHARED,
            "premium_waiver": {},
            "timing": {"decrements": "yearly", "renewal_costs": "end"},
        },
        {"clawback": {"straight_line_months": 30}},
        {"cost_rate": 0.02},
    ),
    "income": (
        "multi_state",
        {"kind": "disability_income", "model": "multi_state", **STEPPED, **CHARGED, **SHARED},
        {"clawback": {"by_month": [1] * 9 + [0.5] * 9}},
        None,
    ),
}


@pytest.mark.parametrize("case", RANDOM)
def test_the_kernel_matches_the_second_projection_on_random_policies(case):
    name, given, commission, waiver = RANDOM[case]
    terms, treaty = product(**given), cases.TREATIES["trauma"]

    def assumed(stress):
        usual = cases.assumptions(name, stress).model_dump() | {"waiver": waiver}
        usual["commission"] |= commission
        usual["expenses"]["acquisition_sum_insured_rate"] = 0.001 * stress
        usual["expenses"]["maintenance_sum_insured_rate"] = 0.0001 * stress
        if waiver and "cost_rate" in waiver:
            usual["termination"] = None
        return ProductBasis.model_validate(usual)

    basis = replace(cases.bases(name)[1], assumed=assumed(1), first_period=assumed(1.4))
    policies = cases.random_policies(name, 48, seed=18)
    for n, policy in enumerate(policies):
        is_waived = waiver and n % 3 == 0 and 0 < policy["duration"] < policy["term_months"]
        policy |= {"policy_fee": 90.0 * (n % 2), "waiver_year": -1}
        policy |= {"waiver_year": policy["duration"] // 24} if is_waived else {}
    (result,) = Projector(terms, treaty, [basis], cases.tables).project(cases.book_of(policies))
    periods = {"first_period": plain(basis.first_period), "first_months": basis.first_months}
    own = Basis(plain(basis.assumed), basis.discount.factors, basis.prices, False, **periods)
    assert result.values["clawbacks"].any()
    for n, policy in enumerate(policies):
        benefit = benefit_of(policy)
        if policy["waiver_year"] < 0:
            benefit = replace(benefit, waiver_year=None)
        second = project(benefit, plain(terms), plain(treaty), own, cases.tables).values()
        for flow in {*second, *result.values} - {"sum_insured"}:
            first = result.values[flow][n] if flow in result.values else 0.0
            assert first == pytest.approx(np.sum(second.get(flow, 0)), rel=1e-10, abs=1e-7), flow


def test_a_missing_termination_rate_is_named():
    assumed = basis_of(**ON_RATES | {"termination": {"table": "recovery"}})
    with pytest.raises(ProjectionError, match="table recovery has no usable rate"):
        values(product(premium_waiver={}), assumed, entry_half_years=180)


def test_a_premium_below_the_fee_that_it_includes_is_refused():
    with pytest.raises(ProjectionError, match="less than the policy fee"):
        values(product(policy_fee=FEE), basis_of(), annual_premium=-10, policy_fee=90)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"policy_fee": FEE | {"amount": 90}}, "needs a starting point"),
        ({"kind": "disability_income", "premiums_on_claim": "payable"}, "stay payable on claim"),
        ({"kind": "disability_income", "premium_waiver": {}}, "without a rider"),
        (
            {"kind": "group_risk", "stamp_duty": {"rate": 0.05, "paid": "in_premium"}},
            "without stamp",
        ),
    ],
)
def test_terms_that_are_not_valued_are_refused(terms, words):
    with pytest.raises(ValidationError, match=words):
        product(**terms)


@pytest.mark.parametrize(
    ("terms", "assumed", "words"),
    [
        ({"premium_waiver": {}}, {}, "has no cost"),
        ({}, {"waiver": {"cost_rate": 0.02}}, "has no premium waiver"),
        ({"kind": "group_risk"}, {"commission": {"clawback": {"by_year": [1]}}}, "clawback"),
        ({"kind": "annuity"}, {"commission": {"initial_paid": "at_issue"}}, "annual premium"),
        ({"kind": "annuity"}, {"expenses": {"maintenance_sum_insured_rate": 0.01}}, "sum insured"),
    ],
)
def test_assumptions_that_do_not_suit_the_product_are_refused(terms, assumed, words):
    ((_, problem, _),) = premium_faults([], product(**terms), basis_of(**assumed))
    assert words in problem
