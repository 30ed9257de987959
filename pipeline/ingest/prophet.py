"""Prophet's model point files and tables: delimited text whose first column marks each line.

NUMLINES, 1
VARIABLE_TYPES,T1,T10,N
!,POL_NO,SUM_ASSURED
*,"000123",500000
##END##
"""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.ingest import archives, limits
from pipeline.ingest.sheets import PADDING, Batch, Recogniser, Row, Sheet, Source, named_width, tidy
from pipeline.ingest.trailers import is_trailer_label

_HEADING_MARKER = re.compile(r"[!&] ?\d*")
_TELLING_LINE = re.compile(rb'(^|[\r\n\xbf\xfe\xff]) *"?([!&] ?\d*|NUMLINES)"? *[,;\t|]')
_KEYWORD = re.compile(r"(output_format|numlines|variable_types|description)\b", re.IGNORECASE)
_ROW_COUNT = re.compile(r"numlines\b[ =:]*(.*)", re.IGNORECASE | re.DOTALL)
_TYPE_CODE = re.compile(r"T\d+|[SIN]")
_COMMENT_SIGNS = ("#", "//", "--", ";", "'", "!", "&")
_END = re.compile(r"[^*]{0,2}##END##", re.IGNORECASE)


def is_prophet_file(path: Path) -> bool:
    """Other programs use Prophet's endings too. An archive is taken at its word."""
    start = archives.first_bytes(path, limits.LINE_CHARACTERS).replace(b"\0", b"")
    return path.suffix.lower() in (".gz", ".zip") or _TELLING_LINE.search(start) is not None


def has_marker(headings: Sequence[str]) -> bool:
    return len(headings) > 1 and _HEADING_MARKER.fullmatch(tidy(headings[0])) is not None


def preferring_marked(recognise: Recogniser) -> Recogniser:
    """A `!` line is the headings before a `&` line, and that before any other."""

    def score(cells: Sequence[str]) -> int:
        if not has_marker(cells):
            return recognise(cells)
        known = recognise(cells[1:])
        return known and known + limits.COLUMNS * (2 if "!" in cells[0] else 1)

    return score


@dataclass
class Remarks:
    """Judges the lines under the headings that are not rows, and keeps what they state."""

    source: Source
    headings: Sequence[str]
    end_line: int | None = None
    row_counts: dict[int, int] = field(default_factory=dict)
    """By the line that states each."""

    def note_row_count(self, row: Row) -> None:
        line, cells = row
        if stated := _ROW_COUNT.match(tidy(" ".join(cells))):
            if not re.fullmatch(r"[0-9]{1,12}(\.0*)?", stated[1]):
                problem = "NUMLINES is not followed by a whole number"
                raise self.source.error(line, problem, "Ask for the file again.")
            self.row_counts[line] = int(stated[1].partition(".")[0])

    def pass_over(self, row: Row) -> None:
        """Stops at anything that could be a row."""
        line, cells = row[0], [tidy(cell) for cell in row[1][: named_width(row[1])]]
        if not cells:
            return
        if self._has_ended(line):
            if cells[0] == "*" and len(row[1]) >= named_width(self.headings):
                problem = f"there is a row after the ##END## on line {self.end_line}"
                raise self.source.error(line, problem, "Remove the row, or else that ##END##.")
        elif _END.match(cells[0]):
            self.end_line = line
        elif _KEYWORD.match(cells[0]):
            self.note_row_count(row)
        elif not self._is_comment(cells, len(row[1])):
            problem = "the line does not start with *, which marks a row"
            remedy = "If it is a row, put * in its first column. Otherwise remove it."
            raise self.source.error(line, problem, remedy)

    def _is_comment(self, cells: list[str], fields: int) -> bool:
        names = [tidy(heading) for heading in self.headings[1 : named_width(self.headings)]]
        if has_marker(cells) and (cells[1:] == names or all(map(_TYPE_CODE.fullmatch, cells[1:]))):
            return True
        if len(cells) == 1:
            return not is_trailer_label(cells[0]) and not cells[0].startswith("*")
        could_be_row = fields >= len(names) and (has_marker(cells) or not _has_words(cells[0]))
        return cells[0].startswith(_COMMENT_SIGNS) and not could_be_row

    def sift(self, delimiter: str, block: bytes, first_line: int) -> bytes:
        """Whole lines as ordinary CSV: remarks made blank, and no padding outside quotes."""
        mark = re.escape(delimiter.encode())
        text = b"\n" + _unpadded(block, mark)
        unmarked = re.compile(rb'\n(?! *"?\*"? *%b)([^\n]+)' % mark)
        any_line = re.compile(rb"\n([^\n]+)")
        kept, place, line = [], 0, first_line - 1
        while found := (any_line if self._has_ended(line + 1) else unmarked).search(text, place):
            line += text.count(b"\n", place, found.start(1))
            self.pass_over((line, loose_cells(found[1].decode(), delimiter)))
            kept.append(text[place : found.start(1)])
            place = found.end()
        return b"".join([*kept, text[place:]])[1:]

    def _has_ended(self, line: int) -> bool:
        return self.end_line is not None and line > self.end_line


def _unpadded(block: bytes, mark: bytes) -> bytes:
    if not re.search(rb'%b +"' % mark, block) and not re.search(rb'" +(?:[\n%b]|$)' % mark, block):
        return block
    quoted = rb'(^|[\n%b]) *("(?:[^"\n]|"")*") *' % mark
    whole = pa.array([block], pa.binary())
    return bytes(pc.replace_substring_regex(whole, quoted, rb"\1\2")[0].as_py())


def _has_words(cell: str) -> bool:
    """As in `# Lapsed, and so on`; but not in `#*` or `# 000123`, which hide a row."""
    return re.search(r"\s[^\W\d]+(\s|$)", cell) is not None


def loose_cells(line: str, delimiter: str) -> list[str]:
    """Quotes need not pair, and may have padding after them."""
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return line.split(delimiter)


def without_markers(sheet: Sheet, remarks: Remarks) -> Sheet:
    """The marked rows, held to any NUMLINES. A sheet with neither is returned as it is."""
    for row in sheet.above:
        remarks.note_row_count(row)
    if has_marker(sheet.headings):
        read = partial(_marked_rows, sheet, remarks)
        sheet = replace(sheet, headings=sheet.headings[1:], read=read)
        if not remarks.row_counts:
            next(read(), None)  # NUMLINES may follow the headings.
    elif not remarks.row_counts:
        return sheet
    stated = min(remarks.row_counts.items(), default=None)
    return replace(sheet, read=partial(_counted, sheet, remarks), stated_rows=stated)


def _marked_rows(sheet: Sheet, remarks: Remarks) -> Iterator[Batch]:
    for batch in sheet.read():
        is_row = np.array(pc.equal(pc.utf8_trim(batch.columns[0], PADDING), "*"))
        for row in batch.where(~is_row).rows():
            remarks.pass_over(row)
        if remarks.end_line is not None:
            for row in batch.where(is_row & (batch.lines > remarks.end_line)).rows():
                remarks.pass_over(row)
        yield Batch(batch.lines, batch.columns[1:]).where(is_row)


def _counted(sheet: Sheet, remarks: Remarks) -> Iterator[Batch]:
    rows = 0
    for batch in sheet.batches():
        rows += len(batch.lines)
        yield batch
    for line, stated in remarks.row_counts.items():
        if stated != rows:
            problem = f"NUMLINES says that there are {stated:,} rows, but there are {rows:,}"
            remedy = "Ask for the file again. If rows were changed on purpose, correct NUMLINES."
            raise sheet.source.error(line, problem, remedy)
