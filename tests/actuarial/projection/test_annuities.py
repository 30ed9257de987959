"""Deferred, joint and refund annuities: by hand, by the second projection and in the workbook."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from pydantic import ValidationError

from pipeline.actuarial.assumptions import ProductBasis
from pipeline.actuarial.curves import HORIZON, Curve
from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.projection.products.annuity_deaths import payable_now
from pipeline.actuarial.projection.run import Projector
from pipeline.actuarial.projection.streams import ProjectionBasis
from pipeline.actuarial.terms import Annuity
from pipeline.stages.reporting.policy_book.book import policy_book
from tests.actuarial.projection import cases
from tests.actuarial.projection.test_run import projected, second_projections
from tests.reports import policy_books
from tests.reports.test_policy_book import in_market

NAME = "lifetime_annuity"
OPTIONS = [
    {},
    {"paid_in": "arrears", "reduces_on": "either_life", "cash_refund": True},
    {"returns_price_in_deferral": True, "cash_refund": True, "indexed_in_deferral": True},
    {"returns_price_in_deferral": True, "paid_in": "arrears"},
    {"reduces_on": "either_life", "cash_refund": True, "indexation": 0.0},
    {"lifetime": False},
    {"lifetime": False, "paid_in": "arrears"},
]


def terms_of(**options):
    return Annuity(kind="annuity", group="g", **options)


def valued(options, **policy):
    """With no interest, where each life has a half chance of surviving each year."""
    assumed = ProductBasis.model_validate({"source": "test", "mortality": {"rates": [0.5]}})
    basis = ProjectionBasis(assumed, Curve.flat(0.0), np.ones(HORIZON), counts_cover=True)
    given = {"term_months": 48, "payments_per_year": 1, "sum_insured": 100, "single_premium": 250}
    if policy.get("reversion_share"):
        given["second_sex"] = "F"
    book = Book.of(1, **given | policy)
    (result,) = Projector(terms_of(**options), None, [basis], cases.tables).project(book)
    return result


@pytest.mark.parametrize(
    ("options", "policy", "annuities", "claims"),
    [
        ({"indexation": 0.1}, {"deferral_years": 2}, 100 / 4 + 110 / 8, 0),
        ({"indexation": 0.1, "indexed_in_deferral": True}, {"deferral_years": 3}, 133.1 / 8, 0),
        ({"paid_in": "arrears"}, {"deferral_years": 2}, 100 / 8 + 100 / 16, 0),
        ({}, {"deferral_years": 1, "guarantee_years": 2}, 200 / 2 + 100 / 8, 0),
        ({"returns_price_in_deferral": True}, {"deferral_years": 2}, 37.5, 250 * 3 / 4),
        ({"cash_refund": True}, {}, 187.5, 150 / 2 + 50 / 4),
        ({"cash_refund": True, "paid_in": "arrears"}, {}, 93.75, 250 / 2 + 150 / 4 + 50 / 8),
        # Today's 110 began as 100, and the next is 121.
        (
            {"cash_refund": True, "indexation": 0.1},
            {"duration": 24, "sum_insured": 110, "single_premium": 400},
            121 + 133.1 / 2,
            (400 - 331) / 2,
        ),
        ({}, {"deferral_years": 3, "reversion_share": 0.6}, 100 * (8 + 0.6 * 7) / 64, 0),
        (
            {"reduces_on": "either_life", "returns_price_in_deferral": True},
            {"deferral_years": 3, "reversion_share": 0.6},
            100 * (1 + 0.6 * 14) / 64,
            250 * (7 / 8) ** 2,
        ),
        # The guarantee is paid in full, and the refund is worked from the full income.
        (
            {"cash_refund": True},
            {"duration": 12, "guarantee_years": 2, "reversion_share": 0.6, "deceased": "first"},
            100 + 60 / 2 + 60 / 4,
            50 / 2,
        ),
        (
            {"cash_refund": True},
            {"duration": 12, "guarantee_years": 3, "deceased": "first"},
            200,
            0,
        ),
        ({}, {"deferral_years": 1, "guarantee_years": 3, "deceased": "first"}, 0, 0),
        ({"lifetime": False}, {"deferral_years": 1, "residual_capital": 70}, 370, 0),
    ],
)
def test_values_worked_by_hand(options, policy, annuities, claims):
    values = valued(options, **policy).values
    found = [np.sum(values.get(flow, 0.0)) for flow in ("annuities", "claims")]
    assert found == pytest.approx([annuities, claims])


def test_there_are_no_coverage_units_in_deferral():
    result = valued({"returns_price_in_deferral": True}, deferral_years=2)
    units = result.cash_flows["sum_insured"].sum(axis=(0, 1, 2))
    assert not units[:24].any()
    assert units[24] == pytest.approx(25)


def test_the_benefit_on_a_death_now():
    terms = terms_of(returns_price_in_deferral=True, cash_refund=True)
    policy = {"sum_insured": 120, "single_premium": 500, "deferral_years": 2}
    book = Book.of(3, duration=[23, 26, 90], term_months=120, **policy)
    assert payable_now(book, terms) == pytest.approx([500, 470, 0])


@pytest.mark.parametrize("setting", [{"cash_refund": True}, {"reduces_on": "either_life"}])
def test_a_term_annuity_is_refused_terms_that_need_a_life(setting):
    with pytest.raises(ValidationError, match="paid whoever dies"):
        terms_of(lifetime=False, **setting)


def random_annuities(monkeypatch, options, count):
    """Some lives reach the final age of 66, in deferral or with a refund still to run."""
    terms = terms_of(**{"indexation": 0.025, "final_age": 66} | options)
    monkeypatch.setitem(cases.PRODUCTS, NAME, terms)
    seed = OPTIONS.index(options)
    random, policies = np.random.default_rng(seed), cases.random_policies(NAME, count, seed)
    for policy in policies:
        deceased = ["first", *["second", "both"] * bool(policy["reversion_share"])]
        may_be_dead = terms.lifetime and policy["duration"] > 0
        policy["deceased"] = str(random.choice(["", "", "", *deceased * may_be_dead]))
        policy["deferral_years"] = int(random.choice([0, 1, 3, 8]))
        policy["single_premium"] = policy["sum_insured"] * random.choice([0, 2, 6.37, 30])
        policy["residual_capital"] = random.choice([0, 4e4]) * (not terms.lifetime)
    return policies


@pytest.mark.parametrize("options", OPTIONS)
def test_the_kernel_matches_the_second_projection(monkeypatch, options):
    policies = random_annuities(monkeypatch, options, 120)
    bases = [replace(each, counts_cover=True) for each in cases.bases(NAME)]
    for basis, result in zip(bases, projected(NAME, policies, bases), strict=True):
        values, cash = second_projections(NAME, policies, basis)
        for flow in {*result.values, *(flow for each in values for flow in each)}:
            wanted = [each.get(flow, 0.0) for each in values]
            found = result.values.get(flow, np.zeros(len(wanted)))
            assert found == pytest.approx(wanted, rel=1e-9, abs=1e-5), flow
        for flow, totals in result.cash_flows.items():
            wanted = np.zeros_like(totals)
            for policy, each in zip(policies, cash, strict=True):
                wanted[policy["cell"], ..., : each[flow].shape[-1]] += each[flow]
            np.testing.assert_allclose(totals, wanted, rtol=1e-9, atol=1e-5, err_msg=flow)


def test_income_and_refunds_come_to_at_least_the_price():
    """With no interest, when every life dies within the term."""
    for paid_in, frequency in product(("advance", "arrears"), (1, 4, 12)):
        options = {"paid_in": paid_in, "returns_price_in_deferral": True, "cash_refund": True}
        policy = {"term_months": 600, "payments_per_year": frequency, "single_premium": 1e6}
        values = valued(options | {"indexation": 0.03}, deferral_years=2, **policy).values
        assert values["annuities"] + values["claims"] == pytest.approx(1e6, rel=1e-12)


@pytest.mark.parametrize("options", OPTIONS)
def test_the_workbook_gives_the_kernels_values(monkeypatch, tmp_path, options):
    valuation = in_market(tmp_path / "office", "flat")
    for policy in random_annuities(monkeypatch, options, 10):
        benefit = policy_books.benefit_of(valuation, NAME, policy)
        assert policy_book(valuation, [benefit]).ties, policy
