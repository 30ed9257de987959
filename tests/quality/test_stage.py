"""The quality stage on files as they are delivered."""

from decimal import Decimal

import pytest

from pipeline.bundled import bundled
from pipeline.office.folder import Office
from pipeline.quality import findings
from pipeline.quality.expectations import run_expectations
from pipeline.quality.failures import failures
from pipeline.quality.rules import Expectation, Rule
from pipeline.stages.inputs import quality
from pipeline.stages.inputs.quality import check_quality
from tests.quality.small_office import DAY, EXTRACTS, OPENING, found, load, write_office

SAMPLE = Office.open(bundled("fixtures") / "sample_office")


def checked(root, edits=(), files=None, waivers=()):
    valuation = load(write_office(root, edits, files))
    outcomes = check_quality(valuation, dict(waivers))
    return valuation.store, {outcome.check: outcome for outcome in outcomes}


def test_every_problem_is_reported_in_one_pass_and_logs_hold_no_values(tmp_path):
    waived = {"ledger_balances": "Known", "policies_sex_is_a_code": "Cannot be waived"}
    edits = [
        ("policies", "1990-01-01,M", "1990-01-01,Q"),
        ("policies", "2020-01-15,2040", "2020-13-45,2040"),
        ("ledger", "86989", "86990"),
        ("control_totals", "amount,0", "amount,1"),
    ]
    store, outcomes = checked(tmp_path, edits, waivers=waived)
    assert found(store) == {
        "policies_sex_is_a_code": [6],
        "policies_values_are_readable": [2],
        "policies_static_fields_are_unchanged": [2, 6],
        "ledger_balances": [None],
    }
    failed = {failure.rule: failure for failure in failures(store)}
    assert failed["policies_sex_is_a_code"].sum_insured_affected == Decimal(1_875_000)
    assert failed["policies_values_are_readable"].places[0].key == "P1"
    assert [rule for rule, failure in failed.items() if failure.blocks(waived)] == [
        "policies_sex_is_a_code",
        "policies_values_are_readable",
    ]
    assert {name for name, outcome in outcomes.items() if not outcome.passed} == {
        "policies_has_no_errors",
        "policies_has_no_warnings",
    }
    listed = outcomes["policies_has_no_errors"].rules
    assert [rule["failed_rows"] for rule in listed[:3]] == [1, 1, 0]
    assert listed[0]["sum_insured_affected"] == 1_875_000
    assert "waived" in outcomes["ledger_has_no_errors"].summary
    logged = " ".join(outcome.summary for outcome in outcomes.values())
    assert "policies.csv line 6" in logged
    assert not any(secret in logged for secret in ("2020-", "1990", "P1", "P6", "Q"))
    assert [check.name for check in quality.checks(Office.open(tmp_path))] == list(outcomes)


def test_every_failing_row_is_listed_across_batches(tmp_path, monkeypatch):
    monkeypatch.setattr(findings, "BATCH_ROWS", 280)
    rows = "".join(f"centre {n},1,{'sales' if n >= 50 else ''}\n" for n in range(300))
    files = {f"extracts/{DAY}/budget.csv": f"cost_centre,amount,category\n{rows}"}
    store, _ = checked(tmp_path, files=files)
    assert found(store) == {"budget_category_is_a_code": list(range(52, 302))}


def test_totals_are_compared_before_corrections(tmp_path):
    corrections = (
        "extract,key,column,old_value,new_value,reason\n"
        "policies,P1,sum_insured,10000,100000,A nought was dropped\n"
    )
    edits = [
        ("policies", "2040-01-15,100000", "2040-01-15,10000"),
        ("policies", "400,1,,,\n", "400,1,,,\nTOTAL,,,,,,1258000,6770,,,,\n"),
        ("control_totals", "1348000", "1258000\npolicies,colour,0"),
        ("expenses", "sales,1000,\n", "sales,1000,\nTOTAL,3050,\n"),
    ]
    store, _ = checked(tmp_path, edits, {f"extracts/{DAY}/corrections.csv": corrections})
    assert found(store) == {
        "expenses_trailer_agrees": [4],
        "control_totals_agree_with_extracts": [4],
    }


def test_a_file_delivered_again_is_flagged(tmp_path):
    files = {
        "extracts/2025-03-31/tb.csv": EXTRACTS["ledger"],
        f"extracts/{DAY}/policies.csv": OPENING,
    }
    store, outcomes = checked(tmp_path, files=files)
    repeats = store.rows("select value from quality_exceptions where rule like '%file_is_new'")
    assert [row["value"] for row in repeats] == [
        "the same as extracts/2025-03-31/tb.csv",
        "the same as opening/policies.csv",
    ]
    assert not outcomes["ledger_has_no_warnings"].passed


def test_rules_that_lack_their_extracts_are_not_applicable():
    valuation = load(Office.open(bundled("fixtures") / "minimal_office"))
    outcomes = {outcome.check: outcome for outcome in check_quality(valuation, {})}
    results = {row["rule"]: row for row in valuation.store.rows("from quality_results")}
    assert all(outcome.passed for outcome in outcomes.values())
    assert results["policies_key_is_unique"]["is_applicable"]
    assert not results["ledger_balances"]["is_applicable"]
    assert not results["policies_averages_are_steady"]["is_applicable"]
    assert outcomes["opening_policies_has_no_errors"].summary == "No rules apply."


def test_an_error_inside_great_expectations_is_not_taken_for_a_result(tmp_path):
    store = load(write_office(tmp_path)).store
    test = Expectation("sex", "ExpectColumnValuesToBeBetween", {"min_value": 0})
    with pytest.raises(RuntimeError, match="could not evaluate"):
        run_expectations(store, [Rule("odd", "policies", "", "accuracy", test)])


@pytest.mark.parametrize("day", SAMPLE.dates(), ids=str)
def test_the_sample_office_raises_no_error(day):
    opening = SAMPLE.settings.opening_date(day)
    folder = SAMPLE.extract_folder(opening) if opening in SAMPLE.dates() else None
    valuation = load(SAMPLE, day, folder)
    check_quality(valuation, {})
    assert [failure.summary for failure in failures(valuation.store) if failure.blocks()] == []
    assert valuation.store.value("select bool_and(is_applicable) from quality_results")
