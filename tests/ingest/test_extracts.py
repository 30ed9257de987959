"""An office's own names, trailers, and the stages' evidence."""

from datetime import date
from decimal import Decimal

import pytest

from pipeline.ingest.extracts import ingest_extract
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.inputs.ingest import STAGES
from pipeline.warehouse.store import Store

EXPENSES = "cost_centre,amount\nA,100\nB,200\n"


def test_an_office_maps_its_files_columns_and_codes(scratch, clean):
    text = scratch.policies.replace("policy_id", "Pol No").replace("TERM", "t01")
    rows = scratch.load(
        text.replace(",M,", ",1,").replace(",F,", ",2,"),
        "inforce.csv",
        files=["inforce.csv"],
        columns={"policy_id": "POL_NO"},
        codes={"sex": {1: "M", 2: "f"}, "product": {"T01": "TERM"}},
    )
    assert rows == clean


def test_a_mapped_heading_comes_before_our_own(scratch):
    scratch.load(
        scratch.policies, columns={"sum_insured": "annual_premium", "annual_premium": "sum_insured"}
    )
    assert scratch.column("annual_premium") == [100, 200]


def test_an_office_can_say_what_means_blank(scratch):
    scratch.load(
        scratch.policies.replace("1980-03-14", "NULL"), codes={"date_of_birth": {"null": ""}}
    )
    assert scratch.column("date_of_birth") == [None, date(1975, 11, 2)]
    assert scratch.evidence("rejected_values") == []


def test_the_office_s_names_match_in_any_case_and_unknown_ones_stay(scratch):
    text = "cost_centre,amount,fund,product_group,category\nA,1,sf1 ,TERM,One_Off\nB,2,sf9,,\n"
    first, second = scratch.load(text, extract="expenses")
    assert (first["fund"], first["product_group"], first["category"]) == ("SF1", "term", "one_off")
    assert second["fund"] == "sf9"


@pytest.mark.parametrize(
    ("old", "new", "settings", "message"),
    [
        ("sum_insured", "sum_assured", {}, "no column for sum_insured. Is 'sum_assured' meant"),
        ("sex", "Policy ID", {}, "columns 1 and 4 could both be policy_id"),
        ("sex", "polcy_count", {}, "'polcy_count' is not a column of ours"),
        ("sex", "policy_cnt", {}, "very like policy_count"),
        ("", "", {"columns": {"smoker": "SMK"}}, "no column for SMK"),
        ("", "", {"columns": {"smokr": "sex"}}, "Did you mean 'smoker'?"),
        ("", "", {"codes": {"sex": {"a": "M", "A": "F"}}}, "mapped twice"),
    ],
)
def test_doubtful_headings_are_refused(scratch, old, new, settings, message):
    assert message in scratch.refusal(scratch.policies.replace(old, new), **settings)


@pytest.mark.parametrize(
    ("heading", "doubt"),
    [
        ("POL_CNT", "policy_count"),
        ("Count", "policy_count"),
        ("acct_bal", "account_balance"),
        ("smoker_status", "smoker"),
        ("bonus", "bonuses"),
        ("branch", None),
        ("loadings", None),
    ],
)
def test_a_heading_that_resembles_an_absent_column_is_noted(scratch, heading, doubt):
    scratch.load(scratch.policies.replace("sex", heading), ignored_columns=["loadings"])
    noted = doubt and f"'{heading}' may be {doubt}"
    assert scratch.evidence("source_files", "doubtful_columns") == [(noted,)]


def test_unused_headings_are_recorded(scratch):
    scratch.load(scratch.policies.replace("sex", "loadings"), ignored_columns=["Loadings"])
    assert scratch.evidence("source_files", "unused_columns") == [("loadings",)]


@pytest.mark.parametrize(
    ("trailer", "total"),
    [("TOTAL,300", 300), ("TOTAL,350", 350), ("TOTAL 300", 300), ('Grand total:,"$300.00"', 300)],
)
def test_a_trailer_is_a_control_total_not_a_row(scratch, trailer, total):
    rows = scratch.load(EXPENSES + trailer, extract="expenses")
    assert [row["amount"] for row in rows] == [100, 200]
    assert scratch.evidence("trailer_totals", "line, measure, total") == [(4, "amount", total)]
    assert scratch.evidence("source_files", "rows_read, rows_accepted") == [(2, 2)]


def test_a_trailer_with_several_totals(scratch, clean):
    assert scratch.load(scratch.policies + "Total,2 records,,,,300,1280.50\n") == clean
    totals = [("annual_premium", Decimal("1280.5")), ("rows", 2), ("sum_insured", 300)]
    assert scratch.evidence("trailer_totals", "measure, total") == totals


def test_an_unclear_trailer_is_refused(scratch):
    assert "line 4: it is not clear" in scratch.refusal(scratch.policies + "TOTAL,300\n")


def test_a_policy_called_total_is_a_policy(scratch):
    scratch.load(scratch.policies.replace("A,", "TOTAL,"))
    assert scratch.column("policy_id") == ["TOTAL", "Bé"]


def test_strict_loading_judges_values_and_trailers_itself(scratch, clean):
    assert scratch.load(scratch.policies + "TOTAL,,,,,300,\n", strict=True) == clean
    wrong = scratch.refusal(scratch.policies + "TOTAL,,,,,350,\n", strict=True)
    assert "line 4: the rows do not add up" in wrong
    unread = scratch.refusal(scratch.policies.replace("03-14", "03-32"), strict=True)
    assert "line 2 (date_of_birth): there is no such date" in unread
    assert "1980" not in unread


def test_last_period_s_file_again_has_the_same_hash(scratch):
    scratch.load(scratch.policies)
    scratch.put("../../opening/policies.csv", scratch.policies)
    folder = scratch.root / "opening"
    ingest_extract(scratch.store, scratch.office(), "policies", folder, date(2024, 6, 30), "old")
    sql = "select o.file from _old_source_files as o join _loaded_source_files using (sha256)"
    assert scratch.store.value(sql) == "opening/policies.csv"


def test_rerunning_one_stage_replaces_only_its_own_rows(scratch):
    scratch.put("policies.csv", scratch.policies.replace("1250.5", "x"))
    scratch.put("expenses.csv", EXPENSES + "C,x\nTOTAL,300\n")
    office = scratch.office(extracts={"policies": {}, "expenses": {}})
    counts = "select extract, rows_read from source_files"
    with Store() as store:
        valuation = Valuation(office, scratch.day, store)
        for stage in STAGES:
            stage.run(valuation)
        assert all(store.has(table) for stage in STAGES for table in stage.tables)
        assert store.value("select count(claim_id) from claims") == 0
        assert store.connection.execute(counts).fetchall() == [("expenses", 3), ("policies", 2)]
        scratch.put("expenses.csv", EXPENSES)
        for stage in STAGES:
            if stage.name in ("expenses", "source_files"):
                stage.run(valuation)
        assert store.connection.execute(counts).fetchall() == [("expenses", 2), ("policies", 2)]
        assert store.value("select list(extract) from rejected_values") == ["policies"]
        assert store.rows("from trailer_totals") == []
