"""Reads a sheet of an xlsx or xls workbook as text cells."""

import re
import struct
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from html import unescape
from itertools import islice

from python_calamine import CalamineError, CalamineWorkbook

from pipeline.errors import suggest
from pipeline.ingest import archives, limits, sheets
from pipeline.ingest.sheets import Batch, Recogniser, Row, Sheet, Source

XLS = b"\xd0\xcf\x11\xe0"
_DAMAGED = (CalamineError, KeyError, *archives.DAMAGED)
_BATCH_ROWS = 20_000
_THOUSANDS_OR_DECIMALS = re.compile(r"[^\d%]*[1-9]\d{0,2}\.\d{3}[^\d%]*")
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_ERROR_OR_FORMULA = re.compile(
    rb'<(?:\w+:)?c ([^>]*\bt="e"[^>]*)>'
    rb'|<(?:\w+:)?c ((?:(?!t="str")[^>])*)(?<!/)>\s*<f\b[^>]*(?:/>|>[^<]*</f>)\s*'
    rb"(?:<v ?/>|<v></v>)?\s*</c>"
)
_XLS_ERROR = re.compile(
    rb"\x05\x02\x08\x00(...\x00)...\x01|\x06\x00..(...\x00)..\x02.....\xff\xff", re.DOTALL
)
"""The row and column of a BoolErr or Formula record that holds an error."""
FailedCells = dict[str, dict[int, list[int]]]
"""By sheet and row: errors such as #N/A, and formulas with no result. Both read as blank."""
Details = tuple[int | None, FailedCells]
"""What calamine does not tell us, starting with the dates' epoch."""


def read_workbook(source: Source, recognise: Recogniser, wanted: str | None) -> Sheet:
    """The sheet called `wanted`, or else the only one that has our headings."""
    with archives.refusing_damage(source.name, _DAMAGED):
        is_xls = archives.first_bytes(source.content).startswith(XLS)
        epoch, failed = _xls_details(source) if is_xls else _xlsx_details(source)
        with source.content.open("rb") as stream:
            book = CalamineWorkbook.from_filelike(stream)
        names = [n for n in book.sheet_names if not wanted or n.casefold() == wanted.casefold()]
        if wanted and not names:
            problem = f"there is no sheet '{wanted}'"
            raise source.error(None, problem, suggest(wanted, book.sheet_names))
        tops = {n: list(islice(_rows(book, n, failed, {}), limits.HEADING_LINE)) for n in names}
    if not any(tops.values()):
        return sheets.empty_sheet(source)
    found = {name: sheets.heading_row(top, recognise) for name, top in tops.items()}
    most = max(known for known, _ in found.values())
    if not most:
        raise sheets.no_headings(source)
    # A sheet with fewer optional columns is still a rival; a note that names one column is not.
    name, *rivals = [name for name, (known, _) in found.items() if known >= min(most, 2)]
    if rivals:
        problem = f"sheets '{name}' and '{rivals[0]}' both have headings that we need"
        remedy = "Choose one with `sheet` in office.yaml, or save each as a file of its own."
        raise source.error(None, problem, remedy)
    line, headings = found[name][1]
    sheets.check_width(source, line, len(headings))

    ambiguous: dict[int, int] = {}

    def batches() -> Iterator[Batch]:
        rows = (row for row in _rows(book, name, failed, ambiguous) if row[0] > line)
        while some := list(islice(rows, _BATCH_ROWS)):
            yield Batch.of(some, max(len(cells) for _, cells in some))

    above = [row for row in tops[name] if row[0] < line]
    return Sheet(
        source, headings, line, batches, date_epoch=epoch, above=above, ambiguous_text=ambiguous
    )


def sheet_names(source: Source) -> list[str]:
    """Empty if it is not a workbook."""
    start = archives.first_bytes(source.content)
    if not start.startswith((archives.ZIP, XLS)):
        return []
    with archives.refusing_damage(source.name, _DAMAGED):
        if start.startswith(archives.ZIP):
            _, by_sheet = _xlsx_details(source)
            return list(by_sheet)
        with source.content.open("rb") as stream:
            return CalamineWorkbook.from_filelike(stream).sheet_names


def _rows(
    book: CalamineWorkbook, name: str, failed: FailedCells, ambiguous: dict[int, int]
) -> Iterator[Row]:
    sheet = book.get_sheet_by_name(name)
    if sheet.start is None:
        return
    margin = sheet.start[1]
    # calamine yields the empty rows above the first cell, but not the columns to its left.
    for line, values in enumerate(sheet.iter_rows(), 1):
        cells = [_text(value) for value in values]
        for place, value in enumerate(values):
            if isinstance(value, str) and "." in value and _THOUSANDS_OR_DECIMALS.fullmatch(value):
                ambiguous.setdefault(place, line)
        for column in failed[name].get(line, ()):
            if 0 <= column - margin < len(cells) and not cells[column - margin]:
                cells[column - margin] = sheets.FAILED_CELL
        yield line, cells


def _text(value: object) -> str:
    if isinstance(value, float | int) and not isinstance(value, bool):
        if abs(value) >= 1e15:
            # Excel keeps 15 digits. Showing the exponent lets a damaged id be recognised.
            return f"{value:.14E}"
        return repr(value).removesuffix(".0")
    return str(value)


def _xlsx_details(source: Source) -> Details:
    with zipfile.ZipFile(source.content) as archive:
        room = archives.unpacked_limit(source.content.stat().st_size, limits.WORKBOOK_BYTES)
        if sum(member.file_size for member in archive.infolist()) > room:
            raise archives.expands_too_far(source.name)
        book = archive.read("xl/workbook.xml")
        links = _elements(archive.read("xl/_rels/workbook.xml.rels"), "Relationship")
        parts = {link["Id"]: link["Target"].removeprefix("/").removeprefix("xl/") for link in links}
        failed = {
            sheet["name"]: _failed_cells(source, archive.read(f"xl/{parts[sheet['id']]}"))
            for sheet in _elements(book, "sheet")
        }
    is_1904 = any(e.get("date1904") in ("1", "true") for e in _elements(book, "workbookPr"))
    return 1904 if is_1904 else 1900, failed


def _elements(xml: bytes, tag: str) -> list[dict[str, str]]:
    """The attributes of each `tag`, without their namespaces."""
    pair = r"""([\w]+)=(?:"([^"]*)"|'([^']*)')"""
    found = re.findall(rf"""<(?:\w+:)?{tag}\s((?:[^>"]|"[^"]*")*)>""", xml.decode(errors="replace"))
    return [{key: unescape(a or b) for key, a, b in re.findall(pair, text)} for text in found]


def _failed_cells(source: Source, xml: bytes) -> dict[int, list[int]]:
    """Also refuses a far-flung cell, for calamine would allocate the whole rectangle."""
    columns, last_row = {b"A"}, b"1"
    for cell in _FILLED_CELL.finditer(xml):
        columns.add(cell[1])
        last_row = cell[2]
    width = max(map(_column_number, columns)) + 1
    sheets.check_width(source, None, width)
    if width * int(last_row) > limits.WORKBOOK_CELLS:
        problem = f"a sheet spans more than {limits.WORKBOOK_CELLS:,} cells"
        raise source.error(None, problem, "Clear any stray cells, or save it as CSV.")
    failed: dict[int, list[int]] = {}
    if b't="e"' in xml or b"<f" in xml:
        for error, formula in _ERROR_OR_FORMULA.findall(xml):
            if place := re.search(rb'\br="([A-Z]+)(\d+)"', error or formula):
                failed.setdefault(int(place[2]), []).append(_column_number(place[1]))
    return failed


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1


def _xls_details(source: Source) -> Details:
    if source.content.stat().st_size > limits.WORKBOOK_BYTES:
        raise archives.expands_too_far(source.name)
    data = source.content.read_bytes()
    failed: dict[int, list[int]] = {}
    for record in _XLS_ERROR.finditer(data):
        row, column = struct.unpack("<HH", record[1] or record[2])
        failed.setdefault(row + 1, []).append(column)
    # The records do not say which sheet they are on, so a blank at that place on any is suspect.
    return _xls_epoch(data), defaultdict(lambda: failed)


def _xls_epoch(data: bytes) -> int | None:
    """Walks the records from the workbook's BOF to its Date1904 record (type 0x22)."""
    place = data.find(b"\x09\x08\x10\x00\x00\x06\x05\x00")
    for _ in range(100):
        if not 0 <= place <= len(data) - 6:
            break
        kind, size, value = struct.unpack_from("<HHH", data, place)
        if (kind, size) == (0x22, 2):
            return 1904 if value else 1900
        place += 4 + size
    return None
