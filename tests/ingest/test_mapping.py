"""Constants, units, scales, derived columns and rows left out."""

from datetime import date
from decimal import Decimal

import pytest
import yaml
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pipeline.errors import InputError
from pipeline.ingest import delimited
from pipeline.ingest.evidence import delivered_totals_sql
from pipeline.office.contracts import load_contract

LISTING = """\
policy_id,product,date_of_birth,commencement_date,expiry_date,sum_insured,annual_premium,Plan,Fee
A,TERM,1980-03-14,2018-09-01,2045-09-01,"500,000",100,Retail,"$1,000.50"
B,IP,1975-11-02,2020-04-03,2040-04-03,4000,30,Retail,5
C,TERM,1990-01-01,2021-01-01,2041-01-01,1,2,Test,
"""
COUNTS = "rows_read, rows_accepted, rows_left_out, rows_rejected"
TEST_ROWS = {"when": "\"Plan\" = 'Test'", "reason": "Test records"}


@pytest.fixture(autouse=True)
def two_products(scratch):
    products = yaml.safe_load((scratch.root / "office.yaml").read_text())["products"]
    scratch.office(products=products | {"IP": {"kind": "disability_income", "group": "term"}})


def with_column(name, *cells):
    lines = LISTING.splitlines()
    return "".join(f"{line},{cell}\n" for line, cell in zip(lines, (name, *cells), strict=True))


def test_rows_are_left_out_with_their_reason_and_amount(scratch):
    scratch.load(LISTING, leave_out=[TEST_ROWS, {"when": "sum_insured < 5000", "reason": "Small"}])
    assert scratch.column("policy_id") == ["A"]
    found = scratch.evidence("left_out_rows", "line, key, reason, amount")
    assert found == [(3, "B", "Small", 4000), (4, "C", "Test records", 1)]
    assert scratch.evidence("source_files", COUNTS) == [(3, 1, 2, 0)]


def test_a_condition_that_is_null_keeps_the_row(scratch):
    scratch.load(LISTING, leave_out={"when": 'as_number("Fee") > 10', "reason": "Fees"})
    assert scratch.column("policy_id") == ["B", "C"]


def test_an_extract_with_every_row_left_out_is_refused(scratch):
    said = scratch.refusal(LISTING, leave_out={"when": "true", "reason": "All"})
    assert "every row is left out" in said


def test_a_row_left_out_need_not_be_readable_unless_that_is_why(scratch):
    spoilt = LISTING.replace("1990-01-01", "never")
    scratch.load(spoilt, leave_out=TEST_ROWS)
    assert scratch.evidence("source_files", COUNTS) == [(3, 2, 1, 0)]
    scratch.load(spoilt, leave_out={"when": "date_of_birth is null", "reason": "No life"})
    assert scratch.evidence("source_files", COUNTS) == [(3, 2, 0, 1)]
    assert scratch.evidence("rejected_values", "line, key, value") == [(4, "C", "never")]


@pytest.mark.parametrize(
    "by_product",
    [
        {"IP": "monthly"},
        {"disability_income": "monthly"},
        {"TERM": "yearly", "otherwise": "monthly"},
    ],
)
def test_a_unit_applies_by_product_or_kind(scratch, by_product):
    scratch.load(LISTING, units={"sum_insured": by_product})
    assert scratch.column("sum_insured") == [500_000, 48_000, 1]
    found = scratch.evidence("derivations", "applies_to, method, rows, total_before, total_after")
    assert ("IP", "Converted from monthly", 1, 4000, 48_000) in found


@pytest.mark.parametrize(
    ("column", "unit", "cells", "values"),
    [
        ("waiting_months", "days", (14, 30, 730), [0, 1, 24]),
        ("waiting_months", "weeks", (4, 13, ""), [1, 3, None]),
        ("benefit_months", "years", (2, 0.5, ""), [24, 6, None]),
        ("benefit_months", "years_or_age", (65, 65, 5), [None, None, 60]),
        ("premium_years", "months", (120, 0, ""), [10, 0, None]),
        ("loading", "per_cent", (50, "", 125), [0.5, 0, 1.25]),
        ("policy_count", "thousands", (1.5, "", 2), [1500, 1, 2000]),
        ("bonuses", "cents", (12345, 1, ""), [123.45, 0.01, 0]),
    ],
)
def test_units_are_converted_and_a_blank_keeps_its_default(scratch, column, unit, cells, values):
    scratch.load(with_column(column, *cells), units={column: unit})
    assert scratch.column(column) == values
    assert scratch.evidence("rejected_values") == []


def test_units_combine_and_an_instalment_needs_its_frequency(scratch):
    listing = with_column("payments_per_year", 12, 4, "")
    scratch.load(listing, units={"annual_premium": ["cents", "per_instalment"]})
    assert scratch.column("annual_premium")[:2] == [12, 1.2]
    assert scratch.evidence("rejected_values", "line, column_name") == [(4, "annual_premium")]


@pytest.mark.parametrize(
    ("column", "unit", "cell", "problem"),
    [
        ("benefit_months", "years_or_age", 60, "not within a year of that age"),
        ("premium_years", "months", 18, "whole number"),
    ],
)
def test_what_a_unit_cannot_express_is_rejected(scratch, column, unit, cell, problem):
    scratch.load(with_column(column, cell, "", ""), units={column: unit})
    ((line, found),) = scratch.evidence("rejected_values", "line, problem")
    assert line == 2 and problem in found


def test_money_is_scaled_to_the_cent(scratch):
    expenses = "cost_centre,amount\nA,-1.2345\nB,0.000005\nC,-4503599.62737\n"
    scratch.load(expenses, extract="expenses", scales={"amount": -1000})
    assert scratch.column("amount") == [Decimal(x) for x in ("1234.50", "-0.01", "4503599627.37")]


def test_debit_less_credit(scratch):
    expenses = 'cost_centre,Dr,Cr\nA,"1,200.10",\nB,,(5)\nC,3,1\nTotal,"1,203.10",-4\n'
    formula = 'coalesce(as_number("Dr"), 0) - coalesce(as_number("Cr"), 0)'
    scratch.load(expenses, extract="expenses", derived={"amount": formula}, strict=True)
    assert scratch.column("amount") == [Decimal("1200.10"), 5, 2]
    wrong = expenses.replace("1,203.10", "1,203.20")
    said = scratch.refusal(wrong, extract="expenses", derived={"amount": formula}, strict=True)
    assert "line 5" in said and "do not add up" in said


def test_derived_columns_see_each_others_results_in_any_order(scratch):
    derived = {
        "annual_premium": "annual_premium * payments_per_year + sum_insured / 1000",
        "payments_per_year": "if(kind = 'lump_sum', 2, 4)",
        "sum_insured": {"IP": "sum_insured * 12"},
    }
    scratch.load(LISTING, derived=derived)
    assert scratch.column("annual_premium") == [700, 168, 4.001]


def test_a_model_point_file_is_given_its_product_ids_and_dates(scratch):
    points = "AGE_AT_ENTRY,ENTRY_YEAR,ENTRY_MONTH,POL_TERM_Y,SUM_ASSURED\n40,2020,3,20,1000\n"
    derived = {
        "policy_id": "file_name || '-' || line",
        "product": "file_name",
        "commencement_date": (
            "make_date(as_number(ENTRY_YEAR)::int, as_number(ENTRY_MONTH)::int, 1)"
        ),
        "date_of_birth": "commencement_date - to_years(as_number(AGE_AT_ENTRY)::int)",
        "expiry_date": "commencement_date + to_years(as_number(POL_TERM_Y)::int)",
    }
    (row,) = scratch.load(
        points,
        "term.csv",
        files="term.csv",
        columns={"sum_insured": "SUM_ASSURED"},
        constants={"annual_premium": "$1,250", "sex": "m"},
        derived=derived,
    )
    assert (row["policy_id"], row["product"], row["sex"]) == ("term-2", "TERM", "M")
    assert (row["date_of_birth"], row["expiry_date"]) == (date(1980, 3, 1), date(2040, 3, 1))
    assert row["annual_premium"] == 1250
    assert scratch.evidence("source_files", "unused_columns") == [(None,)]


def test_text_that_an_expression_gives_is_read_as_a_cell_is(scratch):
    listing = with_column("Wait", "", "3 months", "1.5 months")
    scratch.load(listing, derived={"waiting_months": "split_part(\"Wait\", ' ', 1)"})
    assert scratch.column("waiting_months") == [None, 3, None]
    assert scratch.evidence("rejected_values", "line") == [(4,)]


@pytest.mark.parametrize(
    ("column", "formula", "lines", "problem"),
    [
        ("bonuses", 'as_number("Fee")', [4], "gives no value"),
        ("bonuses", 'coalesce(as_number("Plan"), 0)', [2, 3, 4], "not a number"),
        ("premium_years", 'cast("Fee" as int)', [2], "fails on this row"),
        ("bonuses", "1 / (annual_premium - 30)", [3], "infinite"),
    ],
)
def test_a_row_that_an_expression_cannot_work_out_is_rejected_at_its_line(
    scratch, column, formula, lines, problem
):
    scratch.load(LISTING, derived={column: formula})
    found = scratch.evidence("rejected_values", "line, problem")
    assert [line for line, _ in found] == lines
    assert all(problem in each for _, each in found)


@pytest.mark.parametrize(
    ("mapping", "said"),
    [
        ({"derived": {"bonuses": '"Fee" * 12'}}, "as_number"),
        ({"derived": {"bonuses": "anual_premium * 12"}}, "Did you mean 'annual_premium'?"),
        ({"derived": {"life_id": '"Plann"'}}, "Did you mean 'Plan'?"),
        ({"derived": {"bonuses": "1; drop table loaded"}}, "cannot be used"),
        ({"derived": {"bonuses": "1, 2"}}, "cannot be used"),
        ({"derived": {"life_id": "(select content from read_text('office.yaml'))"}}, "one row"),
        ({"derived": {"bonuses": "sum(sum_insured)"}}, "cannot be used"),
        ({"derived": {"bonuses": "row_number() over ()"}}, "one row"),
        ({"derived": {"bonuses": "random()"}}, "same answer"),
        ({"derived": {"expiry_date": "current_date"}}, "valuation_date"),
        ({"derived": {"expiry_date": "sum_insured"}}, "needs a date"),
        ({"derived": {"bonuses": "units", "units": "bonuses"}}, "from the other"),
        ({"derived": {"bonuses": {"TERN": "1"}}}, "Did you mean 'TERM'?"),
        ({"derived": {"sum_insured": "1"}}, "would overwrite"),
        ({"constants": {"product": "TERM"}}, "would overwrite"),
        ({"constants": {"bonuses": "lots"}}, "not a number"),
        ({"constants": {"bonuses": "1"}, "derived": {"bonuses": "2"}}, "Keep one"),
        ({"constants": {"bonuses": "1"}, "units": {"bonuses": "cents"}}, "Keep one"),
        ({"units": {"sum_insured": "days"}}, "cannot be in days"),
        ({"units": {"bonuses": "cents"}}, "no column for bonuses"),
        ({"scales": {"product": -1}}, "not a number"),
        ({"leave_out": {"when": "sum_insured", "reason": "x"}}, "true or false"),
    ],
)
def test_a_faulty_mapping_is_refused(scratch, mapping, said):
    refusal = scratch.refusal(LISTING, **mapping)
    assert said in refusal and ", line " in refusal


def test_a_correction_reaches_what_is_derived_from_its_cell(scratch):
    scratch.put(
        "corrections.csv",
        "extract,key,column,old_value,new_value,reason\n"
        "policies,A,product,TERM,IP,Miscoded\npolicies,A,sum_insured,500000,5000,Miskeyed\n"
        "policies,B,Fee,5,6,Miskeyed\npolicies,C,Plan,Test,Retail,A real policy\n",
    )
    mapping = {
        "units": {"sum_insured": {"IP": "monthly"}},
        "derived": {"bonuses": 'coalesce(as_number("Fee"), 0)'},
        "leave_out": TEST_ROWS,
    }
    scratch.load(LISTING, **mapping)
    assert scratch.column("sum_insured") == [60_000, 48_000, 1]
    assert scratch.column("bonuses") == [1000.5, 6, 0]
    assert delivered(scratch)["sum_insured"] == 504_001
    scratch.put(
        "corrections.csv",
        "extract,key,column,old_value,new_value,reason\npolicies,B,bonuses,5,6,x\n",
    )
    with pytest.raises(InputError, match="is derived"):
        scratch.load(LISTING, **mapping)


def delivered(scratch):
    sql = (
        f"select measure, total from ({delivered_totals_sql(load_contract('policies'), 'loaded')})"
    )
    return dict(scratch.store.connection.execute(sql).fetchall())


@settings(max_examples=8, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(
        st.tuples(
            st.sampled_from(["TERM", "IP"]),
            st.integers(1, 10**8) | st.just("x"),
            st.sampled_from(["In Force", "Lapsed", "paid-up"]),
            st.sampled_from(["Retail", "Test"]),
        ),
        max_size=30,
    )
)
def test_every_row_is_accounted_for_and_totals_stay_as_sent(scratch, monkeypatch, rows):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 300)
    rows = [("TERM", 1, "In Force", "Retail"), *rows]
    lines = [f"{n},2020-01-01,1,{','.join(map(str, row))}\n" for n, row in enumerate(rows)]
    heading = "policy_id,commencement_date,annual_premium,product,sum_insured,status,Plan\n"
    units = {"sum_insured": {"IP": ["cents", "monthly"]}}
    scratch.load(heading + "".join(lines), units=units, leave_out=TEST_ROWS)
    kept = [row for row in rows if row[2] != "Lapsed" and row[3] != "Test"]
    sound = [row for row in kept if row[1] != "x"]
    counts = (len(rows), len(sound), len(rows) - len(kept), len(kept) - len(sound))
    assert scratch.evidence("source_files", COUNTS) == [counts]
    cover = [amount * (0.12 if product == "IP" else 1) for product, amount, *_ in sound]
    assert list(filter(None, scratch.column("sum_insured"))) == pytest.approx(cover)
    totals = delivered(scratch)
    assert totals["rows"] == len(rows)
    assert totals["sum_insured"] == sum(row[1] for row in rows if row[1] != "x")


def test_a_derived_date_is_held_to_the_same_limits_as_a_cell(scratch):
    listing = with_column("Ends", "31/12/9999", "01/02/2030", "01/02/2200")
    scratch.load(listing, derived={"status_date": 'as_date("Ends") + interval 100 years'})
    assert scratch.column("status_date") == [None, date(2130, 2, 1), None]
    assert scratch.evidence("rejected_values", "line") == [(4,)]


@pytest.mark.parametrize(
    ("column", "heading", "unit"),
    [
        ("sum_insured", "Cover ($'000)", "thousands"),
        ("sum_insured", "MonthlyBenefit", "monthly"),
        ("annual_premium", "PREM_CENTS", "cents"),
    ],
)
def test_a_heading_that_names_a_unit_warns_until_it_is_converted(scratch, column, heading, unit):
    listing = LISTING.replace(column, heading)
    scratch.load(listing, columns={column: heading})
    assert f"speaks of {unit}" in scratch.evidence("source_files", "doubtful_columns")[0][0]
    scratch.load(listing, columns={column: heading}, units={column: unit})
    assert scratch.evidence("source_files", "doubtful_columns") == [(None,)]


def test_a_per_cent_sign_is_not_applied_twice(scratch):
    scratch.load(with_column("loading", "50", "50%", ""), units={"loading": "per_cent"})
    assert scratch.column("loading")[0] == 0.5
    assert scratch.evidence("rejected_values", "line, value") == [(3, "50%")]


def test_a_blank_can_be_given_a_meaning(scratch):
    scratch.load(LISTING.replace(",30,", ",,"), codes={"annual_premium": {"": "0"}})
    assert scratch.column("annual_premium") == [100, 0, 2]
