"""Opens a file in whichever format its content shows it to be."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.errors import InputError
from pipeline.ingest import archives, limits, prophet, sheets
from pipeline.ingest.archives import refusing_damage
from pipeline.ingest.delimited import NoteTest, read_delimited
from pipeline.ingest.headings import Headings
from pipeline.ingest.numbers import decimal_mark
from pipeline.ingest.sheets import Batch, DecimalMark, Recogniser, Sheet, Source
from pipeline.ingest.workbooks import XLS, read_workbook


def read_sheet(
    source: Source,
    recognise: Recogniser,
    sheet: str | None = None,
    has_notes: bool = False,
    is_note: NoteTest | None = None,
) -> Sheet:
    """With `has_notes`, a row of one filled cell may be short, as a section's heading is.

    A row that passes `is_note` may have any number of fields.
    """
    start = archives.first_bytes(source.content)
    recognise = prophet.preferring_marked(recognise)
    if start.startswith((archives.ZIP, XLS)):
        found = read_workbook(source, recognise, sheet)
        return prophet.without_markers(found, prophet.Remarks(source, found.headings))
    if start.startswith(b"PAR1\x15"):
        return _read_parquet(source)
    return read_delimited(source, recognise, has_notes, is_note)


def small_source(path: Path) -> Iterator[Source]:
    """A table, curve or corrections file: yields once, while its content is unpacked."""
    for source in archives.sources(path, limits.TABLE_BYTES):
        if source.name != path:
            raise InputError(path, "", "the archive holds several files", "Pack just the one.")
        yield source


@dataclass(frozen=True)
class Record:
    """One row of a small file that has our own headings."""

    sheet: Sheet
    line: int
    cells: dict[str, str]
    """By column. One that the file lacks is blank."""
    decimal_mark: DecimalMark | None

    def error(self, problem: str, remedy: str) -> InputError:
        return self.sheet.error(problem, remedy, self.line)


def read_records(
    path: Path, required: Sequence[str], optional: Sequence[str] = (), numeric: Sequence[str] = ()
) -> Iterator[Record]:
    headings = Headings((*required, *optional), required)
    for source in small_source(path):
        sheet = read_sheet(source, headings.recognise)
        places = headings.places(sheet)
        mark = decimal_mark(sheet, [place for name, place in places.items() if name in numeric])
        for line, cells in sheet.rows():
            texts = {name: cells[places[name]] if name in places else "" for name in headings.names}
            yield Record(sheet, line, texts, mark)


def _read_parquet(source: Source) -> Sheet:
    """Parquet has no lines, so its rows are numbered from 1."""
    damage = (pa.ArrowException, OSError)
    with refusing_damage(source.name, damage), pq.ParquetFile(source.content) as file:
        headings, details = file.schema_arrow.names, file.metadata
    sheets.check_width(source, None, len(headings))
    groups = map(details.row_group, range(details.num_row_groups))
    unpacked = max(details.num_rows, sum(group.total_byte_size for group in groups))
    if unpacked > archives.unpacked_limit(source.content.stat().st_size, limits.FILE_BYTES):
        raise archives.expands_too_far(source.name)

    def batches() -> Iterator[Batch]:
        line = 1
        with refusing_damage(source.name, damage), pq.ParquetFile(source.content) as file:
            for batch in file.iter_batches():
                lines = np.arange(line, line + batch.num_rows)
                yield Batch(lines, [_as_text(column) for column in batch.columns])
                line += batch.num_rows

    return Sheet(source, headings, None, batches)


def _as_text(column: pa.Array) -> pa.Array:
    try:
        return column.cast(pa.string()).fill_null("")
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        # Lists and raw bytes are harmless in a column that we do not use.
        return pa.repeat(sheets.FAILED_CELL, len(column))
