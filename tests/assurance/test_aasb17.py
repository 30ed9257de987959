"""AASB 17 and its risk adjustment, measured again on the demo's first year with other settings."""

import shutil
from contextlib import contextmanager
from dataclasses import replace
from datetime import date

import pytest
import yaml

from pipeline.actuarial.aasb17 import csm, premium_allocation
from pipeline.actuarial.risk import quantile
from pipeline.actuarial.risk.overlays import Overlay
from pipeline.assurance.aasb17.comparisons import PARTS
from pipeline.assurance.books import Books
from pipeline.assurance.risk.adjustment import RISK_ADJUSTMENT
from pipeline.office.folder import Office
from pipeline.stages import aasb17, risk
from pipeline.stages.assurance.second_calculation import worked_figures
from pipeline.stages.engine.stage import Valuation
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.store import Store

YEAR_END = date(2025, 6, 30)


@contextmanager
def edited(path):
    document = yaml.safe_load(path.read_text(encoding="utf-8"))
    yield document
    path.write_text(yaml.safe_dump(document, sort_keys=False), encoding="utf-8")


def failures(valuation, *parts):
    books = Books(valuation.office, valuation.date, valuation.store, "")
    figures = [each for part in parts for each in worked_figures(books, part)]
    assert {each.family for each in figures} == {part.family for part in parts}
    return [(each.family, each.worked_twice.figure) for each in figures if not each.passed]


def measure(valuation):
    for stage in aasb17.STAGES:
        stage.run(valuation)


@pytest.fixture(scope="module")
def unusual(demo_office, tmp_path_factory):
    """With capital so dear that many groups are onerous, and choices that the sample lacks."""
    root = tmp_path_factory.mktemp("aasb17") / "office"
    large = shutil.ignore_patterns("warehouse", "reports", "closed", "extracts", ".*")
    shutil.copytree(demo_office, root, ignore=large, copy_function=shutil.copyfile)
    with edited(root / "risk.yaml") as settings:
        settings["risk_adjustment"]["method"] = "cost_of_capital"
        settings["cost_of_capital"] |= {"rate": 0.9, "exact_years": [3]}
        settings["cost_of_capital"]["stress"]["mortality"] = 2.5
        settings["product_groups"] = {
            "group_salary": {"stress": {"expenses": 1.2, "ibnr": 1.1}, "lives": 5000},
            "group_life": {"ibnr_variation": 0.4, "study_claims": 300, "trend_margin": 0},
            "funeral": {"supplied_rate": 0.03},
        }
    with edited(root / "aasb17.yaml") as settings:
        settings["portfolios"]["super_risk"]["acquisition"] = "expense"
        settings["illiquidity_premium"][date(2025, 1, 1)] = 0.008
    with edited(root / "opening/aasb17.yaml") as settings:
        settings["groups"]["level_term/transition"]["locked_in_rate"] = 0.02
    with edited(root / f"basis/{YEAR_END}.yaml") as basis:
        basis["impairment"] = {"surplus": {"source": "Test", "rate": 0.05}}
    shutil.copyfile(Warehouse(Office.open(demo_office), YEAR_END).published, root / "copy.duckdb")
    with Store(root / "copy.duckdb") as store:
        valuation = Valuation(Office.open(root), YEAR_END, store)
        risk.STAGES[0].run(valuation)
        measure(valuation)
        yield valuation


@pytest.fixture
def valuation(unusual):
    with unusual.store.transaction(keep=False):
        yield unusual


def test_the_cost_of_capital_and_onerous_groups_agree(valuation):
    recoveries = "from aasb17_balances where side = 'reinsured' and loss_component < 0"
    models = {row["model"] for row in valuation.store.rows(recoveries)}
    assert models == {"general", "premium_allocation"}
    assert failures(valuation, RISK_ADJUSTMENT, *PARTS) == []


def test_a_date_within_a_month_agrees(valuation):
    day = date(2025, 6, 20)
    valuation.store.connection.execute("update valuation_dates set valuation_date = ?", [day])
    valuation.store.build("liabilities/scheme_years")
    earlier = replace(valuation, date=day)
    measure(earlier)
    assert failures(earlier, *PARTS) == []


def test_a_floored_quantile_agrees_until_diversification_is_wrong(valuation, monkeypatch, tmp_path):
    root = shutil.copytree(
        valuation.office.root, tmp_path / "office", ignore=shutil.ignore_patterns("copy.*")
    )
    with edited(root / "risk.yaml") as settings:
        settings["risk_adjustment"]["method"] = "quantile"
        del settings["quantile"]["trend_margin"]
        settings["quantile"] |= {
            "sufficiency": 0.68,
            "half_deviation_floor": True,
            "trend_history": [[1, 0.99, 0.97, 0.9, 0.91], [2, 2.1, 2, 1.8, 1.7]],
        }
        settings["quantile"]["correlations"]["groups"] = {"group_life": {"group_salary": 0.7}}
    floored = replace(valuation, office=Office.open(root))
    risk.STAGES[0].run(floored)
    assert failures(floored, RISK_ADJUSTMENT) == []
    monkeypatch.setattr(quantile, "kept_shares", lambda margins, _: [1.0] * len(margins))
    monkeypatch.setattr(Overlay, "on", lambda _, assumed, *__: assumed)
    risk.STAGES[0].run(floored)
    failed = [figure for _, figure in failures(floored, RISK_ADJUSTMENT)]
    assert "gross risk adjustment for incurred claims" in failed
    assert any("lapses under the lapses stress" in figure for figure in failed)


def test_wrong_releases_fail_up_to_profit(valuation, monkeypatch):
    given = csm.Period.service_given.fget
    monkeypatch.setattr(csm.Period, "service_given", property(lambda period: 2 * given(period)))
    monkeypatch.setattr(premium_allocation.Outlook, "renewal_share", 0.5)
    measure(valuation)
    assert set(failures(valuation, *PARTS)) >= {
        ("csm", "gross CSM"),
        ("premium_allocation", "stepped_income/INCOME, gross: deferred acquisition"),
        ("aasb17_liability", "closing gross liability"),
        ("aasb17_statements", "AASB 17 profit after tax"),
    }


def test_what_is_missing_from_the_published_tables_fails(valuation):
    valuation.store.connection.execute("""
        delete from aasb17_balances where contract_group is null and portfolio = 'life_schemes';
        delete from aasb17_items where item = 'deferred_tax_asset';
    """)
    assert set(failures(valuation, *PARTS)) >= {
        ("aasb17_liability", "gross: incurred claims"),
        ("aasb17_statements", "balance sheet, as debits: deferred tax asset"),
    }
