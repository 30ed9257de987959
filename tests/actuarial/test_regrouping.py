"""Dividing and pooling, on undiscounted flows that all fall in one month."""

import numpy as np
import pytest

from pipeline.actuarial.cash_flows import CashFlows
from pipeline.actuarial.credit import TreatyRisk
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.groups import Opening, OpeningItem
from pipeline.actuarial.regrouping import pooling
from pipeline.actuarial.regrouping.dividing import Business, EarlierGroup, RegroupingError, divide


def business(group, flows, **more):
    vectors = {flow: np.array([[amount], [0.0]]) for flow, amount in flows.items()}
    return Business(group, [group], CashFlows(vectors, 1), Curve.flat(0.0), **more)


def earlier(businesses, carrier, components, items=(), **more):
    value = sum(each.carrier(carrier) for each in businesses)
    rows = [("gross", "carrier_value", carrier, value), *items]
    position = Opening(tuple(OpeningItem(*row) for row in rows))
    by_side = {tuple(key.split()): amount for key, amount in components.items()}
    return EarlierGroup("old", position, by_side, businesses, {carrier: 1.0}, **more)


def test_the_manuals_example():
    stays = business("rich", {"claims": 30_000, "premiums": 1})
    moves = business("thin", {"claims": 20_000, "premiums": 15_000})
    margin = [("gross", "profit_margin", "claims", 0.5)]
    rich = earlier([stays, moves], "claims", {"gross future_profits": 25_000}, margin)
    losses = [("gross", "profit_margin", "premiums", 0), ("gross", "cumulative_losses", "", 4000)]
    thin = earlier([business("thin", {"premiums": 25_000})], "premiums", {}, losses)
    parts = [divide(rich)[1], *divide(thin)]
    items = (*pooling.pooled_balances(parts), *pooling.pooled_margins(parts, {"premiums": 1}))
    assert Opening(items).by_carrier("profit_margin") == {"premiums": 0.25}
    assert Opening(items).value("cumulative_losses") == 4000
    assert pooling.losses_offset(9000, 3600, threshold=0) == 3600


@pytest.mark.parametrize(("threshold", "offset"), [(0, 100), (70, 30), (150, 0)])
def test_profits_held_for_adequacy_offset_nothing(threshold, offset):
    assert pooling.losses_offset(100, 400, threshold) == offset


def test_reinsured_balances_stay_with_the_treaty_and_claims_with_their_product():
    ceded = business(
        "a",
        {"claims": 300, "reinsurance_recoveries": 100},
        is_reinsured=True,
        treaties=[TreatyRisk(0.1, 100)],
        reported_reserves={"gross": 50},
        benefits_in_payment={"gross": 40},
    )
    retained = business("b", {"claims": 100}, benefits_in_payment={"gross": 10})
    components = {"gross future_profits": 85, "gross claims_reserves": 70}
    components |= {"reinsured future_profits": 20, "reinsured impairment": -10}
    margins = [
        ("gross", "profit_margin", "claims", 0.2),
        ("reinsured", "profit_margin", "claims", 0.05),
    ]
    more = {"ibnr": {"gross": 20}, "claim_margins": {"gross": 5}}
    a, b = divide(earlier([ceded, retained], "claims", components, margins, **more))
    assert list(a.components.values()) == [60 + 4, 50 + 15, 20, -10]
    assert list(b.components.values()) == [20 + 1, 5, 0, 0]
    assert b.sides == ["gross"]
    assert pooling.pooled_claim_margin([b]) == pytest.approx(0.1)


def test_accounts_take_their_balances_and_the_costs_that_their_fees_recover():
    accounts = [
        business("a", {"fees": 30}, account_balances=900),
        business("b", {"fees": 10}, account_balances=100),
    ]
    components = {"gross account_balances": 1000, "gross deferred_acquisition_costs": -8}
    components["gross fluctuation_reserve"] = 50
    _, b = divide(earlier(accounts, "fees", components))
    assert list(b.components.values()) == [100, -2, 5]
    with pytest.raises(RegroupingError, match=r"cost_of_guarantees of 3\.00 cannot be divided"):
        divide(earlier(accounts, "fees", components | {"gross cost_of_guarantees": 3}))


def test_schemes_take_their_unearned_premium_and_their_profit_share():
    schemes = [
        business("a", {"earned_premiums": 10}, unearned_premium=7, has_profit_share=True),
        business("b", {"earned_premiums": 10}, unearned_premium=2),
    ]
    components = {"gross unearned_premium": 9, "gross accrued_profit_share": 4}
    a, b = divide(earlier(schemes, "earned_premiums", components))
    assert (a.liability("gross"), b.liability("gross")) == (11, 2)


def test_no_division_changes_a_total():
    random = np.random.default_rng(18)
    for _ in range(50):
        claims, premiums = random.uniform(1, 1e7, (2, 3))
        margin, losses = random.uniform(0, 1), round(random.uniform(0, 1e5), 2)
        flows = [{"claims": c, "premiums": p} for c, p in zip(claims, premiums, strict=True)]
        components = {
            "gross projected_cash_flows": round(claims.sum() - premiums.sum(), 2),
            "gross future_profits": round(margin * claims.sum(), 2),
        }
        items = [("gross", "profit_margin", "claims", margin)]
        items.append(("gross", "cumulative_losses", "", losses))
        businesses = [business(str(n), each) for n, each in enumerate(flows)]
        parts = divide(earlier(businesses, "claims", components, items))
        held = sum(part.liability("gross") for part in parts)
        assert held == pytest.approx(sum(components.values()), abs=1e-6, rel=0)
        assert sum(part.losses["gross"] for part in parts) == pytest.approx(losses, abs=1e-6, rel=0)
