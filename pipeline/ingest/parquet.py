"""Reads a Parquet file. It has no lines, so its rows are numbered from 1."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.ingest.archives import refusing_damage
from pipeline.ingest.parquet_sizes import flat_columns, safe_batch_rows
from pipeline.ingest.sheets import FAILED_CELL, Batch, Sheet, Source, check_width

PARQUET = b"PAR1\x15"
_DAMAGE = (pa.ArrowException, OSError, ValueError)


def read_parquet(source: Source) -> Sheet:
    with refusing_damage(source.name, _DAMAGE), pq.ParquetFile(source.content) as file:
        headings, types = file.schema_arrow.names, file.schema_arrow.types
        check_width(source, None, len(headings))
        rows, flat = safe_batch_rows(source, file), flat_columns(file)
    places = [place for place, kind in enumerate(types) if not _is_nested(kind)]

    def batches() -> Iterator[Batch]:
        line = 1
        with refusing_damage(source.name, _DAMAGE), pq.ParquetFile(source.content) as file:
            # By number, because headings can repeat.
            groups = range(file.num_row_groups)
            for batch in file.reader.iter_batches(rows, groups, flat) if flat else ():
                texts = dict(zip(places, map(_as_text, batch.columns), strict=True))
                failed = pa.repeat(FAILED_CELL, batch.num_rows)
                lines = np.arange(line, line + batch.num_rows)
                yield Batch(lines, [texts.get(place, failed) for place in range(len(headings))])
                line += batch.num_rows

    if headings and not flat:
        raise source.error(None, "every column is a list or a structure", "Give one value a cell.")
    return Sheet(source, headings, None, batches)


def _is_nested(kind: pa.DataType) -> bool:
    return bool(pa.types.is_nested(getattr(kind, "storage_type", kind)))


def _as_text(column: pa.Array) -> pa.Array:
    try:
        return column.cast(pa.string()).fill_null("")
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        # Raw bytes, like lists, are harmless in a column that we do not use.
        return pa.repeat(FAILED_CELL, len(column))
