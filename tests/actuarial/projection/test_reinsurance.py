"""Reinsurance in the projection, by its identities and beside the second calculation."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from pipeline.actuarial.cash_flows import REINSURED
from pipeline.actuarial.dates import add_months
from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.projection.cessions import Cession, month_of
from pipeline.actuarial.projection.run import Projector
from pipeline.actuarial.terms import Treaty
from pipeline.assurance.books import plain
from pipeline.assurance.projection.bases import Basis
from pipeline.assurance.projection.benefit import Ceded
from pipeline.assurance.projection.products import project as again
from tests.actuarial.projection import cases
from tests.actuarial.projection.test_run import benefit_of


def test_a_reinsurer_on_risk_rates_receives_the_loading():
    treaty = next(each for each in cases.TREATIES.values() if each.premium_rates)
    name = next(name for name, each in cases.TREATIES.items() if each is treaty)
    policy = cases.random_policies(name, 1, 1)[0] | {"duration": 0, "is_part_month": False}
    projector = Projector(cases.PRODUCTS[name], treaty, cases.bases(name)[:1], cases.tables)

    def first_premium(loading):
        (result,) = projector.project(Book.of(1, **policy | {"loading": loading}))
        return result.cash_flows["reinsurance_premiums"][..., 0, 0].sum()

    assert first_premium(0.0) > 0
    assert first_premium(0.75) == pytest.approx(1.75 * first_premium(0.0))
    projector = replace(projector, treaty=treaty.model_copy(update={"takes_loading": False}))
    assert first_premium(0.75) == pytest.approx(first_premium(0.0))


AS_AT = date(2025, 6, 30)
PRODUCTS = [
    "level_term",
    "trauma",
    "yearly",
    "yearly_in_advance",
    "incidence_annuity",
    "multi_state",
]
PRICE = {"kind": "quota_share", "initial_commission": 0.6, "renewal_commission": 0.1}


def first_of(months):
    return add_months(date(2025, 7, 1), months)


def dated(**items):
    return Treaty.model_validate(PRICE | items)


def project(name, policies, basis, treaties):
    """Every treaty takes each policy's `ceded_share`."""
    book = cases.book_of(policies)
    book = replace(book, ceded_shares=book.ceded_share[:, None])
    basis = replace(basis, cessions=tuple(Cession("", each, 0, AS_AT) for each in treaties))
    return Projector(cases.PRODUCTS[name], None, [basis], cases.tables).project(book)[0].values


@pytest.mark.parametrize("name", PRODUCTS)
@pytest.mark.parametrize("month", [0, 7, 26])
def test_a_treaty_and_a_like_successor_are_together_one_that_never_ends(name, month):
    policies, day = cases.random_policies(name, 30, month), {"from": first_of(month)}
    relay = [dated(recaptured=day), dated(starts=day | {"takes": "in_force"})]
    for basis in cases.bases(name):
        whole, parts = (project(name, policies, basis, each) for each in ([dated()], relay))
        for flow in REINSURED:
            assert parts[flow] == pytest.approx(whole[flow], abs=1e-6)


@pytest.mark.parametrize("name", PRODUCTS)
@pytest.mark.parametrize("first, changed, stop", [(-3, -1, 0), (0, 5, 19), (4, 16, 41)])
def test_the_kernel_matches_the_second_projection_under_a_dated_treaty(name, first, changed, stop):
    treaty = dated(
        starts={"from": first_of(first), "takes": "in_force"},
        changes=[{"from": first_of(changed), "premium_rates": "mortality", "premium_scale": 1.3}],
        recaptured={"from": first_of(stop), "payment": 0.4},
    )
    months = {first_of(each): each for each in (first, changed, stop)}
    policies = cases.random_policies(name, 24, stop)
    for basis in cases.bases(name):
        found = project(name, policies, basis, [treaty])
        periods = {"first_period": plain(basis.first_period), "first_months": basis.first_months}
        own = Basis(plain(basis.assumed), basis.discount.factors, basis.prices, **periods)
        for row, policy in enumerate(policies):
            ceded = Ceded(plain(treaty), policy["ceded_share"], months)
            benefit = replace(benefit_of(policy), cessions=[ceded])
            values = again(benefit, plain(cases.PRODUCTS[name]), None, own, cases.tables).values()
            for flow in REINSURED:
                value = found[flow][row] if flow in found else 0.0
                assert value == pytest.approx(np.sum(values.get(flow, 0.0)), abs=1e-6), flow


@pytest.mark.parametrize(
    "day, month", [("2025-06-30", -1), ("2025-07-01", 0), ("2025-07-16", 0), ("2025-07-17", 1)]
)
def test_a_date_falls_at_the_nearest_start_of_a_month(day, month):
    assert month_of(date.fromisoformat(day), AS_AT) == month
