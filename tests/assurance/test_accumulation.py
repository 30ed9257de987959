from dataclasses import replace
from datetime import date

import pytest

from pipeline.actuarial import accumulation as first
from pipeline.assurance import accumulation, actual_cash
from pipeline.office.folder import Office
from pipeline.stages.liabilities.accumulation import accumulate
from tests.assurance.overlay import alter, misses, published

DAY = date(2026, 9, 30)


@pytest.fixture
def valuation(demo_office):
    with published(demo_office, DAY) as valuation:
        yield valuation


def value_again(valuation):
    """By the first calculation. Returns the sum of each component."""
    store = valuation.store
    for name in ("projection/group_experience", "projection/pool_returns"):
        store.build(name)
    store.build("liabilities/scheme_years")
    accumulate(valuation)
    for name in ("liability_components", "policy_liabilities"):
        store.build(f"liabilities/{name}")
    store.build("profit/closing_position")
    rows = store.rows("select component, sum(amount) from accumulated_components group by all")
    return dict(row.values() for row in rows)


def test_losses_a_shared_pool_and_absent_extracts_agree(valuation):
    settings = valuation.office.settings
    groups = dict(settings.product_groups)
    groups["funeral"] = groups["funeral"].model_copy(update={"asset_pool": "capital_stable"})
    extracts = {k: v for k, v in settings.extracts.items() if k not in ("policy_cash", "expenses")}
    settings = settings.model_copy(update={"product_groups": groups, "extracts": extracts})
    valuation = replace(valuation, office=Office(valuation.office.root, settings))
    alter(
        valuation, "product_groups", "asset_pool = 'capital_stable' where product_group='funeral'"
    )
    alter(valuation, "group_cash_flows", "expenses = 9 * expenses")
    alter(valuation, "investments", "return_rate = null")
    alter(valuation, "policies", "expiry_date = '2026-08-15' where product = 'GROUP_SC'")
    amounts = value_again(valuation)
    assert amounts["premium_deficiency"] > 0 and amounts["onerous_provision"] > 0
    assert not misses(valuation, accumulation.PART)


def test_costs_that_never_run_off_and_premium_that_is_never_earned_fail(valuation, monkeypatch):
    assert not misses(valuation, accumulation.PART)
    monkeypatch.setattr(first, "run_off", lambda deferred, *_: deferred)
    monkeypatch.setattr(first, "unearned_premium", lambda instalment, *_: instalment)
    value_again(valuation)
    assert misses(valuation, accumulation.PART) >= {
        ("investment_linked", "deferred acquisition costs"),
        ("investment_linked", "deferred entry fees"),
        ("group_life", "unearned premium"),
    }


def test_actual_cash_agrees_with_a_ledger_that_names_few_groups_until_it_is_altered(valuation):
    alter(valuation, "ledger", "product_group = null where product_group != 'group_life'")
    alter(valuation, "new_business", "commencement_date = '2026-10-05' where rowid % 3 = 0")
    for name in ("model_points", "ledger_cash_flows", "group_experience"):
        valuation.store.build(f"projection/{name}")
    assert not misses(valuation, actual_cash.PART)
    change = "new_business_commission = commission where product_group = 'retail_lump_sum'"
    alter(valuation, "group_experience", change)
    assert misses(valuation, actual_cash.PART) == {("retail_lump_sum", "new business commission")}
