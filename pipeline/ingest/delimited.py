"""Reads CSV and its relatives, a block at a time.

A block of regular rows is parsed by Arrow. Any other goes through Python's strict reader, which
can say which line is at fault.
"""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice
from typing import TextIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from pipeline.ingest import limits, prophet, sheets
from pipeline.ingest.encodings import text_encoding
from pipeline.ingest.sheets import Batch, Recogniser, Row, Sheet, Source
from pipeline.ingest.trailers import is_trailer_label

DELIMITERS = ",;\t|"
BLOCK_CHARACTERS = 8_000_000
_END_OF_FILE = b"\x1a"
"""Mainframe transfers and `copy` on Windows append this."""
NoteTest = Callable[[Sequence[str]], bool]


def read_delimited(
    source: Source, recognise: Recogniser, has_notes: bool = False, is_note: NoteTest | None = None
) -> Sheet:
    encoding = text_encoding(source)
    with source.content.open(encoding=encoding) as stream:
        top = list(islice(_lines(source, stream, 1), limits.HEADING_LINE))
        if not "".join(top).strip(sheets.PADDING + DELIMITERS) and not stream.read(1):
            return sheets.empty_sheet(source)
    found = {mark: sheets.heading_row(_loose_rows(top, mark), recognise) for mark in DELIMITERS}
    delimiter = max(found, key=lambda mark: found[mark][0])
    known, (line, headings) = found[delimiter]
    if not known:
        raise sheets.no_headings(source)
    sheets.check_width(source, line, len(headings))
    last_line = line + sum(heading.count("\n") for heading in headings)
    remarks = prophet.Remarks(source, headings)
    body = _Body(source, encoding, delimiter, last_line, headings, has_notes, is_note)
    if prophet.has_marker(headings):
        body = replace(body, is_note=None, sift=partial(remarks.sift, delimiter))
    mark: sheets.DecimalMark | None = "point" if delimiter == "," else None
    above = list(_whole_rows(_loose_rows(top[: line - 1], delimiter)))
    sheet = Sheet(source, headings, line, body.batches, mark, encoding=encoding, above=above)
    return prophet.without_markers(sheet, remarks)


def _loose_rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    """Each of the top lines read as the start of a row, so that a title's quotes do no harm."""
    for skipped, text in enumerate(lines):
        reader = csv.reader(
            lines[skipped:], delimiter=delimiter, skipinitialspace=True, strict=True
        )
        try:
            yield skipped + 1, next(reader)
        except csv.Error:
            if prophet.has_marker(cells := prophet.loose_cells(text, delimiter)):
                yield skipped + 1, cells


def _whole_rows(rows: Iterator[Row]) -> Iterator[Row]:
    """Without those that start inside a quoted field of the one before."""
    next_line = 1
    for line, cells in rows:
        if line >= next_line:
            yield line, cells
            next_line = line + 1 + sum(cell.count("\n") for cell in cells)


def _lines(source: Source, stream: TextIO, first: int) -> Iterator[str]:
    for line, text in enumerate(iter(lambda: stream.readline(limits.LINE_CHARACTERS), ""), first):
        if len(text) == limits.LINE_CHARACTERS and not text.endswith("\n"):
            problem = f"the line is longer than {limits.LINE_CHARACTERS:,} characters"
            raise source.error(line, problem, "Export it again with one row to a line.")
        yield text


def _breaks(block: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))


@dataclass(frozen=True)
class _Body:
    source: Source
    encoding: str
    delimiter: str
    heading_line: int
    headings: list[str]
    has_notes: bool
    is_note: NoteTest | None
    sift: Callable[[bytes, int], bytes] = lambda block, _line: block
    """Given whole lines and the number of the first, makes blank those that are not rows."""

    def batches(self) -> Iterator[Batch]:
        first = self._first_row()
        if first is None:
            return
        # Rows may all have more or fewer empty fields at the end than the headings do. But one
        # row that differs from the others has slipped, even if its last field is empty.
        width = len(first[1])
        if width < sheets.named_width(self.headings):
            width = len(self.headings)
        sheets.check_width(self.source, first[0], width)
        with self._open() as stream:
            line = self.heading_line + 1
            while block := stream.read(BLOCK_CHARACTERS).encode():
                block += next(_lines(self.source, stream, line + _breaks(block)), "").encode()
                block = block.removesuffix(_END_OF_FILE)
                block += b"" if block.endswith(b"\n") else b"\n"
                block = self.sift(block, line)
                count = _breaks(block)
                batch = self._regular(block, line, count, width)
                if batch is None:
                    rest = _lines(self.source, stream, line + count)
                    lines = chain(io.StringIO(block.decode()), rest)
                    rows = []
                    for row, end in self._strict_rows(lines, line):
                        self._check_fields(row, width, first[0])
                        rows.append(row)
                        if end >= line + count:
                            count = end - line
                            break
                    batch = Batch.of(rows, max(width, len(self.headings)))
                if len(batch.lines) != count:
                    self._check_quoted_lines(batch, width)
                yield batch
                line += count

    def _open(self) -> TextIO:
        stream = self.source.content.open(encoding=self.encoding)
        for _ in range(self.heading_line):
            stream.readline()
        return stream

    def _first_row(self) -> Row | None:
        line = self.heading_line + 1
        with self._open() as stream:
            numbered = enumerate(_lines(self.source, stream, line), line)
            lines = (self.sift(text.encode(), number).decode() for number, text in numbered)
            rows = (row for row, _ in self._strict_rows(lines, line))
            filled = (row for row in rows if sheets.named_width(row[1]))
            return next((row for row in filled if not self._is_note(row)), None)

    def _is_note(self, row: Row) -> bool:
        return self.is_note is not None and self.is_note(row[1])

    def _regular(self, data: bytes, line: int, count: int, width: int) -> Batch | None:
        """The block, if its quotes are in order and each row is blank or of the usual width."""
        # Arrow would join two rows across a pair of stray quotes, so check the grammar first.
        mark = rf"\x{ord(self.delimiter):02x}"
        field = rf'"([^"]|"")*"| *([^" \n{mark}][^\n{mark}]*)?'
        if b'"' in data:
            text = pa.array([data], pa.binary())
            if not pc.match_substring_regex(text, rf"^(({field})[\n{mark}])*$")[0].as_py():
                return None
        names = [str(place) for place in range(width)]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(data),
                pyarrow.csv.ReadOptions(
                    column_names=names, block_size=len(data) + 1, use_threads=False
                ),
                pyarrow.csv.ParseOptions(
                    delimiter=self.delimiter, newlines_in_values=True, ignore_empty_lines=False
                ),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()), check_utf8=False
                ),
            )
        except pa.ArrowInvalid:
            return None
        columns = [column.chunk(0) for column in table.combine_chunks().columns]
        spans = np.ones(table.num_rows, np.int64)
        if table.num_rows != count:
            spans += sum(pc.count_substring(column, "\n").to_numpy() for column in columns)
        return Batch(line + np.cumsum(spans) - spans, columns) if spans.sum() == count else None

    def _strict_rows(self, lines: Iterator[str], first: int) -> Iterator[tuple[Row, int]]:
        """Each row, with the line on which the next one starts."""
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        line = first
        try:
            for cells in reader:
                end = first + reader.line_num
                yield (line, cells), end
                line = end
        except csv.Error as error:
            if "field limit" in str(error):
                raise sheets.field_too_long(self.source, line) from None
            problem = "a quoted field is not closed properly, or the file is cut off"
            remedy = 'Close the quote just before the separator, and write a quote inside as "".'
            raise self.source.error(line, problem, remedy) from None

    def _check_quoted_lines(self, batch: Batch, width: int) -> None:
        """Stray quotes in the same column of two rows are valid CSV, but swallow a row."""
        for column in batch.columns:
            is_row = pc.and_(
                pc.match_substring(column, "\n"),
                pc.greater_equal(pc.count_substring(column, self.delimiter), max(width - 1, 3)),
            )
            if (place := pc.index(is_row, True).as_py()) >= 0:
                problem = "a quoted field holds what look like whole rows"
                remedy = "Remove the stray quotes, or the line breaks within the field."
                raise self.source.error(int(batch.lines[place]), problem, remedy)

    def _check_fields(self, row: Row, width: int, first_line: int) -> None:
        line, cells = row
        if len(cells) == width or self._is_note(row):
            return
        filled, named = sheets.named_width(cells), sheets.named_width(self.headings)
        if filled > named:
            raise sheets.too_many_fields(self.source, line)
        if not filled or is_trailer_label(next(c for c in cells if c.strip(sheets.PADDING))):
            return
        if self.has_notes and sum(bool(cell.strip(sheets.PADDING)) for cell in cells) == 1:
            return
        if len(cells) > width:
            raise sheets.too_many_fields(self.source, line)
        if len(cells) == len(self.headings):
            raise sheets.too_many_fields(self.source, first_line)
        problem = f"the row has {len(cells)} of the {width} fields"
        remedy = "If the file is cut off, ask for it again; if this is a note, remove it."
        raise self.source.error(line, problem, remedy)
