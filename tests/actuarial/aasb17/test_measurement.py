"""A portfolio made of plain records, at nil interest, so that each figure can be done by hand."""

from dataclasses import replace
from decimal import Decimal
from types import SimpleNamespace

import numpy as np
import pytest

from pipeline.actuarial.aasb17 import disclosures
from pipeline.actuarial.aasb17.cash import ActualCash
from pipeline.actuarial.aasb17.grouping import BroughtForward, grouped
from pipeline.actuarial.aasb17.incurred_claims import reserves_of
from pipeline.actuarial.aasb17.measurement import measure
from pipeline.actuarial.aasb17.movements import Incurred
from pipeline.actuarial.aasb17.portfolio import (
    Cell,
    Portfolio,
    PortfolioSettings,
    ProductGroup,
    Projected,
    ReportedClaims,
    ReservePayment,
    default_rate,
)
from pipeline.actuarial.cash_flows import NO_FLOWS, CashFlows
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.terms import LumpSum
from pipeline.strict import SettingError

NIL = Curve.flat(0.0)
TERMS = LumpSum.model_construct(group="risk")
RISK = SimpleNamespace(
    name="risk", fund="one", method="projection", products={}, terms=TERMS, is_participating=False
)
"""As much of a product group as the general model reads."""
NOTHING_BROUGHT = BroughtForward([], {})
CHEAP, DEAR = Cell("TERM", 2026, "cheap"), Cell("TERM", 2026, "dear")


def monthly(months, **amounts):
    return CashFlows({f: np.full((2, months), x / 2) for f, x in amounts.items()}, months)


def portfolio(product="TERM", **parts):
    return Portfolio(
        name=product.lower(),
        group=RISK,
        products={product: TERMS},
        settings=PortfolioSettings(products=(product,), model="general"),
        resilience_stress=0.25,
        cohort=2026,
        months_elapsed=12,
        opening_curve=NIL,
        closing_curve=NIL,
        projected=Projected(*(parts.get(part, {}) for part in Projected._fields)),
        unrecognised=NO_FLOWS,
        old_products=set(),
        renewal_sets={},
        risk_rates={},
        opening_default=0.0,
        closing_default=0.0,
        opening_tax_rate=0.0,
    )


def product_group(*portfolios, reported=(), payments=()):
    components = {"gross": {"accrued_profit_share": 0.0, "cost_of_guarantees": 0.0}}
    return ProductGroup(RISK, portfolios, reported, payments, components, 0.0)


def test_new_contracts_are_grouped_by_profitability_and_release_their_csm_by_coverage_units():
    """Over three years one set makes 36 x (10 - 6) and the other loses 36 x (11 - 10)."""

    def sets(months):
        return {
            CHEAP: monthly(months, premiums=10, claims=6, sum_insured=1),
            DEAR: monthly(months, premiums=10, claims=11, sum_insured=1),
        }

    paid = [
        (CHEAP, {"premiums": Decimal(120), "claims": Decimal(72)}),
        (DEAR, {"premiums": Decimal(120), "claims": Decimal(132)}),
    ]
    cash = ActualCash({"premiums": Decimal(-240), "claims": Decimal(204)}, paid)
    business = product_group(portfolio(new=sets(36), closing=sets(24)))
    (measured,) = measure(business, NOTHING_BROUGHT, cash)
    rows = disclosures.balances(measured)
    closing = {row.contract_group: (row.amounts.csm, row.amounts.loss_component) for row in rows}
    assert closing == {"term/2026/resilient": (96, 0), "term/2026/onerous": (0, 24)}
    assert [(row.year, row.amount) for row in disclosures.csm_release(measured)] == [
        (1, 48),
        (2, 48),
    ]


def test_a_portfolio_with_no_contracts_left_has_a_group_for_the_ledgers_cash():
    cash = ActualCash({"claims": Decimal(50)}, [])
    (measured,) = measure(product_group(portfolio()), NOTHING_BROUGHT, cash)
    name, side, movement = measured.movements[0]
    assert (name, side, movement.total("claims_incurred")) == ("term/TERM", "gross", 50)


def test_in_the_first_year_old_contracts_need_a_group_that_takes_them_in():
    old = portfolio(closing={Cell("TERM", 2019, ""): monthly(12, claims=1)})
    assert [*grouped(old, NOTHING_BROUGHT).groups] == ["term/2019/remaining"]
    with pytest.raises(SettingError, match="no group takes in the TERM contracts of 2019"):
        grouped(old, replace(NOTHING_BROUGHT, rules={}))


def test_reported_claims_are_shared_by_product_and_ibnr_by_expected_claims():
    term = portfolio(closing={CHEAP: monthly(24, claims=1)})
    trauma = portfolio("TRAUMA", closing={Cell("TRAUMA"): monthly(12, claims=3)})
    reported = [
        ReportedClaims("TERM", "gross", Decimal(60), Decimal(30), Decimal(0)),
        ReportedClaims("TRAUMA", "gross", Decimal(40), Decimal(0), Decimal(0)),
    ]
    payments = [
        ReservePayment("gross", False, 1, 100, 0.1),
        ReservePayment("gross", True, 3, 80, 0.1),
    ]
    reserves = reserves_of(
        product_group(term, trauma, reported=reported, payments=payments), term, "gross"
    )
    assert reserves.value(NIL) == pytest.approx(60 + 80 / 4)
    assert reserves.value(NIL, is_earlier=True) == pytest.approx(30 + 2)


@pytest.mark.parametrize("default", [0.0, 0.99, 1.0])
def test_recoveries_on_earlier_claims_are_income_for_past_service_at_any_default_rate(default):
    """Nothing was held for them, and 30 came in. The group's own movement has it as this year's."""
    term = replace(portfolio(), opening_default=default, closing_default=default)
    recovered = [ReportedClaims("TERM", "reinsured", Decimal(0), Decimal(0), Decimal(30))]
    reserves = reserves_of(product_group(term, reported=recovered), term, "reinsured")
    movement = reserves.roll_forward(Incurred())
    assert (movement.total("past_service"), movement.total("claims_incurred")) == (-30, 30)


def test_default_rates_are_weighted_by_recoveries_or_else_the_highest_is_taken():
    products = {name: TERMS.model_copy(update={"treaty": name}) for name in "ab"}
    rates = {"a": 0.01, "b": 0.05}
    assert default_rate(products, rates, {"a": 3, "b": 1}) == pytest.approx(0.02)
    assert default_rate(products, rates, {}) == 0.05
