"""Accounts with contributions, cover and charges, in worked months and in identities."""

from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from pipeline.actuarial.assumptions import ProductBasis
from pipeline.actuarial.cash_flows import FROM_BALANCES, CashFlows
from pipeline.actuarial.curves import HORIZON, Curve
from pipeline.actuarial.guarantees import account_guarantees
from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.projection.exposure import follow_year
from pipeline.actuarial.projection.profiles import ProjectionError
from pipeline.actuarial.projection.run import Projector
from pipeline.actuarial.projection.streams import ProjectionBasis
from pipeline.actuarial.tables import Grid, RateTable
from pipeline.actuarial.terms import Account
from pipeline.examples.yearly import yearly_flows
from tests.actuarial.projection import cases
from tests.actuarial.test_guarantees import returns

NAMES = ("contributing_account", "insured_account", "lapsing_account")
COVER = {"charge_rates": "flat", "is_significant": True}


def flat_table(_):
    """A monthly rate of 0.1%, to age 60."""
    ages = np.arange(20, 61)
    return RateTable("flat", "last", Grid.of({"age": ages}, np.full(len(ages), 1 - 0.999**12)))


def one_account(terms, months, lapses=0.0, rate=0.0, **columns):
    terms = Account(kind="account", group="g", crediting="unit_linked", **terms)
    assumed = ProductBasis(source="test", mortality={"table": "flat"}, lapses={"rates": [lapses]})
    basis = ProjectionBasis(assumed, Curve.flat(rate), np.ones(HORIZON), counts_policies=True)
    book = Book.of(
        1, **{"duration": 12, "term_months": 12 + months, "entry_half_years": 80} | columns
    )
    (result,) = Projector(terms, None, [basis], flat_table).project(book)
    return {flow: each.sum(axis=(0, 1, 2)) for flow, each in result.cash_flows.items()}


def test_the_manuals_month():
    terms = {"fee_rate": 0.012, "fee_timing": "start", "entry_fee_rate": 0.05}
    terms |= {"surrender_charges": [0.1, 0.04], "insurance": COVER}
    held = {"account_balance": 9_050, "annual_premium": 12_000, "sum_insured": 100_000}
    cash = one_account(terms, 1, lapses=1 - 0.99**12, rate=1.005**12 - 1, **held)
    lapsing = 0.999 * 0.01
    assert cash["entry_fees"] == pytest.approx([50])
    assert cash["insurance_charges"] == pytest.approx([90])
    assert cash["fees"] == pytest.approx([50 + 10 + 90 + lapsing * 397.98])
    assert cash["claims"] == pytest.approx([100])
    assert cash["death_strain"] == pytest.approx([90.0505])
    assert cash["surrenders"] == pytest.approx([lapsing * 9_551.52])
    assert cash["maturities"] == pytest.approx([0.999 * 0.99 * 9_949.50])


@pytest.mark.parametrize(("rule", "months_covered"), [("lapse", 3), ("continue", 6)])
def test_a_balance_that_runs_out_pays_what_it_has(rule, months_covered):
    terms = {"insurance": COVER | {"when_exhausted": rule}}
    cash = one_account(terms, 6, account_balance=250, sum_insured=100_000)
    lives = 0.999 ** np.arange(6) * (np.arange(6) < months_covered)
    charges = [99.75, 99.84975, 50.40025, 0, 0, 0]
    assert cash["insurance_charges"] == pytest.approx(lives * charges)
    assert cash["claims"] == pytest.approx(100 * lives)
    assert cash["policies"] == pytest.approx(lives)
    assert not cash["maturities"].any()


def test_a_gap_in_the_charges_table_is_named():
    terms = Account(kind="account", group="g", crediting="market", insurance=COVER)
    basis = ProjectionBasis(ProductBasis(source="test"), Curve.flat(0.0), np.ones(HORIZON))
    book = Book.of(1, term_months=36, entry_half_years=120, account_balance=1e6, sum_insured=10)
    with pytest.raises(ProjectionError, match="table flat has no usable rate for age 61"):
        Projector(terms, None, [basis], flat_table).project(book)


def test_a_participating_account_cannot_be_insured():
    with pytest.raises(ValidationError, match="participating account cannot have a sum insured"):
        Account(kind="account", group="g", crediting="participating", insurance=COVER)


def in_force(name, count):
    policies = cases.random_policies(name, count, seed=3)
    return cases.book_of(
        [each | {"single_premium": 0.0} for each in policies if each["duration"] > 0]
    )


@pytest.mark.parametrize("name", NAMES)
def test_all_that_leaves_the_accounts_was_in_them_or_was_paid_in(name):
    book, basis = in_force(name, 200), cases.bases(name)[0]
    (result,) = Projector(cases.PRODUCTS[name], None, [basis], cases.tables).project(book)
    signs = {**FROM_BALANCES, "contributions": -1}
    left = sum(sign * result.values.get(flow, 0.0) for flow, sign in signs.items())
    np.testing.assert_allclose(left, book.policy_count * book.account_balance, rtol=1e-9, atol=1e-6)


def test_rolling_a_plain_account_gives_what_its_index_does():
    book, terms = cases.book_of(cases.random_policies("account", 60, 5)), cases.PRODUCTS["account"]
    bases = [replace(basis, counts_cover=True) for basis in cases.bases("account")]
    rolled = terms.model_copy(update={"surrender_charges": (0.0,)})
    results = (Projector(each, None, bases, cases.tables).project(book) for each in (terms, rolled))
    for one, other in zip(*results, strict=True):
        assert one.cash_flows.keys() == other.cash_flows.keys()
        for flow, each in one.cash_flows.items():
            np.testing.assert_allclose(other.cash_flows[flow], each, 1e-10, 1e-7, err_msg=flow)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("months", [12, 4.5])
def test_the_years_expected_cash_is_the_projections(name, months):
    book, basis = cases.book_of(cases.random_policies(name, 60, seed=4)), cases.bases(name)[0]
    projector = Projector(cases.PRODUCTS[name], None, [basis], cases.tables)
    (result,) = projector.project(book)
    year = follow_year(projector, book, result.values, months, None, np.arange(len(book)))
    for flow, each in result.cash_flows.items():
        wanted = CashFlows({flow: each.sum(axis=(0, 1))}, each.shape[-1]).until(months)
        found = year.cash[flow][0]
        np.testing.assert_allclose(found, wanted.vector(flow)[:, : found.shape[1]], 1e-10, 1e-7)


def test_a_contribution_to_a_smoothed_account_is_the_same_in_every_scenario():
    paid_in = [0, 0, 100.0]
    flows = yearly_flows(
        {"premiums": paid_in, "contributions": paid_in}, {"maturities": [0, 0, 200.0]}
    )
    scenario = returns([0.5, 0.0, -0.5])
    (cost,) = account_guarantees(flows, Curve.flat(0.0), 100, 1, None, scenario).costs
    # The 100 held is credited 25% and then 20%, and the contribution 20%. The fund of 250 halves.
    assert cost == pytest.approx((125 + 100) * 1.2 - 125)
