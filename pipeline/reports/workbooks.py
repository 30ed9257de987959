"""Writes queries as the sheets of a workbook, behind a contents sheet."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import chain, count, islice
from pathlib import Path
from typing import Any

import xlsxwriter

from pipeline.warehouse.files import replacing
from pipeline.warehouse.store import Store

SHEET_ROWS = 1_048_575
"""Excel's limit, less the heading. Further rows go on to another sheet."""
_SAMPLE_ROWS = 200
_CELL_LENGTH = 32_767

_STYLES: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 14},
    "heading": {"bold": True, "font_color": "white", "bg_color": "#1f3a5f"},
    "amount": {"num_format": "#,##0.00_);(#,##0.00)"},
    "count": {"num_format": "#,##0", "align": "left"},
    "date": {"num_format": "yyyy-mm-dd", "align": "left"},
    # As text, an id keeps its zeros and stays text even when someone edits the cell.
    "text": {"num_format": "@"},
}

Row = tuple[Any, ...]


@dataclass(frozen=True)
class Sheet:
    name: str
    """At most 26 characters, to leave room for a part number."""
    description: str
    sql: str
    """Its column names become the headings."""


def write_workbook(path: Path, title: str, sheets: Sequence[Sheet], store: Store) -> None:
    options = {"constant_memory": True, "use_zip64": True}
    with (
        replacing(path) as draft,
        draft.open("wb") as file,
        xlsxwriter.Workbook(file, options) as book,
    ):
        styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        contents = book.add_worksheet("Contents")
        contents.set_column(0, 0, 28)
        contents.set_column(1, 1, 10)
        contents.set_column(2, 2, 90)
        contents.set_landscape()
        contents.fit_to_pages(1, 0)
        contents.write_string(0, 0, title, styles["title"])
        contents.write_row(2, 0, ("Sheet", "Rows", "Holds"), styles["heading"])
        places = count(3)
        for sheet in sheets:
            for name, rows in _write_parts(book, styles, sheet, store):
                place = next(places)
                contents.write_url(place, 0, f"internal:'{name}'!A1", string=name)
                contents.write_number(place, 1, rows, styles["count"])
                contents.write_string(place, 2, sheet.description)


def _write_parts(
    book: Any, styles: dict[str, Any], sheet: Sheet, store: Store
) -> Iterator[tuple[str, int]]:
    """Writes as many worksheets as the rows need, and gives each one's name and row count."""
    cursor = store.connection.execute(sheet.sql)
    headings = [column[0].replace("_", " ").capitalize() for column in cursor.description]
    rows = chain.from_iterable(iter(lambda: cursor.fetchmany(10_000), []))
    for part in count(1):
        page = islice(rows, SHEET_ROWS)
        sample = list(islice(page, _SAMPLE_ROWS))
        if part > 1 and not sample:
            return
        name = sheet.name if part == 1 else f"{sheet.name} {part}"
        worksheet = book.add_worksheet(name)
        _lay_out(worksheet, headings, sample)
        worksheet.write_row(0, 0, headings, styles["heading"])
        written = 0
        for written, row in enumerate(chain(sample, page), start=1):
            _write_row(worksheet, written, row, styles)
        worksheet.autofilter(0, 0, written, len(headings) - 1)
        yield name, written


def _lay_out(worksheet: Any, headings: Sequence[str], sample: Sequence[Row]) -> None:
    for column, heading in enumerate(headings):
        widest = max([len(heading), *(len(str(row[column])) for row in sample)])
        worksheet.set_column(column, column, min(widest + 5, 90))
    worksheet.freeze_panes(1, 0)
    worksheet.repeat_rows(0)
    worksheet.set_landscape()
    worksheet.fit_to_pages(1, 0)


def _write_row(worksheet: Any, place: int, row: Row, styles: dict[str, Any]) -> None:
    """Never `write`, which would take text that starts with = for a formula."""
    for column, value in enumerate(row):
        if value is None:
            continue
        if isinstance(value, bool):
            worksheet.write_string(place, column, "yes" if value else "no")
        elif isinstance(value, int):
            worksheet.write_number(place, column, value)
        elif isinstance(value, float | Decimal) and math.isfinite(value):
            worksheet.write_number(place, column, float(value), styles["amount"])
        elif isinstance(value, date):
            worksheet.write_datetime(place, column, value, styles["date"])
        else:
            _write_text(worksheet, place, column, str(value)[:_CELL_LENGTH], styles["text"])


def _write_text(worksheet: Any, place: int, column: int, text: str, style: Any) -> None:
    # XlsxWriter takes text in <r> tags for its own rich-text markup and does not escape it.
    if text.startswith("<r>") and text.endswith("</r>"):
        worksheet.write_rich_string(place, column, text[0], text[1], text[2:], style)
    else:
        worksheet.write_string(place, column, text, style)
