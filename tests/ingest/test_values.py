"""Dates, numbers and ids as people write them."""

from datetime import date
from decimal import Decimal

import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.ingest.cells import CellReader
from pipeline.ingest.dates import DateStyle, parse_date
from pipeline.ingest.numbers import parse_money, parse_number, parse_whole
from pipeline.office.contracts import Column

STYLE = DateStyle(date(2025, 6, 30))
QUICK = settings(max_examples=200, derandomize=True, deadline=None)


def policies(delimiter=",", **columns):
    """A file with the given columns, and the other required ones filled in."""
    count = len(next(iter(columns.values())))
    usual = {"policy_id": "A", "product": "TERM", "commencement_date": "2020-01-01"}
    usual |= {"sum_insured": "1", "annual_premium": "1"}
    columns = {name: [value] * count for name, value in usual.items()} | columns
    rows = [columns, *zip(*columns.values(), strict=True)]
    return "".join(delimiter.join(f'"{cell}"' for cell in row) + "\n" for row in rows)


def test_ids_stay_text_even_after_many_plain_ones(scratch):
    ids = [*map(str, range(30_000)), "000123", "1e5", "NA", "null"]
    scratch.load(policies(policy_id=ids))
    assert scratch.column("policy_id") == ids


def test_ids_that_look_like_code_stay_text(scratch):
    ids = ["=1+1", "<b>x</b>", "x'; drop table loaded; --"]
    scratch.load(policies(policy_id=ids, sum_insured=["?"] * 3))
    assert scratch.column("policy_id") == ids
    assert scratch.evidence("rejected_values", "line, key") == list(enumerate(ids, 2))


def test_an_id_that_a_spreadsheet_spoilt_is_rejected(scratch):
    scratch.load(policies(policy_id=["1.23457E+11", "#N/A", "#12"]))
    assert scratch.column("policy_id") == [None, None, "#12"]


def test_spellings_of_one_date(scratch):
    spellings = ["03/04/2020", "3/4/2020", "3-Apr-2020", "3 April 2020", "20200403", "03APR2020"]
    spellings += ["2020-04-03 00:00:00", "2020-04-03T00:00:00Z", "3.4.20", "2020/4/3"]
    spellings += ["April 3, 2020", "Friday, 3rd April 2020", "3/04/2020 12:00:00 AM"]
    scratch.load(policies(commencement_date=spellings))
    assert scratch.column("commencement_date") == [date(2020, 4, 3)] * len(spellings)


def test_a_month_first_column_is_stopped_until_the_office_says_so(scratch):
    scratch.load(policies(commencement_date=["04/03/2020", "04/13/2020"]))
    ((line, value, problem),) = scratch.evidence("rejected_values", "line, value, problem")
    assert (line, value) == (3, "04/13/2020")
    assert "the column looks month-first" in problem
    scratch.load(date_order="month_first")
    assert scratch.column("commencement_date") == [date(2020, 4, 3), date(2020, 4, 13)]


def test_two_digit_years_follow_the_column(scratch):
    births, ends = ["14/08/57", "30/06/25", "01/07/25"], ["14/08/72", "31/05/25", "01/07/25"]
    scratch.load(policies(date_of_birth=births, expiry_date=ends))
    assert [day.year for day in scratch.column("date_of_birth")] == [1957, 2025, 1925]
    assert [day.year for day in scratch.column("expiry_date")] == [2072, 2025, 2025]


def test_a_two_digit_commencement_is_old_unless_it_is_just_ahead(scratch):
    scratch.load(policies(commencement_date=["14/08/62", "01/07/25", "01/01/30", "01/01/31"]))
    assert [day.year for day in scratch.column("commencement_date")] == [1962, 2025, 2030, 1931]


def test_only_some_dates_may_be_open_ended(scratch):
    (row,) = scratch.load(policies(date_of_birth=["9999-12-31"], expiry_date=["9999-12-31"]))
    assert row["expiry_date"] is None
    assert scratch.evidence("rejected_values", "column_name") == [("date_of_birth",)]


def test_a_serial_in_a_text_file_needs_its_epoch(scratch):
    scratch.load(policies(commencement_date=["45838"]))
    assert "date_epoch" in scratch.evidence("rejected_values", "problem")[0][0]
    assert scratch.load(date_epoch=1900)[0]["commencement_date"] == date(2025, 6, 30)


@pytest.mark.parametrize(
    "text",
    ["31/04/2020", "03042020", "030420", "1957", "4/2020", "0024-04-03", "2020-04-02T14:00:00Z"],
)
def test_not_dates(text):
    with pytest.raises(ValueError, match=r"date|year"):
        parse_date(text, DateStyle(STYLE.as_at, epoch=1900))


@QUICK
@given(
    st.dates(date(1926, 1, 1), STYLE.as_at),
    st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%d-%b-%y", "%d %B %Y", "%Y%m%d", "%d.%m.%y"]),
)
def test_a_written_date_reads_back(day, shape):
    assert parse_date(day.strftime(shape), STYLE, "past") == day


def test_spellings_of_numbers(scratch):
    texts = ["$1,250.50", "(300.00)", "300.00-", "4.5%", "-$5", "AUD 7", "1.5E+3", "\u22122", ".5"]
    scratch.load(policies(sum_insured=texts))
    assert scratch.column("sum_insured") == [1250.5, -300, -300, 0.045, -5, 7, 1500, -2, 0.5]


def test_a_semicolon_file_shows_its_own_decimal_mark(scratch):
    scratch.load(policies(";", sum_insured=["1 250,50", "1.250", "1,250"]))
    assert scratch.column("sum_insured") == [1250.5, 1250, 1.25]
    scratch.load(policies(";", sum_insured=["0.045", "1.250", "1,250"]))
    assert scratch.column("sum_insured") == [0.045, 1.25, 1250]
    scratch.load(policies(";", sum_insured=["0.045", "1 250,50", "1,250"]))
    assert scratch.column("sum_insured") == [0.045, 1250.5, None]


def test_an_unclear_decimal_mark_needs_a_setting(scratch):
    scratch.load(policies(";", sum_insured=["1,250", "7"]))
    assert "set decimal_mark" in scratch.evidence("rejected_values", "problem")[0][0]
    scratch.load(decimal_mark="comma")
    assert scratch.column("sum_insured") == [1.25, 7]


@pytest.mark.parametrize(
    "text",
    ["nan", "inf", "1_000", "0x10", "1,25", "1,2500", "0,250", "(5", "-5-", "-", "1e999", "5 CR"],
)
def test_not_numbers(text):
    with pytest.raises(ValueError, match=r"not a number|decimal_mark|too large|not signs"):
        parse_number(text)


def test_whole_numbers_and_money_are_never_rounded():
    assert parse_whole("10.0") == 10
    assert parse_money(repr(0.1 + 0.2)) == Decimal("0.30")
    with pytest.raises(ValueError, match="not a whole number"):
        parse_whole("10.6")
    with pytest.raises(ValueError, match="fraction of a cent"):
        parse_money("10.005")


def test_every_rejected_cell_is_kept_with_its_line(scratch):
    years = ["10.6"] * 250 + ["10"] * 50
    scratch.load(
        policies(premium_years=years, loading=["nan", "inf", "1_000", "0x10"] + [""] * 296)
    )
    rejected = scratch.evidence("rejected_values", "column_name, line")
    assert rejected[4:] == [("premium_years", line) for line in range(2, 252)]
    assert scratch.column("loading")[:5] == [None, None, None, None, 0]
    counts = scratch.evidence("source_files", "rows_read, rows_accepted, rows_rejected")
    assert counts == [(300, 50, 250)]


@QUICK
@given(st.decimals(-(10**15), 10**15, places=2), st.sampled_from(["point", "comma"]))
def test_a_written_amount_reads_back(amount, mark):
    digits = f"{abs(amount):,}".translate(str.maketrans(",.", ".," if mark == "comma" else ",."))
    assert parse_money(f"(${digits})" if amount < 0 else f"${digits}", mark) == amount


@QUICK
@given(
    st.lists(
        st.text("0019.,$- e%", max_size=8).map(str.strip)
        | st.from_regex(r"(19|20)[0-9]{2}-[01][0-9]-[0-3][0-9]", fullmatch=True)
        | st.from_regex(r"-?\$?[0-9]{1,3}([,. ][0-9]{3}){0,5}([.,][0-9]{1,3})?", fullmatch=True),
        min_size=1,
    ),
    st.sampled_from(["integer", "number", "money", "text", "date"]),
    st.sampled_from(["point", "comma", None]),
)
def test_a_column_reads_as_its_cells_do_one_by_one(texts, kind, mark):
    reader = CellReader(Column("x", "", kind), STYLE, mark)
    expected = []
    for text in texts:
        try:
            expected.append((reader.parse(text), None))
        except ValueError as error:
            expected.append((None, str(error)))
    values, problems = reader.read(pa.array(texts))
    problems = problems.to_pylist() if problems else [None] * len(texts)
    assert list(zip(values.to_pylist(), problems, strict=True)) == expected


def test_a_rare_fault_in_a_repetitive_column_keeps_its_line(scratch):
    scratch.load(policies(loading=["0.5"] * 1500 + ["half", "0.25"]))
    assert scratch.column("loading")[-3:] == [0.5, None, 0.25]
    assert scratch.evidence("rejected_values", "line, value") == [(1502, "half")]
