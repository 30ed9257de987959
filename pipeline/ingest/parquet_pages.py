"""Reads the headers of a Parquet column's pages, which Arrow obeys whatever the footer says."""

from collections.abc import Iterator
from dataclasses import dataclass
from io import BytesIO
from typing import Any, BinaryIO

import pyarrow as pa

# The numbers are those of parquet.thrift, and of Thrift's compact protocol.
_TRUE, _FALSE, _I32, _I64, _BINARY, _STRUCT = 1, 2, 5, 6, 8, 12
_DATA, _DICTIONARY, _DATA_V2 = 0, 2, 3
_DETAILS_AND_ENCODING = {_DATA: (5, 2), _DICTIONARY: (7, 2), _DATA_V2: (8, 4)}
_RLE, _DEEPEST = 3, 4
PLAIN, DELTA_LENGTHS, SHARED_PREFIXES = 0, 6, 7


@dataclass(frozen=True)
class Page:
    is_dictionary: bool
    encoding: int
    values: int
    unpacked_bytes: int
    stored_bytes: int
    """With its header."""


def pages(stream: BinaryIO, chunk: Any, column: Any) -> Iterator[Page]:
    """Those that Arrow would read for one column of one row group. Damage is a ValueError.

    A page is unpacked only once the next is asked for, so the caller can refuse its size first.
    """
    start, remaining = chunk.data_page_offset, chunk.num_values
    if chunk.has_dictionary_page and 0 < chunk.dictionary_page_offset < start:
        start = chunk.dictionary_page_offset
    while remaining > 0:
        stream.seek(start)
        header = _struct(stream)
        try:
            kind, unpacked, packed = header[1, _I32], header[2, _I32], header[3, _I32]
            details, encoding = _DETAILS_AND_ENCODING[kind]
            values = header[details, _STRUCT][1, _I32]
            encoding = header[details, _STRUCT][encoding, _I32]
        except KeyError:
            raise ValueError("a page's header is incomplete") from None
        if min(unpacked, packed, values) < 0:
            raise ValueError("a page has a negative size")
        body = stream.tell()
        stored = body - start + packed
        yield Page(kind == _DICTIONARY, encoding, values, max(unpacked, packed), stored)
        if values and encoding in (DELTA_LENGTHS, SHARED_PREFIXES) and is_flat(column):
            stream.seek(body)
            content = _values(stream.read(packed), header, chunk.compression, column)
            for _ in range(2 if encoding == SHARED_PREFIXES else 1):
                _pass_lengths(content, values)
        start += stored
        remaining -= 0 if kind == _DICTIONARY else values


def is_flat(column: Any) -> bool:
    """Whether it has one value to a row. Lists, maps and structures are never decoded."""
    return bool(column.path == column.name and not column.max_repetition_level)


def _values(body: bytes, header: Any, compression: str, column: Any) -> BinaryIO:
    """A data page, unpacked, from just after its marks of nulls."""
    size, is_first_version = header[2, _I32], header[1, _I32] != _DATA_V2
    details = header.get((5 if is_first_version else 8, _STRUCT), {})
    if not is_first_version:
        marks = details.get((5, _I32), 0) + details.get((6, _I32), 0)
        body, size = body[marks:], size - marks
    if (
        size > 0
        and compression != "UNCOMPRESSED"
        and (is_first_version or (7, _FALSE) not in details)
    ):
        codec = "lz4_raw" if compression == "LZ4" else compression
        body = pa.decompress(body, size, codec, asbytes=True)
    content = BytesIO(body)
    if is_first_version and column.max_definition_level:
        if details.get((3, _I32)) != _RLE:
            raise ValueError("a page of deltas marks its nulls in an older way")
        content.seek(int.from_bytes(content.read(4), "little"), 1)
    return content


def _pass_lengths(content: BinaryIO, values: int) -> None:
    """A run of delta-packed lengths states its own count, and Arrow makes room for that many."""
    block, parts, count = (_unsigned(content, 32) for _ in range(3))
    _signed(content, 64)  # The first length.
    if count > values or not block or not parts or block % (32 * parts):
        raise ValueError("a page has more lengths than values")
    remaining, in_a_part = count - 1, block // parts
    while remaining > 0:
        _signed(content, 64)  # The least step in the block.
        widths = content.read(parts)[: -(-remaining // in_a_part)]
        content.seek(sum(widths) * in_a_part // 8, 1)
        remaining -= block


def _struct(stream: BinaryIO, depth: int = 0) -> dict[tuple[int, int], Any]:
    """Fields by their number and type. Anything that Arrow might read otherwise is refused."""
    fields: dict[tuple[int, int], Any] = {}
    number = 0
    while mark := _byte(stream):
        step, kind = divmod(mark, 16)
        number = number + step if step else _signed(stream, 16)
        if (number, kind) in fields or number >= 1 << 15:
            raise ValueError("a page's header repeats a field")
        if kind in (_I32, _I64):
            fields[number, kind] = _signed(stream, 32 if kind == _I32 else 64)
        elif kind == _STRUCT and depth < _DEEPEST:
            fields[number, kind] = _struct(stream, depth + 1)
        elif kind == _BINARY:
            stream.seek(_unsigned(stream, 31), 1)
        elif kind in (_TRUE, _FALSE) and not {(number, _TRUE), (number, _FALSE)} & fields.keys():
            fields[number, kind] = kind == _TRUE
        else:
            raise ValueError("a page's header has a field of an unknown type")
    return fields


def _signed(stream: BinaryIO, bits: int) -> int:
    zigzag = _unsigned(stream, bits)
    return (zigzag >> 1) ^ -(zigzag & 1)


def _unsigned(stream: BinaryIO, bits: int) -> int:
    number = 0
    for shift in range(0, bits, 7):
        byte = _byte(stream)
        number |= (byte & 0x7F) << shift
        if byte < 0x80 and not number >> bits:
            return number
    raise ValueError("a number in a page's header is too large")


def _byte(stream: BinaryIO) -> int:
    if not (found := stream.read(1)):
        raise ValueError("the file ends within a page")
    return found[0]
