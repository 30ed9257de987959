from decimal import Decimal
from itertools import pairwise
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.reports import charts
from pipeline.reports.figures import Unit
from pipeline.reports.tables import Table
from pipeline.warehouse.store import Store

THOUSANDS = Unit.suiting(5e6)


@pytest.mark.parametrize(
    ("value", "kind", "text"),
    [
        (Decimal("1234500.00"), "money", "1,235"),
        (Decimal("-2500.00"), "money", "(3)"),
        (Decimal("-499.99"), "money", "0"),
        (Decimal(0), "money", "\N{EN DASH}"),
        (None, "money", ""),
        (-0.0125, "rate", "(1.25%)"),
        (-1e-9, "rate", "0.00%"),
        (Decimal("-0.01"), "cents", "(0.01)"),
        ("ibnr_by_origin", "code", "IBNR by origin"),
    ],
)
def test_a_cell(value, kind, text):
    assert THOUSANDS.cell(value, kind) == text


def test_the_unit_suits_the_office():
    texts = [Unit.suiting(size).in_full(-size) for size in (1234.5, 7_654_321, 12_345_678_901)]
    assert texts == ["($1,235)", "($7,654,000)", "($12,346 million)"]


def test_a_pivot_keeps_lines_with_one_label_apart():
    sql = """from (values (1, 'Other', 1, 'B', 1.5, false), (1, 'Other', 0, 'A', 2.5, false),
        (2, 'Other', 0, 'A', 4.0, true)) lines (position, label, place, fund, amount, is_total)"""
    with Store() as store:
        table = Table.select(store, sql).pivoted()
    assert table.headings == ["Label", "A", "B"]
    assert (table.rows, table.totals) == ([("Other", 2.5, 1.5), ("Other", 4, None)], {1})


def drawn_spans(svg, count):
    """The left and right of what can be seen in each row, from the top."""
    rows = {}
    for series in ElementTree.fromstring(svg).iter("g"):
        if "series" in series.get("class", "") and "color-0" not in series.get("class"):
            for bar in series.iter("rect"):
                left, width = float(bar.get("x", 0)), float(bar.get("width", 0))
                if width > 1e-6:
                    rows.setdefault(round(float(bar.get("y")), 3), []).extend([left, left + width])
    assert len(rows) == count
    return [(min(ends), max(ends)) for _, ends in sorted(rows.items())]


@settings(max_examples=15)
@given(st.lists(st.integers(-90, 90).filter(bool), min_size=2, max_size=5).filter(sum))
def test_each_step_of_a_waterfall_starts_where_the_last_ended(steps):
    rows = [*((f"Step {n}", step) for n, step in enumerate(steps)), ("Profit", sum(steps))]
    table = Table(("Item", "Amount"), ("text", "money"), rows, frozenset([len(steps)]))
    drawn = drawn_spans(charts.waterfall(table, Unit.suiting(1)), len(rows))
    levels = [sum(steps[:n]) for n in range(len(steps) + 1)]
    spans = [sorted(pair) for pair in (*pairwise(levels), (0, levels[-1]))]
    scale = (drawn[0][1] - drawn[0][0]) / abs(steps[0])
    nil = drawn[0][0] - scale * spans[0][0]
    expected = [nil + scale * end for span in spans for end in span]
    assert [end for span in drawn for end in span] == pytest.approx(expected, abs=0.01)
