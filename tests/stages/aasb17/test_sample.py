"""The sample office's AASB 17 tables, and the reconciliations' power to fail."""

import shutil
from datetime import date

import pytest
import yaml

from pipeline.errors import LifecloseError
from pipeline.office.folder import Office
from pipeline.stages import aasb17
from pipeline.stages.aasb17 import measurement
from pipeline.stages.engine.stage import Valuation
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.store import Store
from pipeline.warehouse.tracing import trace_line
from tests.offices import by_key, edit, published, rows

FIRST, SECOND, INTERIM = date(2025, 6, 30), date(2026, 6, 30), date(2026, 9, 30)


@pytest.mark.parametrize("day", [FIRST, SECOND, INTERIM])
def test_everything_reconciles(demo_office, day):
    found = rows(demo_office, "from reconciliations where name like 'aasb%17%'", day)
    assert len(found) > 20
    assert [row["name"] for row in found if not row["passed"]] == []
    residuals = "select fund || measure, amount from aasb17_bridge where step = 'residual'"
    assert max(map(abs, by_key(demo_office, residuals, day).values())) < 0.5


def test_the_roll_forward_and_the_bridge_end_at_the_statements(demo_office):
    def lines(regime):
        sql = (
            f"select line, amount from statement_lines where regime = '{regime}' and fund = 'total'"
        )
        return by_key(demo_office, sql)

    new, old = lines("aasb_17"), lines("aasb_1038")
    sql = "select side, total from aasb17_coverage_roll_forward"
    closing = by_key(demo_office, f"{sql} where fund = 'total' and step = 'closing'")
    for side, kind in (("gross", "insurance"), ("reinsured", "reinsurance")):
        held = new[f"{kind}_contract_liabilities"] - new[f"{kind}_contract_assets"]
        assert closing[side] == pytest.approx(held, abs=0.001)
    sql = "select measure || ' ' || step, amount from aasb17_bridge where fund = 'total'"
    bridge = by_key(demo_office, sql)
    for step, figures in (("margin_on_services", old), ("aasb_17", new)):
        assert bridge[f"profit {step}"] == figures["profit_after_tax"]
        assert bridge[f"equity {step}"] == figures["total_equity"]
    assert new["total_insurance_revenue"] == new["insurance_revenue"]
    assert new["investment_contract_liabilities"] == old["investment_contract_liabilities"]
    assert lines("apra_2023")["issued_closing"] == closing["gross"]
    assert lines("apra_2023")["profit_after_tax"] == new["profit_after_tax"]


@pytest.mark.parametrize(("closed", "opened"), [(FIRST, SECOND), (SECOND, INTERIM)])
def test_each_year_opens_at_the_last_close(demo_office, closed, opened):
    sql = "select * exclude (moment) from aasb17_balances where moment = '{}' order by all"
    closing = rows(demo_office, sql.format("closing"), closed)
    assert closing and rows(demo_office, sql.format("opening"), opened) == closing
    members = "select product, cohort, extract_group, contract_group from aasb17_members"
    later = rows(demo_office, members, opened)
    assert all(member in later for member in rows(demo_office, members, closed))


def test_a_renewal_joins_its_years_cohort_and_the_contract_before_it_keeps_its_group(demo_office):
    sql = """
        select concat_ws(' ', product, commenced, extract_group, cohort), profitability
        from aasb17_renewal_sets where cohort = {}
    """
    fixed, kept = (
        dict(row.values() for row in rows(demo_office, sql.format(2026), day))
        for day in (SECOND, INTERIM)
    )
    assert len(set(kept.values())) > 1 and kept.items() <= fixed.items()
    cohorts = "select distinct cohort from aasb17_onerous_tests order by all"
    found = [[row["cohort"] for row in rows(demo_office, cohorts, d)] for d in (SECOND, INTERIM)]
    assert found == [[2026], [2026, 2027]]
    renewed = """
        select distinct year(commencement_date) + (month(commencement_date) > 6)::int as commenced
        from policies where product = 'GROUP_LIFE' and month(commencement_date) in (7, 8, 9)
        order by all
    """
    ours = (
        "select commenced from aasb17_renewal_sets where product = 'GROUP_LIFE' and cohort = 2027"
    )
    expected = rows(demo_office, renewed, INTERIM)
    assert expected and rows(demo_office, f"{ours} order by all", INTERIM) == expected


def test_a_locked_in_curve_is_kept(demo_office):
    sql = "select locked_in from aasb17_groups where portfolio = 'annuities' and cohort = 2025"
    ((first,), (second,)) = (rows(demo_office, sql, day) for day in (FIRST, SECOND))
    assert second["locked_in"][120] == pytest.approx(
        first["locked_in"][132] / first["locked_in"][12]
    )


def test_unearned_premium_agrees_with_the_schemes_own(demo_office):
    ours = """
        select product_group, sum(unearned_premium) from aasb17_balances
        where moment = 'closing' and side = 'gross' and product_group like 'group%' group by all
    """
    theirs = "select product_group, amount from liability_components"
    expected = by_key(demo_office, f"{theirs} where component = 'unearned_premium'")
    assert by_key(demo_office, ours) == pytest.approx(expected, abs=0.05)


def test_revenue_is_traced_to_its_groups(demo_office):
    with published(demo_office) as store:
        trace = trace_line(store, "income_statement.insurance_revenue", "aasb_17")
    assert sum(entry.amount for entry in trace.entries) == trace.amount > 0
    assert "annuities/transition" in {entry.detail for entry in trace.entries}


def test_each_journal_entry_balances_and_has_the_offices_accounts(demo_office):
    sql = "select fund || entry, sum(debit - credit) from aasb17_journal group by all"
    assert set(by_key(demo_office, sql).values()) == {0}
    codes = {row["item"]: row["account"] for row in rows(demo_office, "from aasb17_journal")}
    named = ("premiums", "insurance_liabilities", "reinsurance_asset", "deferred_tax_asset")
    assert [codes[item] for item in named] == ["4000", "2300", "1200", "1300"]
    assert all(code or item.startswith(("issued_", "held_")) for item, code in codes.items())


@pytest.fixture
def working(demo_office, tmp_path):
    """The second year's tables, in a file that a test may change."""
    shutil.copyfile(Warehouse(Office.open(demo_office), SECOND).published, tmp_path / "x.duckdb")
    with Store(tmp_path / "x.duckdb") as store:
        yield store


@pytest.mark.parametrize(
    ("table", "row", "broken"),
    [
        ("aasb17_movements", "paragraph = 101 and step = 'finance'", "roll_forwards_agree"),
        ("aasb17_movements", "paragraph = 100 and step = 'finance'", "is_balance_sheet of_profit"),
        ("aasb17_movements", "paragraph = 100 and step = 'opening'", "opens_at_last_close"),
        ("aasb17_movements", "paragraph = 100 and step = 'premiums'", "journal_balances"),
        ("aasb17_movements", "step = 'rounding'", "steps_reach_each_balance"),
        ("aasb17_ledger_cash", "role = 'premiums'", "cash_is_the_ledgers"),
        ("aasb17_differences", "moment = 'closing'", "bridge_of_liabilities bridge_of_equity"),
    ],
)
def test_a_reconciliation_can_fail(demo_office, working, table, row, broken):
    first = f"(select min(rowid) from {table} where {row})"
    working.connection.execute(f"update {table} set amount = amount + 50 where rowid = {first}")
    for stage in aasb17.STAGES[aasb17.STAGES.index(measurement.STAGE) + 1 :]:
        stage.run(Valuation(Office.open(demo_office), SECOND, working))
    sql = "select name from aasb17_reconciliations where abs(expected - actual) > tolerance"
    failed = " ".join(each["name"] for each in working.rows(sql))
    assert [name for name in broken.split() if name not in failed] == []


def test_a_product_cannot_change_portfolio(demo_office, working, tmp_path):
    bulk = shutil.ignore_patterns("dagster", "reports", "closed", "working.*", "quality.duckdb")
    root = shutil.copytree(demo_office, tmp_path / "office", ignore=bulk)
    edit(root / "aasb17.yaml", "  level_term:", "  renamed:")
    with pytest.raises(LifecloseError, match="TERM_LEVEL was in the portfolio level_term"):
        measurement.STAGE.run(Valuation(Office.open(root), SECOND, working))
    edit(root / "office.yaml", "funds:", "regimes: [aasb_1038]\nfunds:")
    for stage in aasb17.STAGES:
        stage.run(Valuation(Office.open(root), SECOND, working))
        assert not any(working.value(f"select count(*) from {table}") for table in stage.tables)


@pytest.fixture
def first_year(demo_office, tmp_path):
    bulk = shutil.ignore_patterns("dagster", "reports", "closed", "warehouse")
    root = shutil.copytree(demo_office, tmp_path / "office", ignore=bulk)
    shutil.copyfile(Warehouse(Office.open(demo_office), FIRST).published, tmp_path / "x.duckdb")
    with Store(tmp_path / "x.duckdb") as store:
        yield Valuation(Office.open(root), FIRST, store)


def test_take_on_must_place_every_contract(first_year):
    path = first_year.office.root / "opening" / "aasb17.yaml"
    edit(
        path, "portfolio: stable_accounts", "portfolio: stable_accounts\n    cohorts: [2020, 2024]"
    )
    with pytest.raises(LifecloseError, match="no group takes in the STABLE_ACC contracts of 201"):
        measurement.STAGE.run(first_year)


def test_take_on_balances_must_have_contracts(first_year):
    """The earlier group takes every TPD contract, so this asset would be written off at once."""
    extra = "{portfolio: stepped_lump_sum, products: [TPD], cohorts: [2024, 2024], balances: %s}"
    extra %= "{gross: {acquisition_asset: 9000}}"
    path = first_year.office.root / "opening" / "aasb17.yaml"
    edit(path, "\nincurred_claims:", f"\n  recent_tpd: {extra}\nincurred_claims:")
    with pytest.raises(LifecloseError, match=r"recent_tpd.*takes in no contracts"):
        measurement.STAGE.run(first_year)


def test_a_take_on_balance_that_no_difference_explains_is_the_bridges_residual(first_year):
    path, store = first_year.office.root / "opening" / "aasb17.yaml", first_year.store
    take_on = yaml.safe_load(path.read_text())
    take_on["differences"]["non_par_savings"]["gross"]["csm"] -= 500
    path.write_text(yaml.safe_dump(take_on, sort_keys=False))
    for stage in aasb17.STAGES:
        stage.run(first_year)
    sql = "select amount from aasb17_bridge where (fund, measure, step) = ('total', 'profit', ?)"
    assert float(store.value(sql, "residual")) == pytest.approx(500, abs=0.5)
    sql = "select name from aasb17_reconciliations where abs(expected - actual) > tolerance"
    bridge, opening = (row["name"] for row in store.rows(f"{sql} order by name"))
    assert bridge.startswith("aasb17_bridge_of_profit_")
    assert opening == "aasb17_opening_differences_non_par_savings"


def test_one_years_dear_policies_bring_a_loss_that_their_product_would_have_covered(first_year):
    store = first_year.store
    sets = "from aasb17_renewal_sets where product = 'TERM_STEP' order by carrying_amount desc"
    before = store.rows(sets)
    spare = {row["commenced"]: float(row["carrying_amount"] - row["fulfilment"]) for row in before}
    year = max(spare, key=spare.get)
    assert sum(spare.values()) - spare[year] > 100
    # Commission that is paid at once needs no discounting, and bears no risk adjustment.
    store.connection.execute(
        """
        insert into cash_flows by name
        select * replace ('renewal_commissions' as flow, 'start' as timing, [?] as amounts)
        from cash_flows where product = 'TERM_STEP' and cohort = ?
            and basis = 'best_estimate' and is_within_boundary limit 1
        """,
        [spare[year] + 100, year],
    )
    measurement.STAGE.run(first_year)
    loss = store.value("""
        select loss_component from aasb17_balances
        where contract_group like '%/TERM_STEP' and moment = 'closing' and side = 'gross'
    """)
    already = -sum(min(each, 0) for each in spare.values())
    assert float(loss) == pytest.approx(already + 100, abs=0.1)


def test_dear_new_business_is_onerous_and_missing_supplied_flows_go_as_expected(first_year):
    store = first_year.store
    store.connection.execute("""
        update cash_flows set amounts = list_transform(amounts, lambda x: 2 * x)
        where product = 'TERM_LEVEL' and is_new and flow in ('claims', 'reinsurance_recoveries');
        delete from cash_flows where product = 'FUNERAL' and basis = 'expected'
    """)
    measurement.STAGE.run(first_year)
    gross, held = store.rows(
        "from aasb17_new_business where portfolio = 'level_term' order by side"
    )
    assert (gross["profitability"], gross["csm"]) == ("onerous", 0)
    outflows = gross["acquisition"] + gross["other_outflows"] + gross["risk_adjustment"]
    assert float(gross["loss"]) == pytest.approx(float(outflows - gross["premiums"]), abs=0.03)
    assert -gross["loss"] < held["loss"] < 0
    funeral = "from aasb17_movements where portfolio = 'funeral_cover' and step = 'experience'"
    assert store.rows(funeral) == []
    assert store.value("select max(abs(amount)) from aasb17_movements where step = 'rounding'") < 1
