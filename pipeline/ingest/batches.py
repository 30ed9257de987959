"""Types a sheet's rows, a batch at a time."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa

from pipeline.ingest.cells import CellReader
from pipeline.ingest.sheets import Batch, Sheet
from pipeline.ingest.trailers import Total, split_trailers
from pipeline.threads import starting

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
        return Typed(pa.table({**values, "line": data.lines}), rejected, totals)

    batches = map(typed, sheet.batches())

    def following(last: Future[Typed] | None) -> Typed | None:
        """A sheet is read in order, by one thread at a time."""
        return next(batches, None) if last is None or last.result() else None

    with starting() as start:
        pending = deque([start(partial(following, None))])
        while True:
            while len(pending) <= _AHEAD:
                pending.append(start(partial(following, pending[-1])))
            if (batch := pending.popleft().result()) is None:
                return
            yield batch


def labelled(rows: pa.Table, **constants: object) -> pa.Table:
    for name, value in constants.items():
        rows = rows.append_column(name, pa.repeat(value, len(rows)))
    return rows
