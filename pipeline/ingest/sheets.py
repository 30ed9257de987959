"""What every format is read into: headings, then batches of text cells with their lines."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pipeline.errors import InputError
from pipeline.ingest import limits
from pipeline.ingest.plain import characters, is_between

DecimalMark = Literal["point", "comma"]
Recogniser = Callable[[Sequence[str]], int]
"""Counts the cells of a row that are headings we want."""
Row = tuple[int, list[str]]
"""A line number and its cells."""

PADDING = " \t\n\r\u00a0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"
FAILED_CELL = "#ERROR!"
"""Stands for a workbook cell whose formula failed or was never calculated."""


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """A heading or file name without its case, spaces or punctuation."""
    return re.sub(r"[^\w%+]|_", "", unicodedata.normalize("NFKC", name).casefold())


def tidy(text: str) -> str:
    """So that text that looks the same is the same: accents composed, and spaces ordinary."""
    return unicodedata.normalize("NFC", text).replace("\u00a0", " ").strip(PADDING)


@dataclass(frozen=True)
class Source:
    """A delivered file, or one member of a delivered archive."""

    name: Path
    """What the user knows it as."""
    content: Path
    """Where its unpacked bytes are."""
    sha256: str
    size: int
    room: int = limits.SMALL_BYTES
    """The bytes that it may decode to. An archive's members share the archive's."""

    def error(self, line: int | None, problem: str, remedy: str) -> InputError:
        return InputError(self.name, f"line {line}" if line else "", problem, remedy)


@dataclass(frozen=True)
class Batch:
    lines: NDArray[np.int64]
    columns: list[pa.Array]
    """Text, never null, one for each heading."""

    @classmethod
    def of(cls, rows: Sequence[Row], width: int) -> "Batch":
        """From rows, each cut or padded to `width`."""
        cells = [row if len(row) == width else (row + [""] * width)[:width] for _, row in rows]
        columns = list(zip(*cells, strict=True)) or [()] * width
        lines = np.array([line for line, _ in rows], np.int64)
        return cls(lines, [pa.array(column, pa.string()) for column in columns])

    def where(self, keep: NDArray[np.bool_]) -> "Batch":
        if keep.all():
            return self
        return Batch(self.lines[keep], [column.filter(keep) for column in self.columns])

    def rows(self) -> Iterator[Row]:
        cells = zip(*(column.to_pylist() for column in self.columns), strict=True)
        return zip(self.lines.tolist(), map(list, cells), strict=True)


@dataclass(frozen=True)
class Sheet:
    source: Source
    headings: list[str]
    """Empty if the file is."""
    heading_line: int | None
    read: Callable[[], Iterable[Batch]]
    decimal_mark: DecimalMark | None = "point"
    """None where the format leaves it open."""
    date_epoch: int | None = None
    encoding: str | None = None
    above: Sequence[Row] = ()
    """The rows before the headings: titles, and the upper tiers of stacked headings."""
    stated_rows: tuple[int, int] | None = None
    """The line on which the file says how many rows it has, and that number."""
    ambiguous_text: dict[int, int] = field(default_factory=dict)
    """Once a workbook is read: by place, the first line with text such as 90.000, not a number."""

    @property
    def is_delimited(self) -> bool:
        """Other formats hold true numbers, which reach us with a decimal point."""
        return self.encoding is not None

    @property
    def named(self) -> list[str]:
        """The headings, trimmed, up to the last that holds anything."""
        return [heading.strip(PADDING) for heading in self.headings[: named_width(self.headings)]]

    @property
    def titles(self) -> list[str]:
        return [" ".join(filter(None, cells)) for _, cells in self.above if any(cells)]

    def error(self, problem: str, remedy: str, line: int | None = None) -> InputError:
        return self.source.error(line or self.heading_line, problem, remedy)

    def places_like(self, heading: str) -> list[int]:
        return [n for n, each in enumerate(self.headings) if plain(each) == plain(heading)]

    def refuse_rivals(self, places: Sequence[int], name: str) -> None:
        if len(places) > 1:
            problem = f"columns {places[0] + 1} and {places[1] + 1} could both be {name}"
            raise self.error(problem, "Remove or rename one of them.")

    def batches(self) -> Iterator[Batch]:
        """The rows that hold anything, trimmed."""
        named = named_width(self.headings)
        for batch in self.read():
            columns = [_trimmed(column) for column in batch.columns]
            is_filled = np.zeros(len(batch.lines), bool)
            for place, column in enumerate(columns):
                sizes = pc.binary_length(column).to_numpy()
                is_filled |= sizes > 0
                if place >= named and sizes.any():
                    raise too_many_fields(self.source, int(batch.lines[np.argmax(sizes > 0)]))
                if sizes.max(initial=0) > limits.FIELD_CHARACTERS:
                    is_long = pc.utf8_length(column).to_numpy() > limits.FIELD_CHARACTERS
                    if is_long.any():
                        raise field_too_long(self.source, int(batch.lines[np.argmax(is_long)]))
            if is_filled.any():
                yield Batch(batch.lines, columns[:named]).where(is_filled)

    def rows(self) -> Iterator[Row]:
        """For small files only."""
        return (row for batch in self.batches() for row in batch.rows())


def _trimmed(cells: pa.Array) -> pa.Array:
    is_bare = is_between(characters(cells)[0], "!", "~")
    return cells if is_bare else pc.utf8_trim(cells, PADDING)


def empty_sheet(source: Source) -> Sheet:
    return Sheet(source, [], None, tuple)


def named_width(cells: Sequence[str]) -> int:
    """The number of cells up to the last that holds anything."""
    return next((n for n in range(len(cells), 0, -1) if cells[n - 1].strip(PADDING)), 0)


def heading_row(rows: Iterable[Row], recognise: Recogniser) -> tuple[int, Row]:
    """The first of the rows with the most known headings, and how many it has."""
    scored = ((recognise(cells), (line, cells)) for line, cells in rows)
    return max(scored, key=lambda entry: entry[0], default=(0, (0, [])))


def check_width(source: Source, line: int | None, width: int) -> None:
    if width > limits.COLUMNS:
        problem = f"there are more than {limits.COLUMNS:,} columns"
        raise source.error(line, problem, "Export only the columns that are needed.")


def no_headings(source: Source) -> InputError:
    problem = f"none of the first {limits.HEADING_LINE} lines has the headings that we need"
    remedy = "Add a row of headings, or map the file's own under `columns` in office.yaml."
    return source.error(None, problem, remedy)


def too_many_fields(source: Source, line: int) -> InputError:
    remedy = "Put quotes around a value that contains the separator, or add the missing heading."
    return source.error(line, "the row has more fields than there are headings", remedy)


def field_too_long(source: Source, line: int) -> InputError:
    problem = f"a field is longer than {limits.FIELD_CHARACTERS:,} characters"
    return source.error(line, problem, "Look for a quote that is never closed, or shorten it.")
