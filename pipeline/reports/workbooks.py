"""Writes queries and tables as the sheets of a workbook, behind a contents sheet."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import chain, count, islice
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from pipeline.reports.tables import Kind, Row, Table, kind_of, words
from pipeline.warehouse.disk import replacing
from pipeline.warehouse.store import Store

SHEET_ROWS = 1_048_573
"""Excel's limit, less the headings. Further rows go on to another sheet."""
_SAMPLE_ROWS = 200
_CELL_LENGTH = 32_767
_WIDEST = 90
_PAGE_WIDTH = 220
"""The characters across a page that can still be read in print."""

_INSET = {"align": "left", "indent": 1}
_HEADING = {"bold": True, "font_color": "white", "bg_color": "#1f3a5f", "valign": "top"}
_STYLES: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 14},
    "status": {"bold": True, "font_color": "#8a5a00"},
    "heading": {**_HEADING, "text_wrap": True, **_INSET},
    # Indented, so that a filter's arrow does not hide it.
    "number heading": {**_HEADING, "text_wrap": True, "align": "right", "indent": 2},
    "money": {"num_format": "#,##0.00_);(#,##0.00)"},
    "percent": {"num_format": "0%_)"},
    "cents": {"num_format": "#,##0.00_);(#,##0.00)"},
    "count": {"num_format": "#,##0_)"},
    "rate": {"num_format": "0.0000%_);(0.0000%)"},
    "factor": {"num_format": "0.000000_)"},
    "plain": {"num_format": "0_)"},
    "rows": {"num_format": "#,##0", **_INSET},
    "date": {"num_format": "yyyy-mm-dd", **_INSET},
    # As text, an id keeps its zeros and stays text even when someone edits the cell.
    "text": {"num_format": "@", **_INSET},
    # Not as text, or Excel would show the formula itself once someone has edited it.
    "result": _INSET,
    "long text": {"text_wrap": True, **_INSET},
    "link": {"font_color": "#1f3a5f", "underline": 1, **_INSET},
}
_TOTAL = {"bold": True, "top": 1}
_INPUT = {"font_color": "#0000ff", "bg_color": "#fff9e5"}


@dataclass(frozen=True)
class Formula:
    """The only cell that is written as a formula. Never build one from a user's text."""

    text: str
    """As Excel stores it: English names, and commas between arguments."""
    value: float | str
    """Its result, for a reader that does not calculate."""
    kind: Kind | None = None
    """In place of its column's."""
    name: str = ""
    """A name by which any formula in the workbook can refer to it."""


@dataclass(frozen=True)
class Input:
    """A constant that formulas depend on, coloured as one that the reader may change."""

    value: float | str | date | None
    kind: Kind | None = None
    name: str = ""
    is_fixed: bool = False
    """Whether it must stay as it is, and so is not coloured."""


@dataclass(frozen=True)
class Constant:
    """A figure that is not of its column's kind."""

    value: float
    kind: Kind


@dataclass(frozen=True)
class Sheet:
    name: str
    """At most 26 characters, to leave room for a part number."""
    description: str
    source: str | Table
    """A query's rows are streamed, and its column names become the headings."""
    title: str = ""
    """Above the rows, if the name says too little."""
    names: Mapping[str, int] = field(default_factory=dict)
    """Names by which formulas can refer to all the rows of a column, with its place from 0."""
    frozen_columns: int = 0
    is_dense: bool = False
    """Many columns of figures, which are kept narrow and printed over several pages' width."""


def address(row: int, column: int, *, fixed: bool = False, has_status: bool = True) -> str:
    """Where a table's cell is on its sheet, such as B4. Both places count from 0."""
    return str(xl_rowcol_to_cell(_heading_row(has_status) + 1 + row, column, fixed, fixed))


def _heading_row(has_status: bool) -> int:
    return 2 if has_status else 0


@dataclass(frozen=True)
class _Book:
    workbook: Any
    title: str
    status: str
    _formats: dict[tuple[str, bool, bool], Any] = field(default_factory=dict)

    def style(self, name: str, is_total: bool = False, is_input: bool = False) -> Any:
        if (key := (name, is_total, is_input)) not in self._formats:
            settings = {"valign": "top", **_STYLES[name], **(_TOTAL if is_total else {})}
            self._formats[key] = self.workbook.add_format(settings | (_INPUT if is_input else {}))
        return self._formats[key]

    def define(self, name: str, worksheet: Any, column: int, first: int, last: int) -> None:
        ends = (xl_rowcol_to_cell(row, column, True, True) for row in sorted({first, last}))
        if self.workbook.define_name(name, f"='{worksheet.name}'!{':'.join(ends)}"):
            raise ValueError(f"A workbook cannot have the name {name}")

    def add_sheet(self, name: str) -> Any:
        worksheet = self.workbook.add_worksheet(name)
        worksheet.set_landscape()
        worksheet.set_paper(9)
        worksheet.fit_to_pages(1, 0)
        worksheet.set_footer(f"&L&B{self.status}&C&A&RPage &P of &N")
        return worksheet


def write_workbook(
    path: Path, title: str, sheets: Sequence[Sheet], store: Store, status: str = ""
) -> None:
    """With a `status`, every sheet opens with it and a title, and every printed page has it."""
    options = {"constant_memory": True, "use_zip64": True}
    with (
        replacing(path) as draft,
        draft.open("wb") as file,
        xlsxwriter.Workbook(file, options) as workbook,
    ):
        book = _Book(workbook, title, status)
        contents = book.add_sheet("Contents")
        for column, width in enumerate((30, 10, _WIDEST)):
            contents.set_column(column, column, width)
        contents.freeze_panes(3, 0)
        _write_text(contents, 0, 0, title, book.style("title"))
        contents.write_string(1, 0, status, book.style("status"))
        contents.write_row(2, 0, ("Sheet", "Rows", "Holds"), book.style("heading"))
        places = count(3)
        for sheet in sheets:
            for name, rows in _write_parts(book, sheet, store):
                place = next(places)
                contents.write_url(place, 0, f"internal:'{name}'!A1", book.style("link"), name)
                contents.write_number(place, 1, rows, book.style("rows"))
                _make_room(contents, place, sheet.description)
                _write_text(contents, place, 2, sheet.description, book.style("long text"))


def _write_parts(book: _Book, sheet: Sheet, store: Store) -> Iterator[tuple[str, int]]:
    """Writes as many worksheets as the rows need, and gives each one's name and row count."""
    table, rows = _read(sheet.source, store)
    top = _heading_row(bool(book.status))
    for part in count(1):
        page = islice(rows, SHEET_ROWS)
        sample = list(islice(page, _SAMPLE_ROWS))
        if part > 1 and not sample:
            return
        name = sheet.name if part == 1 else f"{sheet.name} {part}"
        worksheet = book.add_sheet(name)
        if book.status:
            _write_text(worksheet, 0, 0, sheet.title or sheet.name, book.style("title"))
            worksheet.write_string(1, 0, f"{book.status}. {book.title}", book.style("status"))
        _write_headings(book, worksheet, top, table, sample)
        if sheet.is_dense:
            _make_dense(worksheet, top, table)
        worksheet.freeze_panes(top + 1, sheet.frozen_columns)
        written = 0
        for written, row in enumerate(chain(sample, page), start=1):
            is_total = written - 1 in table.totals
            _write_row(book, worksheet, top + written, row, table.kinds, is_total)
        for label, column in sheet.names.items():
            book.define(label, worksheet, column, top + 1, top + max(written, 1))
        # Sorting would part formulas from the rows that they refer to.
        is_live = any(isinstance(cell, Formula | Input) for row in sample for cell in row)
        if written > 10 and not table.totals and not is_live:
            worksheet.autofilter(top, 0, top + written, len(table.headings) - 1)
        yield name, written


def _read(source: str | Table, store: Store) -> tuple[Table, Iterator[Row]]:
    if isinstance(source, Table):
        return source, iter(source.rows)
    cursor = store.connection.execute(source)
    columns = [column[:2] for column in cursor.description]
    layout = Table([words(name) for name, _ in columns], [kind_of(*each) for each in columns], ())
    return layout, chain.from_iterable(iter(lambda: cursor.fetchmany(10_000), []))


def _write_headings(
    book: _Book, worksheet: Any, top: int, table: Table, sample: Sequence[Row]
) -> None:
    if (longest := max(map(len, table.headings))) > 19:
        worksheet.set_row(top, 30 if longest < 32 else 45)
    for column, heading in enumerate(table.headings):
        cells = [_value(row[column]) for row in sample]
        is_number = any(_is_number(cell) for cell in cells)
        widths = (len(f"{cell:,.2f}" if _is_number(cell) else str(cell)) for cell in cells)
        widest = max([min(len(heading), 19) + 2, *widths])
        worksheet.set_column(column, column, min(widest + 4, _WIDEST))
        style = book.style("number heading" if is_number else "heading")
        _write_text(worksheet, top, column, heading, style)
    worksheet.repeat_rows(0, top)


def _make_dense(worksheet: Any, top: int, table: Table) -> None:
    worksheet.set_row(top, 48)
    widths = []
    for column, heading in enumerate(table.headings):
        figures = (_value(row[column]) for row in table.rows)
        largest = max((abs(each) for each in figures if _is_number(each)), default=0)
        # With room for a figure to grow when an input is changed.
        widths.append(max(13, len(f"{largest:,.2f}") + 5, max(map(len, heading.split())) + 6))
        worksheet.set_column(column, column, widths[-1])
    worksheet.fit_to_pages(math.ceil(sum(widths) / _PAGE_WIDTH), 0)
    worksheet.repeat_columns(0)


def _value(cell: object) -> Any:
    return cell.value if isinstance(cell, Formula | Input | Constant) else cell


def _is_number(value: object) -> bool:
    is_numeric = isinstance(value, int | float | Decimal) and not isinstance(value, bool)
    return is_numeric and math.isfinite(value)  # type: ignore[arg-type]


def _write_row(
    book: _Book, worksheet: Any, place: int, row: Row, kinds: Sequence[Kind], is_total: bool
) -> None:
    """Never `write`, which would take text that starts with = for a formula."""
    for column, cell in enumerate(row):
        value, kind, is_input = cell, kinds[column], False
        if isinstance(cell, Formula | Input):
            value, kind = cell.value, cell.kind or kind
            is_input = isinstance(cell, Input) and not cell.is_fixed
            if cell.name:
                book.define(cell.name, worksheet, column, place, place)
        elif isinstance(cell, Constant):
            value, kind = cell.value, cell.kind
        figure = kind if kind not in ("text", "code") else "money"
        if isinstance(cell, Formula):
            style = book.style("result" if isinstance(value, str) else figure, is_total)
            result = value if isinstance(value, str) else float(value)
            worksheet.write_formula(place, column, cell.text, style, result)
        elif value is None:
            if is_total or is_input:
                style = book.style(figure if is_input else "text", is_total, is_input)
                worksheet.write_blank(place, column, None, style)
        elif _is_number(value):
            style = book.style(figure, is_total, is_input)
            worksheet.write_number(place, column, float(value), style)
        elif isinstance(value, date):
            worksheet.write_datetime(place, column, value, book.style("date", is_total, is_input))
        else:
            text = ("yes" if value else "no") if isinstance(value, bool) else str(value)
            wraps = _make_room(worksheet, place, text)
            style = book.style("long text" if wraps else "text", is_total, is_input)
            _write_text(worksheet, place, column, text[:_CELL_LENGTH], style)


def _make_room(worksheet: Any, place: int, text: str) -> bool:
    """Whether the text must wrap. LibreOffice does not heighten such a row by itself."""
    lines = -(-len(text) // (_WIDEST - 10))
    if lines > 1:
        worksheet.set_row(place, 15 * min(lines, 20))
    return lines > 1


def _write_text(worksheet: Any, place: int, column: int, text: str, style: Any) -> None:
    # XlsxWriter takes text in <r> tags for its own rich-text markup and does not escape it.
    if text.startswith("<r>") and text.endswith("</r>"):
        worksheet.write_rich_string(place, column, text[0], text[1], text[2:], style)
    else:
        worksheet.write_string(place, column, text, style)
