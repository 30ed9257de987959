"""On random policies, the kernel agrees with the second projection and with the workbook."""

from dataclasses import replace

import numpy as np
import pytest

from pipeline.actuarial.projection.book import PRODUCTS_RATE
from pipeline.actuarial.terms import LumpSum, Treaty
from pipeline.stages.reporting.policy_book.book import policy_book
from tests.actuarial.projection import cases, test_run
from tests.reports import policy_books
from tests.reports.test_policy_book import in_market

NET_PREMIUM = {"mortality": "mortality", "interest_rate": 0.04, "qualifying_years": 2}
TABULATED = {"table": "sickness", "paid_up_table": "steps", "qualifying_years": 1}
STEPPED = {"premiums": "stepped", "premium_rates": "steps", "contract_boundary": "anniversary"}
PRODUCTS = {
    "joint": {"covers": ["death", "trauma"], **STEPPED},
    "falling": {"decreasing": {"shape": "rate", "rate": 0.1}, "timing": {"decrements": "yearly"}},
    "line": {"decreasing": {"shape": "straight_line", "listed": "initial"}, "surrender": TABULATED},
    "loan": {
        "decreasing": {"shape": "loan", "rate": 0.06, "listed": "valuation_day"},
        "accident": {"only_months": 30},
    },
    "funeral": {
        "accident": {"only_months": 41, "multiple": 2, "refund": 1.2},
        "paid_up": {"after_share": 0.3},
        "indexation": 0.03,
        **STEPPED,
    },
    "endowment": {
        "matures": True,
        "covers": ["death", "tpd"],
        "surrender": NET_PREMIUM,
        "paid_up": {"after_months": 14},
    },
    "tabulated": {
        "surrender": TABULATED,
        "paid_up": {"table": "recovery"},
        "timing": {"claims": "start", "renewal_costs": "end"},
    },
    "participating": {"surrender": {"table": "sickness", "bonus_table": "recovery"}, "bonus": {}},
    "whole_life": {"surrender": NET_PREMIUM, "bonus": {}},
}


@pytest.fixture(params=PRODUCTS)
def name(request, monkeypatch):
    """The product joins the shared cases for the length of the test."""
    name, assumptions, benefit_of = request.param, cases.assumptions, test_run.benefit_of
    terms = LumpSum.model_validate({"kind": "lump_sum", "group": "g", **PRODUCTS[name]})
    monkeypatch.setitem(cases.PRODUCTS, name, terms)
    if not terms.bonus:
        rates = None if name == "endowment" else "mortality"
        treaty = Treaty(kind="quota_share", premium_rates=rates, initial_commission=0.5)
        monkeypatch.setitem(cases.TREATIES, name, treaty)

    def with_shares(name, stress=1.0):
        shares = {"accident_share": 0.1 * stress, "paid_up_share": 0.6 / stress}
        update = shares | {"lapses_without_premiums": stress > 1}
        return assumptions(name, stress).model_copy(update=update)

    def with_second_life(policy):
        benefit = benefit_of(policy)
        classes = {
            "sex": policy["second_sex"],
            "smoker": policy["second_smoker"] or policy["smoker"],
        }
        second = replace(benefit.life, half_years=policy["second_entry_half_years"], **classes)
        rate = None if policy["loan_rate"] == PRODUCTS_RATE else policy["loan_rate"]
        return replace(benefit, second_life=second if second.sex else None, loan_rate=rate)

    monkeypatch.setattr(cases, "assumptions", with_shares)
    monkeypatch.setattr(test_run, "benefit_of", with_second_life)
    return name


def policies_of(name, count):
    random, policies = np.random.default_rng(count), cases.random_policies(name, count, len(name))
    for policy in policies:
        is_joint = random.random() < 0.5
        policy |= {
            "second_sex": "F" if is_joint else "",
            "second_smoker": str(random.choice(["", "N", "S"])) if is_joint else "",
            "second_entry_half_years": int(random.integers(40, 125)) * is_joint,
            "loan_rate": random.choice([PRODUCTS_RATE, 0.0, 0.11]),
        }
        unpaid = [{"annual_premium": 0.0}, {"annual_premium": 0.0, "premium_years": 0}]
        policy |= [*unpaid, *[{}] * 6][random.integers(8)]
    return policies


def test_the_second_projection_agrees(name):
    policies = policies_of(name, 40)
    bases = [replace(each, counts_cover=True) for each in cases.bases(name)]
    for basis, result in zip(bases, test_run.projected(name, policies, bases), strict=True):
        values, _ = test_run.second_projections(name, policies, basis)
        for flow in {*result.values, *(flow for each in values for flow in each)}:
            wanted = [each.get(flow, 0) for each in values]
            np.testing.assert_allclose(result.values.get(flow, 0), wanted, 1e-9, 1e-7, err_msg=flow)


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    return in_market(tmp_path_factory.mktemp("market") / "office", "flat")


def test_the_workbook_agrees(name, market):
    for policy in policies_of(name, 5):
        assert policy_book(market, [policy_books.benefit_of(market, name, policy)]).ties, policy
