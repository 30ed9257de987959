"""An office that release 1 closed reads as that release printed it, and carries on."""

import re
from datetime import date

import pytest
from python_calamine import CalamineWorkbook

from pipeline.control.audit_log import AuditLog
from pipeline.control.versions import Version, database_of
from pipeline.hashing import hashes
from pipeline.office.folder import Office
from pipeline.reports.valuation import write_valuation_reports
from pipeline.stages.reporting.as_valued import open_as_valued
from pipeline.warehouse.files import open_checked
from tests.offices import by_key, copy, lifeclose, rows
from tests.reports.policy_books import named

CLOSED, NEXT = date(2025, 6, 30), date(2026, 6, 30)
BY = ("--by", "Appointed Actuary")


def closed_files(root):
    return hashes(root, (root / f"closed/{CLOSED}").rglob("*"))


@pytest.fixture(scope="module")
def carried_on(release_1, tmp_path_factory):
    root = copy(release_1, tmp_path_factory.mktemp("carried_on"))
    assert lifeclose("run", root, "--date", NEXT) == 0
    assert lifeclose("sign-off", root, "--date", NEXT, *BY) == 0
    assert lifeclose("close", root, "--date", NEXT, *BY) == 0
    return root


@pytest.fixture
def printed(capsys):
    def run(*arguments):
        capsys.readouterr()
        status = lifeclose(*arguments)
        output = capsys.readouterr()
        assert status == 0, output.err
        return output.out

    return run


@pytest.fixture
def office(release_1, tmp_path):
    root = copy(release_1, tmp_path)
    yield root
    assert closed_files(root) == closed_files(release_1)


def test_its_closed_figures_read_the_same(office, printed):
    def query(sql):
        return printed("query", office, sql, "--date", CLOSED, "--format", "csv").split()[1:]

    sides = "select side, sum(bel), sum(policy_liability) from policy_liabilities"
    assert query(f"{sides} group by side order by side") == [
        "gross,2262135.84,2395641.10",
        "reinsured,-3994.59,314.74",
    ]
    assert query("""
        select regime, line, amount from statement_lines
        where fund = 'total' and statement in ('income_statement', 'balance_sheet')
            and regime like 'aasb%' and line in ('profit_after_tax', 'total_equity')
        order by regime, line
    """) == [
        "aasb_1038,profit_after_tax,323183.87",
        "aasb_1038,total_equity,911672.57",
        "aasb_17,profit_after_tax,321651.97",
        "aasb_17,total_equity,910950.47",
    ]
    csm = "select sum(csm) from aasb17_balances where moment = 'closing' and side = 'gross'"
    assert query(csm) == ["62469.25"]
    status = printed("status", office)
    assert f"{CLOSED}  closed\n" in status
    assert "The audit log is intact" in status


@pytest.mark.parametrize(
    ("policy", "bel"),
    [
        ("P00001", "-1,063.78"),
        ("P00021", "-1,870.36"),
        ("P00027", "-16,654.76"),
        ("P00036", "31,351.10"),
        ("P00042", "116,597.34"),
        ("P00048", "353,889.55"),
    ],
)
def test_its_policies_are_explained(release_1, printed, policy, bel, tmp_path):
    path = tmp_path / "policy.xlsx"
    shown = printed("explain", release_1, "--date", CLOSED, "--policy", policy, "--workbook", path)
    assert f"{named(path, 'bel_1'):,.2f}" == bel
    assert bel in shown
    assert "ties to policy_values" in shown
    assert "DOES NOT" not in shown


def test_its_lines_are_traced(release_1, printed):
    line = ("--line", "total_liabilities", "--regime", "aasb_1038")
    assert "2,418,709.75" in printed("explain", release_1, "--date", CLOSED, *line)


def test_its_report_is_written_again_without_the_tables_added_since(office, tmp_path_factory):
    folder, opened = tmp_path_factory.mktemp("report"), Office.open(office)
    with open_checked(database_of(opened, Version(CLOSED))) as store:
        assert not store.has("unproduced_regimes")
        write_valuation_reports(store, AuditLog.read(opened), folder)
    assert "Balance sheet (AASB 1038)" in (folder / "report.html").read_text(encoding="utf-8")
    sheets = CalamineWorkbook.from_path(folder / "valuation.xlsx").sheet_names
    assert "AASB 1038" in sheets
    assert "Live margin reset" not in sheets


def test_it_is_recomputed_but_for_its_schemes_expected_refunds(office, capsys):
    assert lifeclose("recompute", office) == 1
    said = capsys.readouterr()
    assert "It was closed by lifeclose 0.1.0 (release 1)" in said.out
    differing = set(re.findall(r"^  (\w+): ", said.err, re.M))
    assert {"analysis_of_profit", "embedded_value", "aasb17_onerous_tests"} <= differing
    follow = (
        "aasb17_",
        "analysis_",
        "market_",
        "profit_",
        "statement_",
        "note_",
        "in_force_values",
    )
    others = {table for table in differing if not table.startswith(follow)}
    assert others == {"embedded_value", "reconciliations"}
    assert not differing & {"profit_allocation", "profit_margins"}


def test_its_policies_are_projected_on_its_own_methods(release_1):
    with open_as_valued(Office.open(release_1), Version(CLOSED)) as valuation:
        assert valuation.office.basis(CLOSED).products["WHOLE"].lapses_without_premiums
        assert not valuation.office.settings.treaties["surplus"].takes_loading


def test_a_killed_clients_log_is_damage_beside_its_unsealed_file_too(office, capsys):
    (office / f"closed/{CLOSED}/1/valuation.duckdb.wal").touch()
    assert lifeclose("status", office) == 1
    assert lifeclose("query", office, "from valuation", "--date", CLOSED) == 1
    assert capsys.readouterr().err.count("opened it for writing") == 2
    (office / f"closed/{CLOSED}/1/valuation.duckdb.wal").unlink()


def test_it_is_reopened_and_the_closed_version_is_still_read(office, printed):
    printed("reopen", office, "--date", CLOSED, *BY, "--reason", "A late claim")
    assert f"{CLOSED}  closed" not in printed("status", office)
    sql = "select sum(policy_liability) from policy_liabilities where side = 'gross'"
    assert "2,395,641.10" in printed("query", office, sql, "--date", f"{CLOSED}@1")


def test_its_next_date_closes_and_changes_no_closed_file(carried_on, release_1, printed):
    status = printed("status", carried_on)
    assert f"{CLOSED}  closed\n" in status
    assert f"{NEXT}  closed\n" in status
    assert closed_files(carried_on) == closed_files(release_1)


def test_its_next_date_opens_from_what_was_closed(carried_on):
    opening = "select side, sum(amount) from opening_position where item = 'policy_liability'"
    assert by_key(carried_on, f"{opening} group by side") == {
        "gross": 2395641.10,
        "reinsured": 314.74,
    }
    csm = "select side, sum(csm) from aasb17_balances where moment = 'opening' group by side"
    assert by_key(carried_on, csm)["gross"] == 62469.25
    reversed_legs = "select item, amount from adjustments where is_reversal"
    assert by_key(carried_on, reversed_legs) == {
        "adjustment_expense": -1000,
        "adjustment_policy_liabilities": 1000,
    }
    comparative = """select regime, comparative from statement_lines
        where fund = 'total' and statement = 'income_statement' and line = 'profit_after_tax'
            and regime like 'aasb%'"""
    assert by_key(carried_on, comparative) == {"aasb_1038": 323183.87, "aasb_17": 321651.97}
    terms = "select passed from check_results where name like 'terms_are_those%'"
    assert rows(carried_on, terms) == [{"passed": True}]


def test_no_method_of_its_has_been_corrected(carried_on):
    assert rows(carried_on, "from analysis_of_profit where item = 'method_changes'") == []
    methods = "select passed from check_results where name like 'methods_are%'"
    assert rows(carried_on, methods) == [{"passed": True}] * 2


def test_it_is_compared_with_its_next_date(carried_on, printed):
    assert "3,330,382" in printed("diff", carried_on, CLOSED, NEXT)
