from datetime import date
from decimal import Decimal

import pytest
from pytest import approx

from pipeline.errors import InputError
from pipeline.stages.expenses import STAGES, sums_to_source
from pipeline.stages.liabilities import maintenance_cover
from tests.stages.tiny_office import claim, policy, tiny_valuation

RULES = """
source: test
weights:
  staff: {death: 1, super: 1, SHF: 2}
cost_centres:
  admin:
    attributable: true
    split: {acquisition: 0.25, maintenance: 0.75}
    drivers: {acquisition: new_premium, maintenance: policies_in_force}
  board: {attributable: false, split: {maintenance: 1}, drivers: {maintenance: staff}}
  claims:
    attributable: true
    split: {maintenance: 1}
    drivers: {maintenance: claims_reported}
    funds: [SF1]
"""
BOOK = [
    policy("term", 10, 100),
    policy("term", 2, 150, "2024-07-01"),
    policy("di", 6, 100),
    policy("super_term", 1, 40, "2024-09-30", single_premium=60),
    policy("super_term", 5, 100, "2024-06-30"),
    policy("super_term", 99, 100, expiry_date="2024-08-01"),
]


def cost(centre, amount, **more):
    return {"cost_centre": centre, "amount": Decimal(str(amount))} | more


def allocated(tmp_path, expenses, rules=RULES, **given):
    (tmp_path / "expenses.yaml").write_text(rules)
    valuation = tiny_valuation(tmp_path, expenses=expenses, **{"policies": BOOK} | given)
    outcomes = [outcome for stage in STAGES for outcome in stage.run(valuation) or ()]
    assert [outcome.passed for outcome in outcomes] == [True, True]
    return valuation


def shares(valuation, source="actual"):
    rows = valuation.store.rows(
        "select coalesce(product_group, fund) as name, category, sum(amount) as amount"
        " from expense_allocation where source = ? group by all",
        source,
    )
    return {(row["name"], row["category"]): float(row["amount"]) for row in rows}


def test_actual_and_budget_follow_the_split_and_the_drivers(tmp_path):
    valuation = allocated(tmp_path, [cost("admin", 1600)], budget=[cost("ADMIN", -160)])
    expected = {
        ("death", "acquisition"): 300,
        ("super", "acquisition"): 100,
        ("death", "maintenance"): 600,
        ("income", "maintenance"): 300,
        ("super", "maintenance"): 300,
    }
    assert shares(valuation) == expected
    assert shares(valuation, "budget") == {key: -value / 10 for key, value in expected.items()}


def test_the_new_business_extract_replaces_the_sales_still_in_force(tmp_path):
    sales = [policy("di", 1, 10, "2025-01-01")]
    valuation = allocated(tmp_path, [cost("admin", 9, category="acquisition")], new_business=sales)
    assert shares(valuation) == {("income", "acquisition"): 9}


def test_rows_attribute_directly(tmp_path):
    expenses = [
        cost("admin", 100, product_group="income"),
        cost("admin", 7, fund="SHF", category="one_off"),
        cost("admin", 1, fund="SF1", category="maintenance"),
        cost("claims", 5, fund="SF2"),
    ]
    valuation = allocated(tmp_path, expenses)
    assert shares(valuation) == {
        ("income", "acquisition"): 25,
        ("income", "maintenance"): 75.33,
        ("death", "maintenance"): 0.67,
        ("SHF", "one_off"): 7,
        ("super", "maintenance"): 5,
    }
    own = "select class, product_group, is_attributable from expense_allocation where fund = 'SHF'"
    assert [tuple(row.values()) for row in valuation.store.rows(own)] == [(None, None, False)]


def test_own_weights_and_a_centre_limited_to_one_fund(tmp_path):
    claims = [
        claim("A", "2024-01-01", "2024-07-01", 1, product="di"),
        claim("B", "2024-01-01", "2024-06-30", 1),
        claim("C", "2024-01-01", "2024-07-01", 1, product="super_term"),
    ]
    valuation = allocated(tmp_path, [cost("board", 100), cost("claims", 8)], claims=claims)
    assert {name: amount for (name, _), amount in shares(valuation).items()} == {
        "death": 25, "super": 25, "SHF": 50, "income": 8,
    }  # fmt: skip


def test_a_fallback_driver_is_used_and_shown(tmp_path):
    rules = RULES + "    fallback_driver: policies_in_force\n"
    valuation = allocated(tmp_path, [cost("claims", 3)], rules)
    assert shares(valuation) == {("death", "maintenance"): 2, ("income", "maintenance"): 1}
    assert valuation.store.value("select driver from expense_allocation") == "policies_in_force"


def test_how_rows_are_cut_or_ordered_changes_nothing(tmp_path):
    whole = allocated(tmp_path, [cost("admin", 1), cost("board", 0.03)])
    cut = allocated(
        tmp_path, [cost("board", 0.03)] + [cost("admin", 0.01)] * 100, policies=BOOK[::-1]
    )
    assert cut.store.rows("from expense_allocation") == whole.store.rows("from expense_allocation")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (cost("admni", 1), "expenses.csv, line 2: .* no cost centre 'admni'. Did you mean 'admin'"),
        (cost("claims", 1), r"expenses.yaml, line 14.*claims_reported, totals zero over death"),
        (cost("board", 1, category="one_off"), "no driver to share its one_off costs"),
        (cost("admin", 1, fund="SF3"), "no fund 'SF3'"),
        (cost("admin", 1, fund="SHF", product_group="death"), "SHF has no product group 'death'"),
    ],
)
def test_a_row_that_cannot_be_allocated_stops_the_run(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        allocated(tmp_path, [row])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.75", "0.7", "must add up to 1"),
        ("new_premium", "new_premiums", "Did you mean 'new_premium'"),
        ("death: 1", "deaths: 1", "line 4.*Did you mean 'death'"),
        ("[SF1]", "[SF9]", "no fund with business 'SF9'"),
        ("[SF1]", "[SF1]\n    product_groups: [death]", "either funds or product_groups"),
        ("staff", "sum_insured", "built-in driver"),
    ],
)
def test_faulty_rules_are_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        allocated(tmp_path, [], RULES.replace(old, new))


def test_a_lost_cent_fails_the_check(tmp_path):
    store = allocated(tmp_path, [cost("board", 100)]).store
    store.connection.execute("update expense_allocation set amount = 49.99 where fund = 'SHF'")
    outcome = sums_to_source(store, "actual")
    assert (outcome.passed, outcome.summary) == (False, "board is out by -0.01")


def test_an_office_without_expenses_needs_no_rules(tmp_path):
    valuation = tiny_valuation(tmp_path, declared=["policies"])
    for stage in STAGES:
        stage.run(valuation)
        assert valuation.store.rows(f"from {stage.name}") == []


@pytest.mark.parametrize(("opening", "mean"), [([], 12), ([policy("term", 8, 100)], 10)])
def test_unit_costs_are_yearly_and_on_the_mean_book(tmp_path, opening, mean):
    costs = [cost("admin", 400, product_group="death")]
    given = {"budget": costs, "opening_policies": opening, "day": date(2024, 9, 30)}
    actual, budget = allocated(tmp_path, costs, **given).store.rows("from unit_costs")
    assert actual["acquisition_per_policy"] == approx(100 / 2)
    assert actual["acquisition_premium_rate"] == approx(100 / 300)
    assert actual["maintenance_per_policy"] == approx(300 * 4 / mean)
    assert budget["maintenance_premium_rate"] == approx(300 / 1300)
    assert budget["acquisition_per_policy"] is None


@pytest.mark.parametrize(("budget", "summary"), [(142, ""), (142.01, "death is short by 0.01")])
def test_maintenance_assumptions_against_the_budget(tmp_path, budget, summary):
    """A year's 120, with 12 of claim handling, and a twelfth more for 2 sales in a book of 12."""
    rows = [
        cost("admin", budget, product_group="death", category="maintenance"),
        cost("admin", 999, product_group="death", category="one_off"),
    ]
    valuation = allocated(tmp_path, [], budget=rows)
    valuation.store.connection.execute("""
        create table group_cash_flows as
        select basis, 'death' as product_group, month, 10.0 as expenses, 1.0 as claim_expenses,
            0.0 as earned_premiums
        from range(24) as months(month), (values ('best_estimate'), ('basis_1')) as bases(basis)
    """)
    (outcome,) = maintenance_cover.STAGE.run(valuation)
    assert (outcome.passed, outcome.summary) == (not summary, summary)
