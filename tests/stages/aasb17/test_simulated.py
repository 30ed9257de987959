"""Small offices whose year is known in advance."""

import pytest
import yaml

from pipeline.office.folder import Office
from pipeline.sample import Scenario, write_office, year_ends
from pipeline.stages import catalogue
from pipeline.stages.engine.session import open_valuation, run_stage
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.store import Store


def rows(root, sql):
    office = Office.open(root)
    with Store(Warehouse(office, office.dates()[0]).working, True) as store:
        return store.rows(sql)


def by_key(root, sql):
    return {key: float(figure) for key, figure in (row.values() for row in rows(root, sql))}


def valued(folder, scenario):
    """Unpublished, and without the sensitivities and other values that AASB 17 does not read."""
    write_office(folder, 120, scenario=scenario)
    path = folder / "risk.yaml"
    risk = yaml.safe_load(path.read_text())
    path.write_text(yaml.safe_dump({name: risk[name] for name in ("quantile", "risk_adjustment")}))
    with open_valuation(folder, *scenario.dates) as valuation:
        for stage in catalogue.STAGES[:-1]:
            run_stage(valuation, stage)
    return folder


@pytest.fixture(scope="module")
def expected_year(tmp_path_factory):
    """Everything goes as assumed, except that interest rates rise by 1%."""
    products = ("TERM_LEVEL", "INCOME_OLD", "ENDOW", "ANNUITY", "TERM_STEP")
    scenario = Scenario(True, products, year_ends(1), sales=False, curve_shift=0.01)
    return valued(tmp_path_factory.mktemp("expected") / "office", scenario)


def test_an_expected_year_revises_no_cash_flow(expected_year):
    """For income claims, this needs their later payments to leave remaining coverage."""
    sql = """
        select portfolio || ' ' || side, sum(amount) from aasb17_movements
        where paragraph = 101 and part = 'cash_flows' and contract_group is not null and {}
        group by all
    """
    revised = by_key(
        expected_year, sql.format("step in ('changes_adjusting_csm', 'onerous_changes')")
    )
    claims = by_key(expected_year, sql.format("step = 'claims_paid'"))
    assert {"level_term reinsured", "level_income gross", "annuities gross"} <= claims.keys()
    assert revised == pytest.approx(dict.fromkeys(revised, 0), abs=1)


def test_the_csm_accretes_at_the_locked_in_rate_and_not_the_new_one(expected_year):
    sql = "select step, amount from aasb17_movements where portfolio = 'annuities' and part = 'csm'"
    csm = by_key(expected_year, sql)
    curve = (expected_year / "market" / "2024-06-30" / "risk_free.csv").read_text().splitlines()
    spot = {float(term): float(rate) for term, rate in (line.split(",") for line in curve[1:])}
    assert csm["finance"] / csm["opening"] == pytest.approx(spot[1] + 0.005, abs=1e-5)


def test_after_a_whole_run_off_the_regimes_have_made_the_same_profit(tmp_path):
    """Every policy lapses. Profit made before take-on is in each regime's opening equity."""
    products = ("TERM_LEVEL", "TERM_STEP", "ENDOW", "PAR_ENDOW", "STABLE_ACC")
    root = valued(tmp_path / "office", Scenario(True, products, year_ends(1), False, lapses=100))
    assert not rows(root, "from aasb17_balances where moment = 'closing'")
    assert not rows(root, "from reconciliations where name like 'aasb%17%' and not passed")
    sql = "select regime, amount from statement_lines where fund = 'total' and line = '{}'"
    profit, equity = (by_key(root, sql.format(n)) for n in ("profit_after_tax", "total_equity"))
    (earlier,) = by_key(
        root,
        "select moment, sum(margin_on_services - aasb_17 + deferred_tax_asset)"
        " from aasb17_positions where moment = 'opening' group by all",
    ).values()
    assert abs(earlier) > 1000
    assert earlier + profit["aasb_17"] == pytest.approx(profit["aasb_1038"], abs=0.05)
    assert equity["aasb_17"] == pytest.approx(equity["aasb_1038"], abs=0.05)
