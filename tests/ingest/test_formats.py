"""Workbooks, Parquet and archives, and which files make up an extract."""

import gzip
import io
import zipfile
from datetime import date, datetime
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pipeline.errors import InputError
from pipeline.ingest import limits
from pipeline.ingest.files import extract_files

ROWS = [
    ["Policy ID", "Product", "Date of birth", "Sex", "Commencement date", "Sum insured"],
    ["A", "TERM", date(1980, 3, 14), "M", date(2018, 9, 1), 100],
    ["Bé", "TERM", date(1975, 11, 2), "F", date(2020, 4, 3), 200],
]
ROWS = [[*row, last] for row, last in zip(ROWS, ("Annual premium", 1250.5, 30), strict=True)]


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def halves(scratch):
    return [scratch.heading + row for row in scratch.policies.splitlines(keepends=True)[1:]]


def test_xlsx_keeps_row_numbers_and_finds_its_sheet(scratch, clean):
    sheets = {
        "Notes": [["Product", "all"]],
        "Empty": [],
        "Data": [["In force"], *ROWS[:2], [], ROWS[2]],
    }
    assert scratch.load(scratch.workbook(sheets, start=(2, 1)), "policies.xlsx") == clean
    assert scratch.column("line") == [5, 7]


def test_xls_in_the_1904_epoch(scratch, clean):
    """The file holds ROWS, with the last commencement date as a bare serial number."""
    content = Path(__file__).with_name("policies_1904.xls").read_bytes()
    assert scratch.load(content, "policies.xls") == clean


@pytest.mark.parametrize(("is_1904", "serial"), [(False, 45838), (True, 44376)])
def test_a_date_cell_a_serial_and_text_agree(scratch, is_1904, serial):
    days = (date(2025, 6, 30), datetime(2025, 6, 30, 9, 15), serial, "30/06/2025")
    rows = [ROWS[0], *([12345, "TERM", None, "M", day, 1, 1] for day in days)]
    scratch.load(scratch.workbook({"Data": rows}, date_1904=is_1904), "policies.xlsx")
    assert scratch.column("commencement_date") == [date(2025, 6, 30)] * 4
    assert scratch.column("policy_id") == ["12345"] * 4


def test_failed_formulas_and_rounded_ids_are_rejected_not_defaulted(scratch):
    counts = [("=1+1", 2), ("=NA()", "#N/A"), ("=1+1", "")]
    rows = [[*ROWS[0], "policy_count"], *([*ROWS[1], count] for count in counts)]
    rows.append([1234567890123456789, *ROWS[1][1:], 3])
    scratch.load(scratch.workbook({"Data": rows}, start=(0, 2)), "policies.xlsx")
    assert scratch.column("policy_count") == [2, None, None, 3]
    rejected = [(3, "policy_count"), (4, "policy_count"), (5, "policy_id")]
    assert scratch.evidence("rejected_values", "line, column_name") == rejected


def test_two_candidate_sheets_need_a_setting(scratch, clean):
    scratch.put("policies.xlsx", scratch.workbook({"May": ROWS[:2], "June": ROWS}))
    assert "sheets 'May' and 'June'" in scratch.refusal()
    assert "Did you mean 'June'?" in scratch.refusal(sheet="Jun")
    assert scratch.load(sheet="june") == clean


def test_a_far_flung_cell_is_refused_before_the_sheet_is_built(scratch):
    content = scratch.workbook({"Data": [["x"]]}, start=(1_000_000, 900))
    assert "spans more than" in scratch.refusal(content, "policies.xlsx")


def test_parquet(scratch, clean):
    table = pa.table(dict(zip(ROWS[0], zip(*ROWS[1:], strict=True), strict=True)))
    table = table.set_column(2, "date_of_birth", table[2].cast(pa.timestamp("ns")))
    pq.write_table(table.append_column("tags", [[[1], [2]]]), scratch.folder / "policies.parquet")
    assert scratch.load() == clean
    assert scratch.column("line") == [1, 2]


def test_gzip(scratch, clean):
    assert scratch.load(gzip.compress(scratch.policies.encode()), "Policies.CSV.gz") == clean


def test_a_zip_of_one_workbook(scratch, clean):
    files = {"out.xlsx": scratch.workbook({"Data": ROWS}), "__MACOSX/._out.xlsx": "x"}
    assert scratch.load(zipped(files), "policies.zip") == clean
    assert scratch.evidence("source_files", "file") == [("extracts/2025-06-30/policies.zip",)]


def test_a_zip_of_several_files(scratch, clean):
    first, second = halves(scratch)
    assert scratch.load(zipped({"a.csv": first, "b.csv": second}), "policies.zip") == clean
    assert scratch.column("file")[1] == "extracts/2025-06-30/policies.zip/b.csv"


def test_several_files_by_pattern(scratch, clean):
    first, second = halves(scratch)
    paths = [scratch.put("INFORCE_1.csv", first), scratch.put("inforce_2.txt", second)]
    assert scratch.load(files=["inforce_*", "inforce_2.txt"]) == clean
    assert extract_files(scratch.office(), "policies", scratch.folder) == paths
    assert extract_files(scratch.office(), "policies", scratch.root / "nowhere") == []
    assert "matches 'inforce_3.csv'" in scratch.refusal(files=["inforce_1.csv", "inforce_3.csv"])


@pytest.mark.parametrize(
    ("other", "files", "message"),
    [
        ("policies.txt", [], "both policies.csv and policies.txt"),
        ("policies (2).csv", [], "looks like a part of policies"),
        ("policies copy.csv", ["policies*"], "is a copy of"),
    ],
)
def test_a_second_file_is_never_ignored_or_doubled(scratch, other, files, message):
    scratch.put(other, scratch.policies)
    assert message in scratch.refusal(scratch.policies, files=files)


def test_patterns_stay_in_the_folder(scratch):
    with pytest.raises(InputError, match="inside the date's own folder"):
        scratch.office(extracts={"policies": {"files": ["../2024-06-30/policies.csv"]}})


def test_nothing_delivered_is_never_nil_business(scratch):
    assert "the policies extract is missing" in scratch.refusal()
    assert "the policies extract is missing" in scratch.refusal(may_be_empty=True)
    for content, message in (("", "the file is empty"), (scratch.heading, "there are no rows")):
        assert message in scratch.refusal(content)
        assert scratch.load(content, may_be_empty=True) == []
        assert scratch.evidence("source_files", "rows_read, rows_accepted") == [(0, 0)]


@pytest.mark.parametrize("kind", ["gz", "zip", "xlsx", "xls", "parquet"])
def test_a_cut_off_binary_file_is_refused(scratch, kind):
    parquet = io.BytesIO()
    pq.write_table(pa.table({"policy_id": ["A"]}), parquet)
    content = {
        "gz": gzip.compress(scratch.policies.encode()),
        "zip": zipped({"a.csv": scratch.policies}),
        "xlsx": scratch.workbook({"Data": ROWS}),
        "xls": Path(__file__).with_name("policies_1904.xls").read_bytes(),
        "parquet": parquet.getvalue(),
    }[kind]
    assert "damaged, cut off" in scratch.refusal(content[: len(content) // 2], f"policies.{kind}")


@pytest.mark.parametrize("kind", ["gz", "zip", "xlsx"])
def test_an_archive_that_expands_too_far_is_refused(scratch, monkeypatch, kind):
    monkeypatch.setattr(limits, "SMALL_BYTES", 100_000)
    filler = b"0" * 2_000_000
    content = {
        "gz": gzip.compress(filler),
        "zip": zipped({"a.csv": filler}),
        "xlsx": zipped({"xl/workbook.xml": filler}),
    }[kind]
    assert "over 200 times its size" in scratch.refusal(content, f"policies.{kind}")


def test_a_file_over_the_size_limit_is_refused(scratch, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    assert "over 100 bytes" in scratch.refusal(scratch.policies)


def test_an_error_cell_in_xls_is_rejected_not_blank(scratch):
    content = Path(__file__).with_name("expenses_with_error.xls").read_bytes()
    scratch.load(content, "expenses.xls", extract="expenses")
    assert scratch.evidence("rejected_values", "line, column_name") == [(3, "fund")]


def test_a_workbooks_text_that_could_be_in_thousands_is_refused_and_its_number_is_not(scratch):
    def book(amount):
        return scratch.workbook({"Costs": [["cost_centre", "amount"], ["1.100", amount]]})

    said = scratch.refusal(book("90.000"), "expenses.xlsx", "expenses")
    assert "line 2: 'amount' is text" in said
    assert scratch.load(extract="expenses", decimal_mark="point")[0]["amount"] == 90
    assert scratch.load(book(90.0), "expenses.xlsx", "expenses")[0]["amount"] == 90
