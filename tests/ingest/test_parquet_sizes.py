"""No Parquet file decodes past the expansion limit, which is 20 MB for a small one."""

import io
import json
import zipfile

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pipeline.errors import InputError
from pipeline.ingest import archives, limits
from pipeline.ingest.reading import read_sheet

LONG = "x" * 9_000
DELTAS = {"use_dictionary": False, "column_encoding": {"notes": "DELTA_BYTE_ARRAY"}}


def repeated(value, rows, kind=None):
    return pa.DictionaryArray.from_arrays(np.zeros(rows, np.int8), pa.array([value], kind))


def written(column, **options):
    content, options = io.BytesIO(), {"store_schema": False, "compression": "zstd"} | options
    pq.write_table(pa.table({"notes": column}), content, write_statistics=False, **options)
    return content.getvalue()


def batches(path):
    for source in archives.sources(path, limits.FILE_BYTES):
        yield from read_sheet(source, len).batches()


def refused(path):
    with pytest.raises(InputError, match=r"(?s)policies.*column 'notes'.*200 times.*plain CSV"):
        list(batches(path))


BOMBS = {
    "dictionary": lambda: written(repeated(LONG, 5_000)),
    "declared dictionary": lambda: written(repeated(LONG, 5_000), store_schema=True),
    "row groups": lambda: written(repeated(LONG, 5_000), row_group_size=500),
    "json": lambda: written(pa.array([json.dumps(LONG)] * 5_000, pa.json_()), store_schema=True),
    "fixed width": lambda: written(pa.array([LONG.encode()] * 5_000, pa.binary(len(LONG)))),
    "shared prefixes": lambda: written([LONG] * 5_000, data_page_version="2.0", **DELTAS),
    "runs": lambda: written(np.zeros(4_000_000)),
    "list": lambda: written(pa.ListArray.from_arrays([0, 4_000_000], np.zeros(4_000_000))),
}


@pytest.mark.parametrize("kind", BOMBS)
def test_a_file_that_decodes_too_far_is_refused(tmp_path, kind):
    (path := tmp_path / "policies.parquet").write_bytes(BOMBS[kind]())
    refused(path)


def test_the_footers_sizes_are_not_believed(tmp_path):
    def varint(size):
        return bytes((2 * size >> 7 * n) & 127 | (128 if n < 3 else 0) for n in range(4))

    content = written([LONG] * 3_000, use_dictionary=False)
    size = pq.read_metadata(io.BytesIO(content)).row_group(0).total_byte_size
    footer = len(content) - 8 - int.from_bytes(content[-8:-4], "little")
    path = tmp_path / "policies.parquet"
    path.write_bytes(content[:footer] + content[footer:].replace(varint(size), varint(9)))
    assert pq.read_metadata(path).row_group(0).total_byte_size == 9
    refused(path)


@pytest.mark.parametrize(("members", "rows", "padding"), [(1, 5_000, 500_000), (3, 1_500, 0)])
def test_an_archives_files_share_its_limit(tmp_path, members, rows, padding):
    content = written(repeated(LONG, rows))
    footer = len(content) - 8 - int.from_bytes(content[-8:-4], "little")
    content = content[:footer] + bytes(padding) + content[footer:]
    (alone := tmp_path / "alone.parquet").write_bytes(content)
    assert sum(len(batch.lines) for batch in batches(alone)) == rows
    with zipfile.ZipFile(path := tmp_path / "policies.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for number in range(members):
            archive.writestr(f"{number}.parquet", content)
    refused(path)


def test_text_within_a_list_is_never_decoded(tmp_path):
    notes = pa.ListArray.from_arrays([0, 10_000], repeated(LONG, 10_000))
    path = tmp_path / "policies.parquet"
    pq.write_table(pa.table([notes, ["A"]], ["id", "id"]), path, store_schema=False)
    reading, before = batches(path), pa.total_allocated_bytes()
    assert list(next(reading).rows()) == [(1, ["#ERROR!", "A"])]
    assert pa.total_allocated_bytes() - before < 1_000_000


@pytest.mark.parametrize("options", [{}, DELTAS, {"dictionary_pagesize_limit": 1_000}])
def test_one_long_text_among_many_is_read(tmp_path, options):
    notes = [LONG, None, *map(str, range(20_000))]
    (path := tmp_path / "policies.parquet").write_bytes(written(notes, **options))
    found = [text for batch in batches(path) for text in batch.columns[0].to_pylist()]
    assert found == [LONG, *notes[2:]]


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_another_writers_file_is_read(tmp_path, version):
    path = tmp_path / "policies.parquet"
    select = "select 'P' || range, 'TERM', 1.50, {'a': 1}, null from range(5000)"
    duckdb.connect().execute(f"copy ({select}) to '{path}' (parquet_version {version})")
    *_, last = next(batches(path)).rows()
    assert last == (5000, ["P4999", "TERM", "1.50", "#ERROR!", ""])


@pytest.mark.parametrize("compression", ["none", "snappy", "gzip", "brotli", "zstd", "lz4"])
@pytest.mark.parametrize("version", ["1.0", "2.0"])
def test_deltas_are_read_however_they_are_packed(tmp_path, compression, version):
    options = DELTAS | {"compression": compression, "data_page_version": version}
    notes = [None] * 1_000 + [str(number**3) for number in range(1_500)]
    (path := tmp_path / "policies.parquet").write_bytes(
        written(notes, row_group_size=999, **options)
    )
    assert [text for batch in batches(path) for text in batch.columns[0].to_pylist()] == notes[
        1_000:
    ]


@pytest.mark.parametrize("find", [bytes.index, bytes.rindex], ids=["prefixes", "suffixes"])
def test_a_page_cannot_claim_more_lengths_than_it_has_values(tmp_path, find):
    content = written([""] * 5_000, compression="none", **DELTAS)
    # A block's size, its parts and the count: 128, 4 and 5,000, and then 2**24, 1 and 2**24.
    place, claim = find(content, b"\x80\x01\x04\x88\x27"), b"\x80\x80\x80\x08\x01\x80\x80\x80\x08"
    path = tmp_path / "policies.parquet"
    path.write_bytes(content[:place] + claim + content[place + len(claim) :])
    with pytest.raises(InputError, match="damaged"):
        list(batches(path))
