"""The approver's commands, as a user types them."""

import json
import subprocess
import sys

import pytest

from pipeline.cli import main
from pipeline.errors import LifecloseError
from pipeline.orchestration.definitions import CHECK_JOB
from pipeline.orchestration.execution import execute
from pipeline.stages import approval, catalogue
from tests.control.conftest import office
from tests.control.offices import (
    BY,
    FIRST,
    MODEST,
    POLICIES,
    RULE,
    SECOND,
    contents,
    edit,
    value,
)

__all__ = ["office"]

AT = ("--date", FIRST)
SIGNED = (*AT, "--by", BY)


@pytest.fixture
def lifeclose(capsys):
    def run(*words, status=0):
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        printed = capsys.readouterr()
        assert stop.value.code == status, printed
        return printed

    return run


def test_from_a_data_error_through_a_waiver_to_a_close(office, lifeclose):
    root = office("new")
    (root / "quality.yaml").write_text(MODEST)
    assert f"{FIRST}  no run" in lifeclose("status", root).out
    assert f"--waive {RULE}" in lifeclose("run", root, *AT, status=1).err
    assert f"{FIRST}  data errors" in lifeclose("status", root).out
    assert RULE in lifeclose("sign-off", root, *SIGNED, status=1).err

    signed = lifeclose("sign-off", root, *SIGNED, "--waive", RULE, "--reason", "<b>Known</b>")
    assert "Warning premium_is_modest, 2 rows" in signed.out
    ran = lifeclose("run", root, *AT)
    assert ran.err.splitlines() == [f"{FIRST}: checking the data", f"{FIRST}: valuing"]
    for text in ("(signed off)", f"Waived {RULE}: <b>Known</b>", "Next: lifeclose close"):
        assert text in ran.out

    approval.sign_off(root, FIRST, BY, {RULE: "Another reason"})
    assert "its waivers have changed" in lifeclose("close", root, *SIGNED, status=1).err
    with pytest.raises(LifecloseError, match=r"waivers .* have changed"):
        value(root, FIRST, catalogue.STAGES[-1:])
    approval.sign_off(root, FIRST, BY, {RULE: "<b>Known</b>"})

    lifeclose("close", root, *SIGNED)
    assert f"{FIRST}  closed" in lifeclose("status", root).out
    page = (root / f"reports/{FIRST}/data_quality.html").read_text()
    assert "&lt;b&gt;Known" in page
    assert f"Closed by {BY}" in page


def test_a_closed_date_is_refused_everywhere(office, lifeclose):
    root = office("closed")
    before = contents(root)
    for words in (("run", *AT), ("check", *AT), ("sign-off", *SIGNED), ("close", *SIGNED)):
        assert "was closed by" in lifeclose(words[0], root, *words[1:], status=1).err
    with pytest.raises(LifecloseError, match="was closed by"):
        execute(root, CHECK_JOB, FIRST)
    assert {p: text for p, text in contents(root).items() if "dagster" not in p.parts} == before


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (("sign-off", *AT, "--by", "Auditor"), 1, "not an approver"),
        (("reopen", *AT, "--by", "Auditor", "--reason", "x"), 1, "not an approver"),
        (("reopen", *SIGNED, "--reason", "x"), 1, "is not closed"),
        (("reopen", *SIGNED, "--reason", " "), 2, "needs a reason"),
        (("sign-off", *SIGNED, "--waive", RULE), 2, "its own --reason"),
        (("close", "--date", "2025-06-29", "--by", BY), 2, "no extracts"),
        (("query", "select 1", "--date", f"{FIRST}@1"), 2, "no closed version 1"),
        (("query", "select 1", "--date", f"{FIRST}@"), 2, "not a date"),
    ],
)
def test_mistakes_are_explained(office, lifeclose, words, status, message):
    root = office("new")
    assert message in lifeclose(words[0], root, *words[1:], status=status).err
    assert not (root / "audit").exists()


def test_reopening_marks_the_next_date_stale(office, lifeclose):
    root = office("second valued")
    assert f"{SECOND}  provisional" in lifeclose("status", root).out
    assert f"{SECOND} is stale" in lifeclose("reopen", root, *SIGNED, "--reason", "Late claim").out
    shown = lifeclose("status", root).out
    assert "Late claim" in shown
    assert f"{SECOND}  stale" in shown
    assert "not yet signed off" in (root / f"reports/{FIRST}/data_quality.html").read_text()
    sql = "select count(*) as n from policies"
    answer = lifeclose("query", root, sql, "--date", f"{FIRST}@1", "--format", "json")
    assert json.loads(answer.out) == [{"n": 5}]


def test_a_broken_log_stops_status_sign_off_and_close(office, lifeclose):
    root = office("signed")
    edit(root / "audit/log.jsonl", BY, "Auditor")
    for words in (("status",), ("sign-off", *SIGNED), ("close", *SIGNED)):
        assert "log is broken" in lifeclose(words[0], root, *words[1:], status=1).err
    assert "cannot be vouched for" in lifeclose("query", root, "from policies", *AT).err


def test_status_reports_changes_to_what_was_closed(office, lifeclose):
    root = office("closed")
    edit(root / POLICIES, "1250.00", "1250.01")
    assert f"those that were closed: {POLICIES}" in lifeclose("status", root).out
    (root / f"warehouse/{FIRST}/valuation.duckdb").write_bytes(b"")
    (root / f"closed/{FIRST}/1/inputs/office.yaml").unlink()
    faults = lifeclose("status", root, status=1).err
    assert "valuation.duckdb no longer matches" in faults
    assert "inputs/office.yaml" in faults


def test_status_explains_a_damaged_warehouse(office, lifeclose):
    root = office("valued")
    (root / f"warehouse/{FIRST}/valuation.duckdb").write_bytes(b"not a database")
    assert "cannot be read as a warehouse" in lifeclose("status", root, status=1).err


def test_query_says_which_tables_are_out_of_date(office, lifeclose):
    root = office("valued")
    ask = ("query", root, "select count(*) from quality_exceptions", *AT, "--format", "csv")
    assert lifeclose(*ask).err == ""
    edit(root / POLICIES, "P002", "P001")
    assert "quality tables are out of date" in lifeclose(*ask).err

    lifeclose("sign-off", root, *SIGNED, status=1)
    answer = lifeclose(*ask)
    assert answer.out.split()[-1] != "0"
    assert "older than the quality tables" in answer.err
    assert "out of date" not in answer.err

    edit(root / POLICIES, "P001,TERM,1975", "P002,TERM,1975")
    answer = lifeclose(*ask)
    assert (answer.out.split()[-1], answer.err) == ("0", "")


def test_status_loads_neither_dagster_nor_great_expectations(office):
    command = [sys.executable, "-X", "importtime", "-m", "pipeline.cli", "status", office("closed")]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "pipeline.control.standing" in imports
    assert not any(name in imports for name in ("dagster", "great_expectations"))
