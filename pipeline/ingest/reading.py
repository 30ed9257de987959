"""Opens a file in whichever format its content shows it to be."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from pipeline.errors import InputError
from pipeline.ingest import archives, limits, prophet
from pipeline.ingest.delimited import NoteTest, read_delimited
from pipeline.ingest.headings import Headings
from pipeline.ingest.numbers import decimal_mark
from pipeline.ingest.parquet import PARQUET, read_parquet
from pipeline.ingest.sheets import DecimalMark, Recogniser, Sheet, Source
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
    if start.startswith(PARQUET):
        return read_parquet(source)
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
