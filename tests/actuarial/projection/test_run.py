from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.actuarial.assumptions import Decrement
from pipeline.actuarial.projection import run
from pipeline.actuarial.projection.book import THROUGHOUT
from pipeline.actuarial.projection.lanes import LANES
from pipeline.actuarial.projection.profiles import ProjectionError
from pipeline.actuarial.projection.run import Projector
from pipeline.actuarial.terms import Treaty
from pipeline.assurance.books import plain
from pipeline.assurance.projection.bases import Basis
from pipeline.assurance.projection.benefit import Benefit, OpenClaim
from pipeline.assurance.projection.products import project
from pipeline.assurance.rates import Life, table_rates
from pipeline.threads import shared_map
from tests.actuarial.projection import cases


def projected(name, policies, bases=None, treaty=None, share=map, **options):
    treaty = treaty or cases.TREATIES.get(name)
    book, terms = cases.book_of(policies), cases.PRODUCTS[name]
    return Projector(terms, treaty, bases or cases.bases(name), cases.tables, share).project(
        book, **options
    )


def benefit_of(policy):
    classes = (policy["commencement_year"], policy["sex"], policy["smoker"])
    life = Life(policy["entry_half_years"], *classes, term=-(-policy["term_months"] // 12))
    given = {each.name: policy[each.name] for each in fields(Benefit) if each.name in policy}
    given |= {name: None for name, value in given.items() if value == THROUGHOUT}
    if policy["reversion_share"]:
        second = {"half_years": policy["second_entry_half_years"], "sex": policy["second_sex"]}
        given["second_life"] = replace(life, **second)
    if "claim_months" in policy:
        claim = OpenClaim(policy["policy_count"], policy["claim_year"], policy["claim_months"])
        given |= {"policy_count": 0.0, "claims": [claim]}
    return Benefit(life, **given)


def second_projections(name, policies, basis):
    """Each policy's present values and cash flows, by code that shares none with the kernel."""
    terms, treaty = plain(cases.PRODUCTS[name]), plain(cases.TREATIES.get(name))
    own = Basis(
        plain(basis.assumed),
        basis.discount.factors,
        basis.prices,
        basis.inflates_acquisition,
        plain(basis.first_period),
        basis.first_months,
    )
    results = [project(benefit_of(each), terms, treaty, own, cases.tables) for each in policies]
    values = [{flow: pair.sum() for flow, pair in each.values().items()} for each in results]
    return values, [each.cash for each in results]


@pytest.mark.parametrize("name", cases.PRODUCTS)
def test_the_kernel_matches_the_second_projection_on_random_policies(name):
    policies = cases.random_policies(name, 48, seed=len(name))
    usual, changing = (replace(each, counts_cover=True) for each in cases.bases(name))
    bases = [usual, replace(changing, inflates_acquisition=True)]
    for basis, result in zip(bases, projected(name, policies, bases), strict=True):
        values, cash = second_projections(name, policies, basis)
        flows = {flow for each in values for flow, value in each.items() if value}
        assert flows == {flow for flow, each in result.values.items() if each.any()}
        for flow in flows:
            totals = np.zeros_like(result.cash_flows[flow])
            for policy, each in zip(policies, cash, strict=True):
                months = min(each[flow].shape[-1], totals.shape[-1])
                assert not each[flow][..., months:].any()
                totals[policy["cell"], ..., :months] += each[flow][..., :months]
            wanted = [each.get(flow, 0) for each in values]
            np.testing.assert_allclose(result.values[flow], wanted, 1e-10, 1e-7, err_msg=flow)
            np.testing.assert_allclose(result.cash_flows[flow], totals, 1e-10, 1e-7, err_msg=flow)


@pytest.mark.parametrize("name", cases.FORMULAS)
def test_the_second_projection_looks_up_the_rates_that_a_table_was_made_from(name):
    age_basis, formula = cases.FORMULAS[name]
    for half_years in (60, 61):
        exact = half_years / 2 + 0.25
        age = {"last": int(exact), "next": int(exact) + 1, "nearest": round(exact)}[age_basis]
        rates = table_rates(cases.tables(name), Life(half_years, 2020, "F", "S"), np.arange(30))
        assert rates.tolist() == [formula("F", "S", age, year) for year in range(1, 31)]


@settings(max_examples=60)
@given(
    name=st.sampled_from(["incidence_annuity", "multi_state"]),
    seed=st.integers(0, 10_000),
    waiting=st.integers(0, 26),
    benefit_months=st.sampled_from([1, 5, 12, 13, 60, THROUGHOUT]),
    first_months=st.integers(1, 50),
    later=st.sampled_from([None, (0.3, 1.0), (1.0,)]),
)
def test_disability_claims_match_across_a_change_of_terminations(
    name, seed, waiting, benefit_months, first_months, later
):
    """Where all claims end on the later rates, no multiple of their run-off can carry one on."""
    (policy,) = cases.random_policies(name, 1, seed)
    policy |= {"waiting_months": waiting, "benefit_months": benefit_months}
    basis = replace(cases.bases(name)[1], first_months=first_months)
    if later:
        first, then = (
            each.model_copy(update={"termination": Decrement(rates=rates)})
            for each, rates in ((basis.first_period, (0.4, 0.2)), (basis.assumed, later))
        )
        basis = replace(basis, first_period=first, assumed=then)
    (result,) = projected(name, [policy], [basis])
    (wanted,), _ = second_projections(name, [policy], basis)
    for flow in ("premiums", "claims", "claim_expenses"):
        assert result.values[flow][0] == pytest.approx(wanted.get(flow, 0), rel=1e-10, abs=1e-7)


def test_many_alike_policies_in_one_block_match_the_second_projection():
    name = "compound_bonus"
    policies = [
        policy
        | {"cell": 0, "is_part_month": True, "payments_per_year": 4}
        | {"duration": 12 * (i % 4) - 7, "term_months": 12 * (4 + i % 3)}
        for i, policy in enumerate(cases.random_policies(name, LANES + 9, seed=1))
    ]
    basis = cases.bases(name)[1]
    (result,) = projected(name, policies, [basis])
    wanted, _ = second_projections(name, policies, basis)
    for flow, values in result.values.items():
        np.testing.assert_allclose(values, [each.get(flow, 0) for each in wanted], 1e-10)


@pytest.mark.parametrize("name", ["trauma", "multi_state"])
def test_threads_change_no_bit_and_halving_changes_no_figure(name, monkeypatch):
    policies = cases.random_policies(name, 300, seed=2)
    (whole, _) = projected(name, policies)
    monkeypatch.setattr(run, "WORTH_THREADS", 16)
    monkeypatch.setattr(run, "MAX_RUNGS", 600)
    (one, _), (four, _) = (projected(name, policies, share=each) for each in (map, shared_map))
    for flow in whole.values:
        assert np.array_equal(one.values[flow], four.values[flow])
        assert np.array_equal(one.cash_flows[flow], four.cash_flows[flow])
        np.testing.assert_allclose(one.values[flow], whole.values[flow], 1e-12)
        np.testing.assert_allclose(one.cash_flows[flow], whole.cash_flows[flow], 1e-11, 1e-9)


@pytest.mark.parametrize("name", cases.PRODUCTS)
def test_splitting_counts_and_shuffling_rows_changes_nothing(name):
    policies = cases.random_policies(name, 30, seed=3)
    parts = [
        p | {"policy_count": p["policy_count"] * part} for p in policies for part in (0.3, 0.7)
    ]
    np.random.default_rng(3).shuffle(parts)
    (whole, _), (split, _) = projected(name, policies), projected(name, parts)
    for flow, totals in whole.cash_flows.items():
        np.testing.assert_allclose(split.cash_flows[flow], totals, 1e-11, 1e-7)


@pytest.mark.parametrize("name", ["trauma", "multi_state"])
def test_a_full_quota_share_on_original_terms_leaves_no_net_claims_or_premiums(name):
    policies = [
        p | {"ceded_share": 1.0, "single_premium": 0} for p in cases.random_policies(name, 30, 4)
    ]
    result, _ = projected(name, policies, treaty=Treaty(kind="quota_share"))
    assert result.values["claims"].sum() > 0
    np.testing.assert_allclose(
        result.cash_flows["reinsurance_recoveries"], result.cash_flows["claims"]
    )
    np.testing.assert_allclose(
        result.cash_flows["reinsurance_premiums"], result.cash_flows["premiums"]
    )


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("level_term", {"smoker": "P"}, "table mortality .* smoker P, year 2"),
        ("level_term", {"smoker": ""}, r"smoker \(blank\)"),
        ("level_term", {"entry_half_years": 28}, "table mortality .* entry_age 14"),
        ("level_term", {"term_months": 400}, "year 31"),
        ("incidence_annuity", {"entry_half_years": 178}, "table recovery .* entry_age 91"),
        ("yearly", {"term_months": 61}, "whole years"),
        ("term_annuity", {"term_months": 2000}, "over 140 years"),
    ],
)
def test_a_policy_that_cannot_be_projected_is_named_with_the_table_and_key(name, change, message):
    policies = cases.random_policies(name, 9, seed=5)
    policies[6] |= {"duration": 14, "term_months": 60, **change}
    with pytest.raises(ProjectionError, match=message) as caught:
        projected(name, policies)
    assert caught.value.row == 6


def test_a_scale_on_a_table_survives_a_change_of_interest():
    """One policy, one year, no lapses: deaths are 75% of the table's 0.2, whatever the curve."""
    usual, other = cases.bases("level_term")
    only_deaths = {"tpd": None, "trauma": None, "lapses": None}
    assumed = usual.assumed.model_copy(
        update={"mortality": Decrement(rates=(0.2,), scale=0.75), **only_deaths}
    )
    bases = [replace(usual, assumed=assumed, discount=each.discount) for each in (usual, other)]
    (policy,) = cases.random_policies("level_term", 1, seed=6)
    policy |= {
        "duration": 0,
        "term_months": 12,
        "policy_count": 1,
        "sum_insured": 1000,
        "loading": 0,
    }
    for result in projected("level_term", [policy], bases):
        assert result.cash_flows["claims"].sum() == pytest.approx(150)
