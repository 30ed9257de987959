"""One thing at a time goes otherwise than assumed. Its size is taken from the ledger's profit."""

import pytest

from pipeline.errors import InputError
from pipeline.office.analysis_settings import read_analysis_settings
from pipeline.office.folder import Office
from tests.offices import copy
from tests.stages.analysis.offices import EXPECTED, YEAR_END, analysed, items, profit, simulate

PRODUCTS = ("TERM_STEP", "INCOME", "ANNUITY", "LINKED")
MARKET = ("investment_earnings", "capital_earnings_variance", "market_rates")


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("as_assumed"), PRODUCTS)


@pytest.fixture(scope="module")
def as_assumed(root):
    return analysed(root)


def only_in(store, as_assumed, *named, within=0.01):
    """The whole change in profit is in the named items, and no other has moved."""
    change, before, found = profit(store) - profit(as_assumed), items(as_assumed), items(store)
    size = float(store.value("select sum(abs(amount)) from analysis_of_profit"
                             " where list_contains(?, item)", list(named)))  # fmt: skip
    assert sum(found[item] for item in named) == pytest.approx(change, abs=within * size)
    others = {item: found[item] - before[item] for item in found if item not in named}
    assert sum(map(abs, others.values())) < within * size, others


def ratio(store, group, decrement, measure):
    sql = (
        "select ratio from actual_vs_expected where (product_group, decrement, measure) = (?, ?, ?)"
    )
    return store.value(sql, group, decrement, measure)


def test_heavier_mortality_costs_life_cover_and_helps_annuities(tmp_path, as_assumed):
    store = analysed(simulate(tmp_path, PRODUCTS, mortality=1.2))
    only_in(store, as_assumed, "mortality")
    assert items(store, "retail_lump_sum")["mortality"] < 0
    assert items(store, "lifetime_annuities", "bel_variance")["mortality"] > 0
    claims = float(as_assumed.value(
        "select sum(claims - reinsurance_recoveries) from policy_cash where product = 'TERM_STEP'"
    ))  # fmt: skip
    # A fifth more claims, after tax, with some interest, handling costs and lost premiums.
    cash = items(store, "retail_lump_sum", "cash_flow_variance")["mortality"]
    assert 1 < cash / (-0.2 * claims * 0.7) < 1.06
    assert ratio(store, "retail_lump_sum", "mortality", "policies") == pytest.approx(1.2, abs=0.005)
    assert ratio(store, "retail_lump_sum", "lapses", "policies") == pytest.approx(1, abs=0.001)


def test_more_lapses_lose_deferred_costs_now_and_margins_next_year(tmp_path, as_assumed):
    store = analysed(simulate(tmp_path, PRODUCTS, lapses=1.2))
    only_in(store, as_assumed, "lapses")
    for group in ("retail_lump_sum", "income_protection", "investment_linked"):
        assert items(store, group)["lapses"] < 0
    assert items(store, "retail_lump_sum", "margin_variance")["lapses"] > 0
    sql = "select sum(amount)::double from profit_forecast"
    fall = store.value(sql) - as_assumed.value(sql)
    assert fall < 0
    assert items(store, column="next_year_effect")["lapses"] == pytest.approx(fall, rel=0.1)


def test_an_expense_overrun_is_all_cash(tmp_path, as_assumed):
    store = analysed(simulate(tmp_path, PRODUCTS, expense_overrun=0.1))
    only_in(store, as_assumed, "maintenance_expenses")
    sql = "select sum(amount)::double from expenses where cost_centre = 'policy_service'"
    overrun = items(store, column="before_tax")["maintenance_expenses"]
    # With about half a year's interest.
    assert overrun == pytest.approx(-0.1 * as_assumed.value(sql) * 1.022, rel=0.005)
    assert items(store, column="bel_variance")["maintenance_expenses"] == 0


def test_a_rise_in_rates_lowers_assets_and_liabilities(tmp_path, as_assumed):
    store = analysed(simulate(tmp_path, PRODUCTS, curve_shift=0.01))
    # New business's margins are set on the new rates, so a little reaches its planned release.
    only_in(store, as_assumed, *MARKET)
    annuities = items(store, "lifetime_annuities")
    assert annuities["investment_earnings"] < 0 < annuities["market_rates"]
    sql = """
        select sum(bel_variance + margin_variance) / 0.85 from analysis_of_profit
        where product_group = 'lifetime_annuities' and item = 'market_rates'
    """
    held = (
        "select policy_liability from policy_liabilities where product_group = 'lifetime_annuities'"
    )
    assert store.value(sql) == pytest.approx(
        float(as_assumed.value(held) - store.value(held)), rel=0.02
    )


@pytest.fixture(scope="module")
def spoilt(root, tmp_path_factory):
    """Stray postings and a budget in SF2, and a wrong liability in each of the other funds."""
    office = copy(root, tmp_path_factory.mktemp("spoilt"))
    with (office / "accounts.yaml").open("a") as file:
        file.write(
            "9800: {name: Sundry, role: other_revenue}\n9810: {name: Rent, role: other_revenue}\n"
        )
    (office / "analysis.yaml").write_text("""
explained_revenue: {9810: Rent from the sublet floor}
budgets:
  2024-06-30:
    source: Business plan
    profit: {SF2: {planned_margins: 1000}}
    new_premiums: {retail_lump_sum: 0}
""")
    with (office / "extracts" / str(YEAR_END) / "ledger.csv").open("a") as file:
        file.write("9800,SF2,-5000.00,,\n9810,SF2,-1000.00,,\n1000,SF2,5700.00,,\n")
        file.write("5000,SF2,300.00,ordinary,retail_lump_sum\n")
    wrong = """
        update liability_components
        set amount = amount + if(component = 'future_profits', 900, -700)
        where (product_group, component) in (
            ('lifetime_annuities', 'future_profits'),
            ('investment_linked', 'deferred_acquisition_costs')
        )
    """
    return analysed(office, errors={"liability_components": wrong})


def test_an_error_in_a_closing_liability_is_untraced(spoilt, as_assumed):
    for group, error in (("lifetime_annuities", -900), ("investment_linked", 700)):
        found, before = items(spoilt, group), items(as_assumed, group)
        assert found.pop("untraced") == pytest.approx(error, abs=0.2)
        assert found == {item: before[item] for item in found}


def test_an_unexplained_posting_is_untraced_and_fails_the_tolerance(spoilt, as_assumed):
    store = spoilt
    untraced = {
        row["product_group"]: float(row["amount"])
        for row in store.rows("from analysis_of_profit where item = 'untraced' and fund = 'SF2'")
    }
    expected = {None: 5000, "retail_lump_sum": -300, "income_protection": 0}
    assert untraced == pytest.approx(expected, abs=0.2)
    assert items(store, column="before_tax")["other_revenue"] == 1000
    is_within = "select actual <= tolerance from analysis_reconciliations"
    assert as_assumed.value(is_within)
    assert not store.value(is_within)
    unsigned = store.value("select actual::double from analysis_reconciliations")
    assert unsigned == pytest.approx(5000 + 300 + 900 + 700, abs=1)


def test_profit_is_compared_with_the_budget(spoilt, as_assumed):
    store = spoilt
    # With no sales budgeted, all that new business released is a volume variance.
    released = as_assumed.value(
        "select sum(amount)::double from analysis_of_profit where item = 'planned_margins'"
        " and business = 'new_business' and product_group = 'retail_lump_sum'"
    )
    assert items(store)["new_business_volume"] == pytest.approx(released, abs=0.02)
    assert released > 1
    (row,) = store.rows("from profit_comparisons where fund = 'SF2' and source = 'planned_margins'")
    assert (row["budget_origin"], row["budget"]) == ("budget", 1000)
    assert row["variance"] == row["actual"] - 1000


def test_without_opening_policies_old_business_is_shown_as_not_analysed(root, tmp_path, as_assumed):
    office = copy(root, tmp_path)
    (office / "opening" / "policies.csv").unlink()
    found = items(analysed(office))
    before = items(as_assumed)
    assert found["not_analysed"] + sum(found[item] for item in EXPECTED) == pytest.approx(
        sum(before[item] for item in EXPECTED), rel=0.02
    )
    assert found["not_analysed"] > 1000
    assert abs(found["untraced"]) < 1


def test_the_open_claim_margin_takes_up_claims_experience(tmp_path):
    office = simulate(tmp_path, ("ANNUITY", "INCOME_OLD"), mortality=0.8, morbidity=0.9)
    (office / "analysis.yaml").write_text(
        "open_claim_margin: {lifetime_annuities: {}, legacy_income: {}}"
    )
    store = analysed(office)
    annuities, income = (items(store, name) for name in ("lifetime_annuities", "legacy_income"))
    # Annuitants lived longer, and this year bears only the lower margin on its own payments.
    strain = store.value(
        "select amount::double from analysis_of_profit"
        " where (product_group, business, item) = ('lifetime_annuities', 'in_force', 'mortality')"
    )
    assert strain < -1000
    (margins,) = store.rows("from open_claim_margins where is_in_reset")
    paid = store.value(
        "select sum(annuities)::double from policy_cash"
        " semi join opening_policies using (policy_id)"
    )
    lost = (margins["opening_margin"] - margins["margin"]) * paid * 0.85 * 1.023
    # The extra survivors' future expenses are not taken up.
    assert annuities["open_claim_margin"] + strain == pytest.approx(-lost, abs=-0.01 * strain)
    sql = "select {} from policy_liabilities where product_group = ?"
    assert 0 < store.value(sql.format("profit_margin"), "lifetime_annuities") < 0.05
    # Fewer claims began, and a group that had no margin now holds one on its open claims.
    margin = store.value("select margin from open_claim_margins where not is_in_reset")
    in_payment = store.value("select sum(benefits) from open_claim_values")
    held = float(store.value(sql.format("future_profits"), "legacy_income"))
    assert held == pytest.approx(margin * in_payment, abs=0.01)
    assert income["open_claim_margin"] == pytest.approx(-0.7 * held, abs=0.02)
    assert 0.5 < -income["open_claim_margin"] / income["claim_incidence"] < 1
    assert abs(items(store)["untraced"]) < 1


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("open_claim_margin: {retail_lump_sum: {}}", "not income cover"),
        ("open_claim_margin: {income_protection: {}}", "carried by claims"),
        ("open_claim_margin: {nowhere: {}}", "no group nowhere"),
        ("explained_revenue: {4000: Premiums}", "no other_revenue account 4000"),
        ("budgets: {2025-03-31: {source: Plan}}", "not a year end"),
        ("budgets: {2025-06-30: {source: Plan, profit: {SF9: {}}}}", "no fund SF9"),
        ("untraced: {share_of_planned_margins: 2}", "outside 0 to 1"),
    ],
)
def test_a_mistaken_setting_is_refused(root, tmp_path, text, problem):
    office = copy(root, tmp_path)
    (office / "analysis.yaml").write_text(text)
    with pytest.raises(InputError, match=problem):
        read_analysis_settings(Office.open(office))
