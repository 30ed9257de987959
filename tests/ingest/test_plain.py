"""A column that is typed all at once gives what reading each cell would."""

from datetime import date

import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.ingest import plain
from pipeline.ingest.cells import ARROW_TYPES, CellReader
from pipeline.ingest.dates import DateStyle
from pipeline.office.contracts import Column

STYLE = DateStyle(date(2025, 6, 30), "day_first", None)
FIGURES = st.text("-./0123456789", max_size=7) | st.from_regex(
    r"-?[0-9]{1,17}(\.[0-9]{1,4})?", fullmatch=True
)
DAYS = st.from_regex(r"(18|19|20|21|99)[0-9]{2}[-/.]?[01][0-9][-/.]?[0-3][0-9]", fullmatch=True)
CELLS = {
    **dict.fromkeys(("integer", "number", "money"), FIGURES),
    "date": DAYS | st.dates(date(1890, 1, 1), date(2110, 1, 1)).map(str),
    "text": st.text("01E+#N/A. é", max_size=6).map(str.strip),
}


@pytest.mark.parametrize("kind", CELLS)
@settings(max_examples=300)
@given(data=st.data())
def test_what_is_taken_as_plain_is_read_as_the_cell_by_cell_parser_reads_it(kind, data):
    cells = data.draw(st.lists(CELLS[kind] | st.just(""), min_size=1, max_size=2))
    # A batch can be a slice of a longer array.
    values = plain.typed(pa.array(["#", *cells, "#"])[1:-1], kind, ARROW_TYPES[kind])
    reader = CellReader(Column("x", "", kind), STYLE)
    for cell, value in zip(cells, values.to_pylist(), strict=True):
        assert value is None or value == reader.parse(cell)


@pytest.mark.parametrize(
    ("kind", "good", "doubtful"),
    [
        ("integer", ["12", "", "-3"], ["1.5", "1234567890", "-"]),
        ("number", ["1.25", "", "-0.5"], [".5", "5.", "-.5", "1.2.3", "1/2", "1e3", "nan"]),
        ("money", ["1250.50", "-7", ""], ["0.125", "1-2", "$5"]),
        ("date", ["2024-02-29", "", "2025-12-31"], ["2025-02-29", "9999-12-31", "20250101"]),
        ("text", ["P-001", "", "A b"], ["1.2E+11", "#N/A", "é"]),
    ],
)
def test_a_doubtful_cell_goes_the_slow_way(kind, good, doubtful):
    assert plain.typed(pa.array(good), kind, ARROW_TYPES[kind]).null_count == 1
    for cell in doubtful:
        assert plain.typed(pa.array([*good, cell]), kind, ARROW_TYPES[kind])[-1].as_py() is None, (
            cell
        )


def test_a_blank_takes_the_default():
    reader = CellReader(Column("policy_count", "", "number", default=1), STYLE)
    for cells, wanted in ((["", "0.5", ""], [1, 0.5, 1]), (["", ""], [1, 1])):
        values, problems = reader.read(pa.array(cells))
        assert (values.to_pylist(), problems) == (wanted, None)
