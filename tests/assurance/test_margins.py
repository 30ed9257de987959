"""Margins, liabilities, tax and profit: the demo agrees, and a table that is spoilt does not."""

import shutil
from contextlib import contextmanager
from datetime import date

import pytest

from pipeline.actuarial import margins as first_calculation
from pipeline.assurance.books import Books
from pipeline.assurance.margins import MARGIN_RESET, REINSURANCE
from pipeline.assurance.policy_liabilities import POLICY_LIABILITY
from pipeline.assurance.tax_and_profit import DEFERRED_TAX, OPERATING_PROFIT
from pipeline.office.folder import Office
from pipeline.sample import Scenario, write_office
from pipeline.stages.assurance.second_calculation import worked_figures
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.store import Store
from tests.offices import edit
from tests.stages.in_memory import calculated, run_stages, trial

SECOND = date(2026, 6, 30)
PARTS = (MARGIN_RESET, REINSURANCE, POLICY_LIABILITY, DEFERRED_TAX, OPERATING_PROFIT)


def failures(office, day, store, *parts):
    books = Books(office, day, store, "")
    figures = [each for part in parts for each in worked_figures(books, part)]
    assert {each.family for each in figures} == {part.family for part in parts}
    return {(f.worked_twice.subject, f.worked_twice.figure) for f in figures if not f.passed}


@pytest.fixture(scope="module")
def demo(demo_office):
    """The office, and a store whose own tables hide those published at its second year end."""
    office = Office.open(demo_office)
    with Store() as store, store.attached(Warehouse(office, SECOND).published, "published"):
        store.connection.execute("set search_path = 'memory.main,published.main'")
        yield office, store


@contextmanager
def spoilt(store, change):
    """`change` is an update or a delete."""
    table = change.removeprefix("delete from ").removeprefix("update ").split()[0]
    store.connection.execute(f"create table {table} as from published.{table}; {change}")
    try:
        yield
    finally:
        store.connection.execute(f"drop table memory.{table}")


def test_the_demo_agrees(demo):
    office, store = demo
    assert failures(office, SECOND, store, *PARTS) == set()


@pytest.mark.parametrize(
    ("part", "change", "failure"),
    [
        (
            MARGIN_RESET,
            "update profit_margins set profit_margin = profit_margin * 1.0001",
            ("retail_lump_sum", "gross margin x the value of premiums"),
        ),
        (
            MARGIN_RESET,
            "delete from policy_liabilities where product_group = 'legacy_income'",
            ("legacy_income", "gross policy liability"),
        ),
        (
            MARGIN_RESET,
            "update supplied_cash_flows set month = month + 1",
            ("funeral", "gross value of cash flows"),
        ),
        (
            MARGIN_RESET,
            "update own_credit set gain = gain + 1",
            ("term_annuities", "own credit gain"),
        ),
        (
            REINSURANCE,
            "update liability_components set amount = -amount where component = 'impairment'",
            ("retail_lump_sum", "impairment"),
        ),
        (
            POLICY_LIABILITY,
            "delete from liability_components where component = 'claims_reserves'",
            ("group_life", "gross component, claims reserves"),
        ),
        (
            POLICY_LIABILITY,
            "update opening_position set factor = factor * 1.0001",
            ("funeral", "opening gross profit margin claims"),
        ),
        (
            POLICY_LIABILITY,
            "update closing_position set amount = -amount where item like 'deferred_acq%'",
            ("investment_linked", "deferred acquisition costs handed on"),
        ),
        (
            POLICY_LIABILITY,
            "delete from statement_lines where line = 'reinsurance_asset'",
            ("total", "aasb_1038 balance_sheet, reinsurance_asset"),
        ),
        (
            DEFERRED_TAX,
            "update liability_movements set deferred_tax_expense = -deferred_tax_expense",
            ("SF2", "deferred tax expense"),
        ),
        (
            OPERATING_PROFIT,
            "update profit_allocation set profit = profit + 1",
            ("SF1", "operating profit after tax"),
        ),
    ],
)
def test_a_wrong_or_missing_figure_fails(demo, part, change, failure):
    office, store = demo
    with spoilt(store, change):
        assert failure in failures(office, SECOND, store, part)


@pytest.fixture(scope="module")
def mid_month(tmp_path_factory):
    """It has the open-claim option, manual adjustments, and new rates of tax and own credit."""
    root, day = tmp_path_factory.mktemp("margins"), date(2024, 11, 20)
    products = ("ANNUITY", "INCOME_OLD", "TERM_STEP", "TERM_ANN")
    dates = (date(2024, 10, 31),)
    scenario = Scenario(True, products, dates, risk_and_aasb17=False, mortality=0.8, morbidity=0.9)
    write_office(root, 40, scenario=scenario)
    (root / "extracts" / str(dates[0])).rename(root / "extracts" / str(day))
    (root / "analysis.yaml").write_text(
        "open_claim_margin: {lifetime_annuities: {}, legacy_income: {take_on_margin: 0.1}}"
    )
    (root / "extracts" / str(day) / "adjustments.csv").write_text(
        "adjustment,fund,product_group,item,amount,reason,approver\n"
        "A1,SF2,retail_lump_sum,expense,1000,Late claim,Appointed Actuary\n"
        "A1,SF2,retail_lump_sum,policy_liability,-1000,Late claim,Appointed Actuary\n"
        "A1,SF2,retail_lump_sum,tax,-300,Late claim,Appointed Actuary\n"
        "A1,SF2,,asset,300,Late claim,Appointed Actuary\n"
    )
    basis = root / "basis" / f"{day}.yaml"
    shutil.copyfile(Office.open(root).basis_file(day)[1], basis)
    edit(basis, "ordinary: 0.3", "ordinary: 0.2")
    edit(basis, "own_credit_spread: 0.00", "own_credit_spread: 0.01")
    return calculated(root, day, "apra_policy_liabilities")


def test_the_branches_that_the_demo_lacks_agree(mid_month):
    store = mid_month.store
    assert store.value("select gain from own_credit") > 0
    assert store.value("select count(*) from open_claim_margins where closing != 0") == 2
    assert failures(mid_month.office, mid_month.date, store, *PARTS) == set()


def test_a_reset_that_releases_half_the_margins_fails(mid_month, monkeypatch):
    whole = first_calculation.reset_margins

    def halved(bel_basis_1, profits, *others):
        return whole(bel_basis_1, profits / 2, *others)

    monkeypatch.setattr(first_calculation, "reset_margins", halved)
    with trial(mid_month) as wrong:
        run_stages(wrong, first="margin_resets", last="policy_liabilities")
        failed = failures(wrong.office, wrong.date, wrong.store, MARGIN_RESET, REINSURANCE)
    for side in ("gross", "reinsured"):
        assert ("retail_lump_sum", f"{side} policy liability") in failed
