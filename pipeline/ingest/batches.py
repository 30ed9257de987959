"""Types a sheet's rows, a batch at a time."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from pipeline.ingest.cells import CellReader
from pipeline.ingest.sheets import Batch, Sheet
from pipeline.ingest.trailers import Total, split_trailers

_AHEAD = 4


@dataclass(frozen=True)
class Typed:
    rows: pa.Table
    rejected: dict[str, pa.Table]
    """By column."""
    totals: list[Total]


def typed_batches(
    sheet: Sheet,
    places: Mapping[str, int],
    readers: Mapping[str, CellReader],
    constants: Mapping[str, pa.Scalar],
    look: Callable[[Batch], None],
) -> Iterator[Typed]:
    """The next are parsed and typed while one is being stored, since Arrow releases the GIL.

    `look` is shown each batch of data as text.
    """
    by_place = {place: readers[name] for name, place in places.items()}

    def typed(batch: Batch) -> Typed:
        data, totals = split_trailers(sheet.source, batch, by_place)
        look(data)
        return Typed(*_typed(data, places, readers, constants), totals)

    batches = map(typed, sheet.batches())
    with ThreadPoolExecutor(1) as pool:
        pending = deque(pool.submit(next, batches, None) for _ in range(_AHEAD))
        while (batch := pending.popleft().result()) is not None:
            pending.append(pool.submit(next, batches, None))
            yield batch


def _typed(
    data: Batch,
    places: Mapping[str, int],
    readers: Mapping[str, CellReader],
    constants: Mapping[str, pa.Scalar],
) -> tuple[pa.Table, dict[str, pa.Table]]:
    values, rejected = {}, {}
    for name, reader in readers.items():
        if name not in places or not len(data.lines):
            values[name] = pa.repeat(constants.get(name, reader.default), len(data.lines))
            continue
        cells = data.columns[places[name]]
        values[name], problems = reader.read(cells)
        if problems is not None:
            found = pa.table({"line": data.lines, "value": cells, "problem": problems})
            rejected[name] = found.filter(np.asarray(problems.is_valid()))
    return pa.table({**values, "line": data.lines}), rejected
