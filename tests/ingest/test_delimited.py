"""Text files as they arrive: encodings, separators, layout and damage."""

import codecs
import csv
import hashlib
import io
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.ingest import delimited, limits
from pipeline.ingest.headings import Headings
from pipeline.ingest.sheets import Source

ROW = "C,TERM,1980-03-14,M,2018-09-01,100,10"


def test_a_clean_file_is_typed_with_defaults_lines_and_hash(scratch):
    first, _ = scratch.load(scratch.policies)
    expected = {
        "policy_id": "A",
        "benefit_id": "",
        "date_of_birth": date(1980, 3, 14),
        "expiry_date": None,
        "annual_premium": 1250.5,
        "policy_count": 1,
    }
    assert first.items() >= expected.items()
    assert scratch.column("line") == [2, 3]
    raw, file = scratch.policies.encode(), "extracts/2025-06-30/policies.csv"
    digest = hashlib.sha256(raw).hexdigest()
    facts = ("policies", file, digest, len(raw), 2, 2, 0, None, None, 0, None)
    assert scratch.evidence("source_files") == [facts]


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


SAME_AS_CLEAN = {
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16 le": lambda text: codecs.BOM_UTF16_LE + text.encode("utf-16-le"),
    "utf-16 be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 be unmarked": lambda text: text.encode("utf-16-be"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "accents apart": lambda text: text.replace("é", "e\u0301"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last newline": str.rstrip,
    "end-of-file mark": lambda text: text + "\x1a",
    "semicolon": lambda text: text.replace(",", ";"),
    "tab": lambda text: text.replace(",", "\t"),
    "pipe": lambda text: text.replace(",", "|"),
    "quoted": each_line(lambda line: '"' + line.replace(",", '","') + '"'),
    "quoted and spaced": each_line(lambda line: '"' + line.replace(",", '", "') + '"'),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n") + " \n,,\n",
    "title": lambda text: '"In force; by product\nProduct,TERM\n\n' + text,
    "empty trailing columns": each_line(lambda line: line + ",,"),
    "trailing separators on rows": lambda text: text.replace("5\n", "5,\n").replace("0\n", "0,\n"),
    "trailing separators on headings": lambda text: text.replace("\n", ",,\n", 1),
    "spaced headings": lambda text: text.replace("policy_id", " Policy ID "),
    "upper-case headings": lambda text: text.replace("policy_id", "POLICY_ID"),
    "heading on two lines": lambda text: text.replace("sum_insured", '"Sum\ninsured"'),
    "reordered": each_line(lambda line: ",".join(reversed(line.split(",")))),
    "extra columns": each_line(lambda line: f"adviser,{line},branch"),
    "codes": lambda text: text.replace("TERM", " term\u00a0").replace(",M,", ",m ,"),
}


@pytest.mark.parametrize("change", SAME_AS_CLEAN)
def test_an_ordinary_file_gives_the_same_as_a_clean_one(scratch, clean, change):
    assert scratch.load(SAME_AS_CLEAN[change](scratch.policies)) == clean
    assert scratch.evidence("rejected_values") == []


@pytest.mark.parametrize(
    ("ending", "message"),
    [
        (f"{ROW},9\n", "line 4: the row has more fields"),
        (f"{ROW},\n", "line 4: the row has more fields"),
        ("C,TERM,1980-03", "line 4: the row has 3 of the 7 fields"),
        (f"\nC,TERM\n{ROW}\n", "line 5: the row has 2 of the 7 fields"),
        (ROW.replace(",10", ',"10'), "line 4: a quoted field is not closed"),
        (f'"{ROW}\n"{ROW}\n', "line 4: a quoted field is not closed"),
        ("x" * 10_001 + ROW, "line 4: a field is longer than 10,000"),
        ("x" * 200_000 + ",\n", "line 4: a field is longer than 10,000"),
        ("x" * 2_000_000, "line 4: the line is longer than 1,000,000"),
        ("\0\0\0", "line 4: this is not text"),
    ],
    ids=range(10),
)
def test_a_broken_row_stops_at_its_line(scratch, ending, message):
    assert f"policies.csv, {message}" in scratch.refusal(scratch.policies + ending)


def test_spliced_encodings_are_refused(scratch):
    content = scratch.policies.encode() + f"é{ROW}".encode("cp1252")
    assert "line 4: this is not all in one of" in scratch.refusal(content)


def test_a_slipped_first_row_is_the_one_named(scratch):
    assert "line 2: the row has more" in scratch.refusal(f"{scratch.heading}{ROW},\n{ROW}\n")


def test_a_value_under_no_heading_is_refused(scratch):
    text = scratch.heading.replace("\n", ",\n") + f"{ROW},\n{ROW},250\n"
    assert "line 3: the row has more" in scratch.refusal(text)


def test_rows_run_together_by_two_stray_quotes_are_refused(scratch):
    text = scratch.policies + f'"{ROW}\n{ROW}\n' + ROW.replace("C", 'D"') + "\n"
    assert "line 4: a quoted field holds what look like whole rows" in scratch.refusal(text)


def test_too_many_columns_are_refused(scratch):
    assert "more than 1,000 columns" in scratch.refusal("policy_id" + ",x" * limits.COLUMNS)


def test_a_file_with_no_headings_is_refused_without_showing_its_values(scratch):
    message = scratch.refusal(ROW)
    assert "headings" in message
    assert "1980" not in message


def test_a_refused_file_leaves_the_last_load_whole(scratch):
    scratch.load(scratch.policies)
    scratch.refusal(f"{scratch.heading}{ROW}\nC,TERM\n")
    assert scratch.column("policy_id") == ["A", "Bé"]


CELLS = st.text('ab,;" \n', max_size=3).map(lambda text: f"x{text}x") | st.just("")


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    rows=st.lists(st.lists(CELLS, min_size=4, max_size=4) | st.just([]), max_size=12),
    delimiter=st.sampled_from(delimited.DELIMITERS),
    block=st.integers(1, 80),
)
def test_every_row_keeps_its_cells_and_line_wherever_blocks_end(
    tmp_path_factory, rows, delimiter, block
):
    text, expected = io.StringIO(), []
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerow("abcd")
    for row in rows:
        if any(row):
            expected.append((text.getvalue().count("\n") + 1, row))
        writer.writerow(row)
    path = tmp_path_factory.getbasetemp() / "rows.csv"
    path.write_text(text.getvalue())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "BLOCK_CHARACTERS", block)
        sheet = delimited.read_delimited(Source(path, path, "", 0), Headings("abcd").recognise)
        assert list(sheet.rows()) == expected


@pytest.mark.parametrize(
    ("text", "encoding", "is_doubted"),
    [("Conceição", "cp1252", False), ("Иванов", "cp1251", True), ("表功ゴ", "cp932", True)],
)
def test_text_in_another_code_page_is_doubted(scratch, text, encoding, is_doubted):
    scratch.load(scratch.policies.replace("Bé", text).encode(encoding))
    ((doubt,),) = scratch.evidence("source_files", "doubtful_columns")
    assert ("line 3 is not UTF-8" in (doubt or "")) == is_doubted
