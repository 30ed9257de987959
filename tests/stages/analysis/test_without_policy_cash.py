"""An office with no policy_cash has a coarser analysis, and nothing is untraced for that reason."""

import pytest

from tests.stages.analysis.offices import YEAR_END, analysed, items, simulate, without

PRODUCTS = ("TERM_STEP", "INCOME", "ANNUITY", "TERM_ANN", "LINKED", "GROUP_LIFE", "FUNERAL")
UNSIGNED = "select actual::double from analysis_reconciliations"
ROUNDING = 0.5
"""Half a cent on each of some hundred rows."""


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("whole"), PRODUCTS, mortality=1.2)


@pytest.fixture(scope="module")
def by_fund(root, tmp_path_factory):
    return analysed(without(root, tmp_path_factory.mktemp("by_fund"), "policy_cash", "groups"))


@pytest.mark.parametrize(
    "missing",
    [
        (),
        ("claims", "expenses", "budget", "movements", "new_business", "groups"),
        ("opening", "investments", "groups"),
    ],
)
def test_nothing_is_untraced(root, tmp_path, missing):
    assert analysed(without(root, tmp_path, "policy_cash", *missing)).value(UNSIGNED) < ROUNDING


def test_cash_that_was_due_stands_in_so_that_no_variance_is_made_up(root, by_fund):
    assert by_fund.value(UNSIGNED) < ROUNDING
    whole = analysed(root)
    premiums = whole.value("select sum(premiums)::double from policy_cash where product = 'INCOME'")
    for group in ("retail_lump_sum", "income_protection"):
        found, truth = items(by_fund, group), items(whole, group)
        for item in {*found, *truth}:
            assert found[item] == pytest.approx(truth[item], abs=0.001 * premiums), item


def test_cash_beyond_what_was_due_is_not_analysed_but_errors_are_untraced(root, by_fund, tmp_path):
    office = without(root, tmp_path, "policy_cash", "groups")
    with (office / "accounts.yaml").open("a") as file:
        file.write("9800: {name: Sundry, role: other_revenue}\n")
    with (office / "extracts" / str(YEAR_END) / "ledger.csv").open("a") as file:
        file.write("9800,SF2,-5000.00,,\n4000,SF2,-2000.00,,\n1000,SF2,7000.00,,\n")
    wrong = """
        update liability_components set amount = amount + 900
        where (product_group, component) = ('lifetime_annuities', 'future_profits')
    """
    store = analysed(office, errors={"liability_components": wrong})
    now, before = (items(each, column="before_tax") for each in (store, by_fund))
    assert now["not_analysed"] - before["not_analysed"] == pytest.approx(2000, abs=0.01)
    assert items(store, "lifetime_annuities")["untraced"] == pytest.approx(-900, abs=0.05)
    assert store.value(UNSIGNED) == pytest.approx(5000 + 900, abs=ROUNDING)
    assert not store.value("select actual <= tolerance from analysis_reconciliations")


def test_new_accounts_and_schemes_defer_what_was_assumed_and_not_nil(root, by_fund):
    """The simulator pays commission and takes entry fees just as assumed."""
    sql = """select product_group || ' ' || component as name, amount::double as amount
        from liability_components where starts_with(component, 'deferred') and amount != 0"""
    found, truth = (
        {row["name"]: row["amount"] for row in store.rows(sql)}
        for store in (by_fund, analysed(root))
    )
    assert {"investment_linked deferred_entry_fees", "group_life deferred_acquisition_costs"} <= {
        *truth
    }
    assert found == pytest.approx(truth, rel=1e-3)
