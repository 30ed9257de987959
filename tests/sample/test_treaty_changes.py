"""A year that goes as assumed, but for changes to treaties that were unknown at take-on."""

from collections import defaultdict

import pytest

from pipeline.errors import UsageError
from pipeline.sample import Scenario, write_office
from tests.stages.analysis.offices import YEAR_END, analysed, simulate
from tests.stages.in_memory import keyed

PRODUCTS = ("TERM_STEP", "TERM_LEVEL", "TERM_INDEX", "INCOME", "INCOME_OLD")
UNCHANGED = {"TERM_STEP": {"treaty": None}}
CHANGED = {
    "TERM_STEP": {"treaty": "for_sales"},
    "for_sales": {
        "kind": "surplus",
        "retention": 50_000,
        "premium_rates": "insured_lives",
        "takes_loading": False,
        "initial_commission": 0.3,
        "starts": {"from": "2024-11-01", "takes": "new_business"},
    },
    # These three are TERM_LEVEL's, TERM_INDEX's and INCOME's.
    "surplus": {"closes": {"from": "2024-09-01"}},
    "death_quota": {
        "changes": [
            {"from": "2024-11-01", "premium_scale": 1.4, "renewal_commission": 0.05},
            {"from": "2025-03-01", "premium_rates": "death_premiums", "premium_scale": 0.9},
        ]
    },
    "living_quota": {
        # So that some instalments are refunded at the old price, and some at the new.
        "changes": [{"from": "2024-12-01", "premium_scale": 1.3, "renewal_commission": 0.2}],
        "recaptured": {"from": "2025-02-01", "payment": 0.25},
    },
    "INCOME_OLD": {"treaty": "taking_over"},
    "taking_over": {
        "kind": "quota_share",
        "share": 0.3,
        "renewal_commission": 0.2,
        "starts": {"from": "2024-12-01", "takes": "in_force"},
    },
}


@pytest.fixture(scope="module")
def years(tmp_path_factory):
    """With enough policies for sales on each side of a date, and for yearly instalments."""
    stores = []
    for terms in (UNCHANGED, CHANGED):
        scenario = Scenario(True, PRODUCTS, (YEAR_END,), terms=terms, risk_and_aasb17=False)
        write_office(folder := tmp_path_factory.mktemp("office"), 150, scenario=scenario)
        stores.append(analysed(folder))
    return stores


def moved(years, sql):
    before, after = (defaultdict(float, keyed(store, sql)) for store in years)
    return {key: after[key] - before[key] for key in {*before, *after}}


def test_each_change_alters_what_its_reinsurer_is_paid(years):
    paid = moved(years, "select product, sum(reinsurance_premiums) from policy_cash group by 1")
    assert all(abs(paid[product]) > 20 for product in PRODUCTS), paid


def test_nothing_is_untraced(years):
    sql = "select sum(abs(amount)) from analysis_of_profit where item = 'untraced'"
    assert years[1].value(sql) < 0.1


def test_only_treaty_changes_moves_and_the_losses_that_a_reinsurer_takes_over(years):
    """A group in loss recognition has no margins to absorb the change in its net BEL."""
    found = moved(
        years,
        """select coalesce(product_group, fund), item, side, business, sum(amount)
        from analysis_of_profit group by all""",
    )
    assert {key[:2] for key, amount in found.items() if abs(amount) > 0.1} == {
        ("retail_lump_sum", "treaty_changes"),
        ("income_protection", "treaty_changes"),
        ("legacy_income", "treaty_changes"),
        ("legacy_income", "loss_recognition"),
    }, found


def test_a_day_within_a_month_is_refused(tmp_path):
    terms = {"surplus": {"closes": {"from": "2024-09-15"}}}
    with pytest.raises(UsageError, match="'surplus' has an item from 2024-09-15"):
        simulate(tmp_path, ("TERM_LEVEL",), terms=terms)


def test_an_unknown_treaty_is_refused(tmp_path):
    with pytest.raises(UsageError, match="no product or treaty 'surplis'"):
        simulate(tmp_path, ("TERM_LEVEL",), terms={"surplis": {"share": 0.5}})
