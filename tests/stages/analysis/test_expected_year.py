"""Years that go exactly as assumed, and the sample office's years, which do not."""

from datetime import date

import pytest

from pipeline.office.folder import Office
from pipeline.sample import Scenario, write_office
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.seals import write_seal
from pipeline.warehouse.working import open_working
from tests.offices import by_key, published, rows
from tests.stages.analysis.offices import EXPECTED, YEAR_END, analysed, items, profit

PART_YEAR = date(2025, 11, 30)


@pytest.fixture(scope="module")
def years(tmp_path_factory):
    """Every product, at the first year end and five months into the second year."""
    root = tmp_path_factory.mktemp("as_assumed")
    scenario = Scenario(True, dates=(YEAR_END, PART_YEAR), risk_and_aasb17=False)
    write_office(root, 100, scenario=scenario)
    warehouse = Warehouse(Office.open(root), YEAR_END)
    with open_working(warehouse, "a test") as first:
        analysed(root, store=first).copy_to(warehouse.published, 16_384)
        write_seal(warehouse.published)
        yield {YEAR_END: first, PART_YEAR: analysed(root, PART_YEAR)}


@pytest.mark.parametrize("day", [YEAR_END, PART_YEAR])
def test_profit_is_as_planned_and_every_variance_is_nil(years, day):
    store = years[day]
    variances = store.rows(
        "from analysis_of_profit where product_group is not null and item != 'planned_margins'"
        " and greatest(abs(amount), abs(cash_flow_variance), abs(bel_variance)) > 1"
    )
    assert variances == []
    groups = "select count(distinct product_group) from {}"
    planned = groups.format("analysis_of_profit where item = 'planned_margins' and amount > 100")
    # The legacy income group is in loss recognition, and so plans no profit.
    assert store.value(planned) == store.value(groups.format("product_groups")) - 1
    found = items(store)
    # A scheme's refund has no date in the extracts, so its fund may be out by a little interest.
    assert sum(found[item] for item in EXPECTED) == pytest.approx(profit(store), rel=1e-3)
    assert not store.rows(
        "from analysis_of_profit where business = 'fund' and item != 'interest_on_capital'"
        " and abs(amount) > 1 and (fund, item) != ('SF2', 'capital_earnings_variance')"
    )
    assert abs(found["untraced"]) < 1


def test_exits_and_claims_are_all_of_those_expected(years):
    ratios = years[YEAR_END].rows(
        "select decrement, ratio from actual_vs_expected"
        " where product_group != 'lifetime_annuities' and measure != 'sum_insured'"
    )
    assert {row["decrement"] for row in ratios} == {
        *("lapses", "mortality", "morbidity"),
        *("claim_incidence", "claim_terminations", "scheme_claims"),
    }
    known = [row["ratio"] for row in ratios if row["ratio"] is not None]
    assert known == pytest.approx([1] * len(known), abs=1e-3)


def test_the_forecast_is_what_a_closed_group_goes_on_to_plan(years):
    sql = "select amount::double from profit_forecast where product_group = 'funeral'"
    later = items(years[PART_YEAR], "funeral")["planned_margins"]
    # The forecast has seven more months of interest.
    assert later * 1.025 == pytest.approx(years[YEAR_END].value(sql) * 5 / 12, rel=0.015)
    (compared,) = years[PART_YEAR].rows(
        "from profit_comparisons where fund = 'SHF' and source = 'capital_earnings'"
    )
    assert compared["budget_origin"] == "forecast"
    assert float(compared["budget"]) == pytest.approx(float(compared["actual"]), rel=0.03)
    assert compared["prior_period"] is None
    assert compared["prior_year"] == years[YEAR_END].value(
        "select sum(amount) from analysis_of_profit where fund = 'SHF' and item != 'untraced'"
    )


def test_margins_run_off_from_the_future_profits_in_the_liability(years):
    store = years[YEAR_END]
    growth = 1 + store.value("select actual_return from pool_returns where asset_pool = 'SHF'")
    held = store.rows("""
        select product_group, sum(if(side = 'gross', 1, -1) * future_profits)::double as held,
            any_value(released + closing)::double as in_a_year
        from policy_liabilities join margin_run_off using (product_group)
        where year = 1 group by product_group
    """)
    assert len(held) >= 8
    for row in held:
        assert row["in_a_year"] == pytest.approx(row["held"] * growth, rel=0.006), row


def test_return_on_capital_is_on_the_opening_capital(years):
    store = years[YEAR_END]
    (row,) = store.rows("from return_on_capital where fund = 'SHF'")
    earned = store.value("select actual_return from pool_returns where asset_pool = 'SHF'")
    assert row["return_rate"] == pytest.approx(earned * 0.7, rel=1e-4)
    (later,) = years[PART_YEAR].rows("from return_on_capital where fund = 'SHF'")
    assert later["prior_year_rate"] == row["annualised_rate"]
    assert later["annualised_rate"] == pytest.approx(later["return_rate"] * 12 / 5)


def test_the_sample_is_traced_and_adds_up_to_its_profit(demo_office):
    for day in Office.open(demo_office).dates():
        sql = "select fund, sum({}) from {} group by fund"
        found = by_key(demo_office, sql.format("amount", "analysis_of_profit"), day)
        assert found == by_key(demo_office, sql.format("profit", "profit_allocation"), day)
        sql = "select item, sum(abs(amount)) from analysis_of_profit group by item"
        sizes = by_key(demo_office, sql, day)
        assert sizes["untraced"] < 1e-4 * sizes["planned_margins"]
        assert "not_analysed" not in sizes
        parts = "cash_flow_variance + bel_variance + margin_variance"
        assert not rows(demo_office, f"from analysis_of_profit where amount != {parts}", day)


def test_the_samples_changed_assumptions_are_told_apart(demo_office):
    """In 2025 lapses rose, annuitants improved faster, and legacy claims became more frequent."""
    sql = """
        select product_group || ' ' || item, sum(bel_variance) from analysis_of_profit
        where source = 'assumptions' and side = 'gross' group by all
        having abs(sum(bel_variance)) > 100
    """
    changes = by_key(demo_office, sql, YEAR_END)
    assert changes.keys() == {
        *(f"{name}_lump_sum assumption_lapses" for name in ("retail", "super")),
        "income_protection assumption_lapses",
        "lifetime_annuities assumption_mortality",
        "legacy_income assumption_morbidity",
    }
    assert max(changes.values()) < 0
    with published(demo_office, YEAR_END) as store:
        # A group with no margin cannot absorb its change.
        legacy = items(store, "legacy_income")["loss_recognition"]
        assert legacy == pytest.approx(changes["legacy_income assumption_morbidity"], rel=0.01)
        assert items(store, "lifetime_annuities", "next_year_effect")["assumption_mortality"] < 0
