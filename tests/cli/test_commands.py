"""The basic commands, as a user types them."""

import json
import subprocess
import sys

import pytest

from pipeline.office.folder import Office
from tests.offices import lifeclose, rows
from tests.reports.hostile_office import FORMULA_ID, valued_copy

CASE = """
- title: One payment, now
  source: By inspection
  kind: lifetime_annuity
  inputs: {annual_payment: 7, payments_per_year: 1, escalation: 0, mortality: [1.0],
    discount_rate: 0.05}
  expect:
    pv_benefits: {value: ANSWER, tolerance: 0.001}
"""


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    return valued_copy(tmp_path_factory.mktemp("commands"), tmp_path_factory)


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "pipeline.cli", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    heavy = {"dagster", "duckdb", "great_expectations", "numba", "numpy", "pandas", "pydantic"}
    assert "typer" in imported
    assert not imported & heavy
    assert all(name in done.stdout for name in ("demo", "run", "sign-off", "explain", "diff"))


def test_init_writes_an_office_and_never_overwrites(tmp_path, capsys):
    assert lifeclose("init", tmp_path / "new", "--minimal") == 0
    assert Office.open(tmp_path / "new").dates()
    assert not (tmp_path / "new/warehouse").exists()
    settings = (tmp_path / "new/office.yaml").read_bytes()
    assert lifeclose("init", tmp_path / "new") == 2
    assert "is in use" in capsys.readouterr().err
    assert (tmp_path / "new/office.yaml").read_bytes() == settings


def test_query_formats(office, capsys):
    sql = "select policy_id, sum_insured::decimal(18, 2) as cover from policies order by 1 limit 1"
    printed = {}
    for form in ("table", "csv", "json"):
        assert lifeclose("query", office, sql, "--format", form) == 0
        printed[form] = capsys.readouterr().out
    assert printed["table"].splitlines()[-1].split() == [FORMULA_ID, "300,000.00"]
    assert printed["csv"] == f"policy_id,cover\n'{FORMULA_ID},300000.00\n"
    assert json.loads(printed["json"]) == [{"policy_id": FORMULA_ID, "cover": 300000}]


@pytest.mark.parametrize(
    ("cases", "status"),
    [(CASE.replace("ANSWER", "7"), 0), (CASE.replace("ANSWER", "7.01"), 1), ("[]", 1)],
    ids=["matches", "misses", "none"],
)
def test_verify_exit_status(tmp_path, cases, status):
    (tmp_path / "cases.yaml").write_text(cases)
    assert lifeclose("verify", tmp_path / "cases.yaml") == status


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("valuate OFFICE", "No such command"),
        ("run", "Missing argument"),
        ("run OFFICE --date 30/06/2025", "YYYY-MM-DD"),
        ("run OFFICE --date 2031-06-30", "has no extracts for 2031-06-30"),
        ("status OFFICE/extracts", "is not an office"),
        ("init OFFICE/new --minimal --seed 1", "--minimal"),
        ("query OFFICE checkpoint", "one select statement"),
        ("query OFFICE from --format xml", "xml"),
    ],
)
def test_wrong_usage_is_status_2_with_no_traceback(office, capsys, arguments, message):
    assert lifeclose(*(word.replace("OFFICE", str(office)) for word in arguments.split())) == 2
    errors = capsys.readouterr().err
    assert message in errors
    assert "Traceback" not in errors


def test_the_demo_balances_to_the_cent_and_reconciles(demo_office):
    for day in Office.open(demo_office).dates():
        sheets = rows(
            demo_office,
            """select regime, sum(amount) filter (line = 'total_assets') as assets,
                sum(amount) filter (line in ('total_liabilities', 'total_equity')) as claims
            from statement_lines group by regime, fund""",
            day,
        )
        assert {"aasb_1038", "apra_mos", "aasb_17"} <= {sheet["regime"] for sheet in sheets}
        assert all(sheet["assets"] == sheet["claims"] > 0 for sheet in sheets)
        reconciliations = rows(demo_office, "from reconciliations", day)
        assert len(reconciliations) > 20
        assert [row["name"] for row in reconciliations if not row["passed"]] == []


def test_the_demo_again_only_prints_its_summary(demo_office, capsys):
    assert lifeclose("demo", demo_office) == 0
    lines = capsys.readouterr().out.splitlines()
    assert "(provisional)" in lines[1]
    assert len(lines) < 45
    named = [line.partition(":")[2].strip() for line in lines if "/reports/" in line]
    folder = demo_office / "reports/2026-09-30"
    assert {str(folder / "report.html"), str(folder / "valuation.xlsx")} <= set(named)
