"""Prophet's files give the rows of the same data as plain CSV."""

import gzip

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.ingest import delimited
from pipeline.ingest.reading import read_sheet
from pipeline.ingest.sheets import Source

NAMES = "policy_id,product,date_of_birth,sex,commencement_date,sum_insured,annual_premium"
TYPES = "VARIABLE_TYPES,T1,T10,T5,T10,T1,T10,N,N\n"
A = '*,"A","TERM","14/03/1980","M","01/09/2018",100,1250.5\n'
B = '*,"Bé","TERM","02/11/1975","F","03/04/2020",200,30\n'
TOP = f"Term, in force\nOutput_Format, MPF\nNUMLINES,      2\n{TYPES}!,{NAMES}\n"
FILE = TOP + A + B

SAME = {
    "plain": FILE,
    "bare": f"!,{NAMES}\n{A}{B}",
    "ampersand": FILE.replace("!,", "&,"),
    "both headings": f"&,{NAMES}\n!1,{NAMES}\n&,{NAMES}\n{A}{B}",
    "keywords last": f'!,{NAMES}\n{TYPES}NUMLINES,2\nA 5" description\n{A}{B}',
    "ended": FILE + '\x1a##END##\nChecksum,"17,a\n*,c\n,,,,,,,,,,,,,x',
    "comments": TOP + "# Level, stepped\n" + A + '\n// 5" cover\n' + B + "Made by DCS\n",
    "padded": TOP + (A + B).replace(",", "  ,  ").replace('"TERM"', '"TERM   "'),
    "padded headings": '"!" , "' + NAMES.replace(",", '" , "') + '" \n' + A + B,
    "tabs": FILE.replace(",", "\t") + "##END##\n",
    "utf-16": (FILE + "##END##").replace("\n", "\r\n").encode("utf-16"),
    "windows": (FILE + "\xa0##END##").replace("\n", "\r").encode("cp1252"),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_a_model_point_file_reads_as_its_csv(scratch, clean, content):
    assert scratch.load(content, "policies.rpt") == clean
    assert scratch.evidence("source_files", "unused_columns") == [(None,)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TOP + A, "line 3: NUMLINES says that there are 2 rows, but there are 1"),
        (TOP, "there are 2 rows, but there are 0"),
        (FILE + A.replace("A", "C"), "there are 2 rows, but there are 3"),
        (f"!,{NAMES}\n{A}{B}NUMLINES,3\n", "line 4: NUMLINES says that there are 3 rows"),
        (f"NUMLINES,3\n{NAMES}\n{A[2:]}{B[2:]}", "there are 3 rows, but there are 2"),
        (FILE.replace("      2", "two"), "line 3: NUMLINES is not followed by a whole number"),
        *(
            (TOP + A + start + B[2:], "line 7: the line does not start with *")
            for start in ("", ",", "x,", "&,", "#*,", "# ", "// *,")
        ),
        (TOP + A + "##END##\n" + B, "line 8: there is a row after the ##END## on line 7"),
        (TOP + A + B[:20], "line 7"),
    ],
)
def test_no_row_is_lost_in_silence(scratch, content, message):
    assert message in scratch.refusal(content, "policies.PRO")


def test_a_file_saved_as_a_workbook_keeps_its_controls(scratch, clean):
    rows = [line.replace('"', "").split(",") for line in (FILE + "##END##\nx,y").splitlines()]
    assert scratch.load(scratch.workbook({"TERM": rows}), "policies.xlsx") == clean
    del rows[5]
    assert "but there are 1" in scratch.refusal(scratch.workbook({"TERM": rows}), "policies.xlsx")


def test_a_packed_file_is_found_by_its_name(scratch, clean):
    assert scratch.load(gzip.compress(FILE.encode()), "policies.mpf.gz") == clean


def test_files_left_beside_a_csv_are_not_read(scratch, clean):
    scratch.put("policies.rpt", TOP + A)
    scratch.put("policies_2.rpt", TOP + A)
    scratch.put("corrections.rpt", "Some other program's report\n")
    assert scratch.load(scratch.policies) == clean


def test_an_unlisted_part_is_noticed(scratch):
    scratch.put("policies_2.rpt", FILE)
    assert "looks like a part of policies" in scratch.refusal(FILE, "policies.rpt")


def _sheet(path, text):
    path.write_text(text)
    return read_sheet(Source(path, path, "", 0), len)


def test_regular_rows_never_take_the_slow_reader(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited._Body, "_check_fields", None)
    rows = (A + B.replace(",", " , ")) * 500
    sheet = _sheet(tmp_path / "t.rpt", f"NUMLINES,1000\n{TYPES}!,{NAMES}\n# Note\n{rows}##END##\nx")
    assert sheet.headings == NAMES.split(",")
    assert sheet.stated_rows == (1, 1000)
    assert [line for line, _ in sheet.rows()] == list(range(5, 1005))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    rows=st.lists(st.tuples(st.text('ab,*#" ', max_size=6), st.integers(0, 2), st.booleans())),
    block=st.integers(1, 60),
)
def test_rows_and_lines_survive_any_padding_comments_and_blocks(tmp_path_factory, rows, block):
    lines, expected = ["!,TEXT,NUMBER", f"NUMLINES,{len(rows)}"], []
    for text, spaces, has_comment in rows:
        lines += ["# A comment"] * has_comment
        quoted = '"' + text.replace('"', '""') + '"'
        lines.append(f"*,{' ' * spaces}{quoted}{' ' * spaces},7")
        expected.append((len(lines), [text.strip(), "7"]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "BLOCK_CHARACTERS", block)
        path = tmp_path_factory.getbasetemp() / "any.rpt"
        sheet = _sheet(path, "\n".join([*lines, "##END##", '*,"x', "a,b,c,d"]))
        assert list(sheet.rows()) == expected
        assert sheet.stated_rows == (2, len(rows))
