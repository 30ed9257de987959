"""Finds what a Parquet file would decode to, and refuses one that is past the expansion limit.

The pages' headers give most of it. Text that is stored once and repeated, by a dictionary or as a
shared prefix, is then measured without ever being held whole.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pipeline.errors import InputError
from pipeline.ingest import limits
from pipeline.ingest.parquet_pages import (
    DELTA_LENGTHS,
    PLAIN,
    SHARED_PREFIXES,
    Page,
    is_flat,
    pages,
)
from pipeline.ingest.sheets import Source

_BATCH_ROWS, _BATCH_BYTES = 65_536, 64_000_000
_WIDTHS = {"BOOLEAN": 1, "INT32": 4, "FLOAT": 4, "INT64": 8, "DOUBLE": 8, "INT96": 12}
_TEXT, _OFFSET_BYTES = "BYTE_ARRAY", 4
_FEW_CODES_BYTES = 1_000


@dataclass
class _Room:
    source: Source
    left: int

    def take(self, size: int, column: str) -> None:
        self.left -= size
        if self.left < 0:
            problem = (
                f"it decodes to over {limits.EXPANSION} times the file's size, "
                "or past the size limit"
            )
            remedy = "Check what the column holds. Leave it out, or deliver the file as plain CSV."
            raise InputError(self.source.name, f"column '{column}'", problem, remedy)


def flat_columns(file: pq.ParquetFile) -> list[int]:
    return [n for n in range(file.metadata.num_columns) if is_flat(file.schema.column(n))]


def safe_batch_rows(source: Source, file: pq.ParquetFile) -> int:
    """How many rows to decode at a time, if the whole file is within its room."""
    room, flat = _Room(source, source.room), set(flat_columns(file))
    longest = {column: _width(file.schema.column(column)) for column in flat}
    texts = []
    for group, column, found in _counted_chunks(source, file, room):
        rows = sum(page.values for page in found if not page.is_dictionary)
        if column in flat and rows != file.metadata.row_group(group).num_rows:
            raise ValueError("a column is not as long as its row group")
        if column in flat and file.schema.column(column).physical_type == _TEXT:
            texts.append((_longest_possible(found), rows, group, column, found))
    at_most = sum(length * rows for length, rows, *_ in texts)
    for length, rows, group, column, found in sorted(texts, key=lambda text: -text[0]):
        if length <= _FEW_CODES_BYTES and at_most <= room.left:  # The rest fit at their worst.
            longest[column] = max(longest[column], length)
            continue
        at_most -= length * rows
        for lengths in _repeated_lengths(source, file, group, column, found):
            room.take(pc.sum(lengths).as_py() or 0, file.schema.column(column).name)
            longest[column] = max(longest[column], pc.max(lengths).as_py() or 0)
    return _rows_in_a_batch(sum(longest.values()))


def _longest_possible(found: list[Page]) -> int:
    """No text that is repeated is longer than the dictionary or the page that it comes from."""
    holders = (page for page in found if page.is_dictionary or page.encoding == SHARED_PREFIXES)
    return max((page.unpacked_bytes for page in holders), default=0)


def _counted_chunks(
    source: Source, file: pq.ParquetFile, room: _Room
) -> Iterator[tuple[int, int, list[Page]]]:
    """The pages of each column of each row group, with room taken for what their headers show."""
    unread, paths = source.content.stat().st_size, file.reader.column_paths
    with source.content.open("rb") as stream:
        for group in range(file.num_row_groups):
            chunks = file.metadata.row_group(group)
            for column, path in enumerate(paths):
                described, found = file.schema.column(column), []
                for page in pages(stream, chunks.column(column), described):
                    room.take(max(page.unpacked_bytes, page.values * _width(described)), path[0])
                    unread -= page.stored_bytes
                    if unread < 0:
                        raise ValueError("the pages are longer than the file")
                    found.append(page)
                yield group, column, found


def _repeated_lengths(
    source: Source, file: pq.ParquetFile, group: int, column: int, found: list[Page]
) -> Iterator[pa.Array]:
    """The texts' lengths, as far as the last page that can decode to more than it holds."""
    data = [page for page in found if not page.is_dictionary]
    while data and data[-1].encoding in (PLAIN, DELTA_LENGTHS):
        data.pop()
    if not (remaining := sum(page.values for page in data)):
        return
    has_deltas = any(page.encoding in (DELTA_LENGTHS, SHARED_PREFIXES) for page in found)
    coded = None if has_deltas else [column]  # Arrow cannot read deltas as a dictionary.
    with pq.ParquetFile(source.content, metadata=file.metadata, read_dictionary=coded) as again:
        rows = _rows_in_a_batch(_longest_possible(found))
        empty = again.reader.read_row_groups([], [column])
        if coded and pa.types.is_dictionary(empty.schema.types[0]):
            rows = _BATCH_ROWS
        for batch in again.reader.iter_batches(min(rows, remaining), [group], [column], False):
            yield _lengths(batch.column(0))
            remaining -= batch.num_rows
            if remaining <= 0:
                return


def _lengths(texts: pa.Array) -> pa.Array:
    texts = getattr(texts, "storage", texts)
    if pa.types.is_dictionary(texts.type):
        return _lengths(texts.dictionary).take(texts.indices)
    if pa.types.is_decimal(texts.type):
        return pa.repeat(texts.type.byte_width, len(texts))
    return pc.binary_length(texts.cast(pa.large_binary()))


def _width(column: Any) -> int:
    """The bytes that each value takes, besides its text."""
    if column.physical_type == _TEXT:
        return _OFFSET_BYTES
    return _WIDTHS.get(column.physical_type) or max(1, int(column.length))


def _rows_in_a_batch(row_bytes: int) -> int:
    return max(1, min(_BATCH_ROWS, _BATCH_BYTES // max(1, row_bytes)))
