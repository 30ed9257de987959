"""Reads the model_points table as books, a batch at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.actuarial.projection.book import BLANKS, Book
from pipeline.actuarial.tables import Floats, Ints
from pipeline.warehouse.store import Store

BATCH = 65_536
"""Benefits to a task. Tasks are added up in order, so where they run changes nothing."""
KEPT_ROWS = 1_250_000
"""Several stages project today's policies, so up to this many stay in memory: about 300 MB."""
CELL_KEYS = ("cohort", "contract_group", "is_new", "renewal_cohort")
"""With the product, which settles the fund, class, group and treaty, these make a cell."""

_BLANKS = {**BLANKS, "is_part_month": False}
_COLUMNS = [name for name in Book.columns() if name not in ("cell", "anniversary")]
BOOK_LAYOUT = {
    name: "varchar" if Book.__annotations__[name] is pd.Categorical else "double"
    for name in _COLUMNS
}
"""For the columns that an earlier release's model points lack, which are blank."""


@dataclass(frozen=True)
class _ProductRows:
    """One population of one product. Its rows are together in the table."""

    cells: pd.DataFrame
    edges: list[int]
    """The first row of each batch, and the row after the last."""

    @classmethod
    def of(cls, cells: pd.DataFrame) -> "_ProductRows":
        edges, stop = [int(cells["first_row"].min())], int(cells["last_row"].max()) + 1
        claims = {row for rows in cells["claims"] for row in rows}
        while edges[-1] < stop:
            edge = min(edges[-1] + BATCH, stop)
            while edge in claims:  # A benefit's rows stay together.
                edge += 1
            edges.append(edge)
        return cls(cells[list(CELL_KEYS)].reset_index(drop=True), edges)


_NO_ROWS = _ProductRows(pd.DataFrame(columns=list(CELL_KEYS)), [])


@dataclass(frozen=True)
class ModelPoints:
    """DuckDB returns a table's rows in their order, so a batch is read without a sort."""

    store: Store
    _kept: dict[int, tuple[Ints, Book]] = field(default_factory=dict)

    @cached_property
    def _rows(self) -> dict[tuple[str, str], _ProductRows]:
        every_cell = self.store.frame("projection/point_cells")
        found = every_cell.groupby(["population", "product"], sort=False)
        return {(str(key[0]), str(key[1])): _ProductRows.of(cells) for key, cells in found}

    def products(self, population: str) -> list[str]:
        """Those that have model points, in order."""
        return [product for each, product in self._rows if each == population]

    def cells(self, population: str, product: str) -> pd.DataFrame:
        return self._rows.get((population, product), _NO_ROWS).cells

    def books(self, population: str, product: str) -> Iterator[tuple[Ints, Book]]:
        """The product's model points in batches, each with its rows' benefit numbers."""
        rows = self._rows.get((population, product), _NO_ROWS)
        for first, stop in pairwise(rows.edges):
            batch = self._kept.get(first) or self._read(first, stop, rows.cells)
            if population == "in_force" and stop <= KEPT_ROWS:
                self._kept[first] = batch
            yield batch

    def names(self, numbers: Ints) -> pa.Table:
        """The ids of a batch's benefits."""
        return self.store.arrow("projection/batch_names", int(numbers[0]), int(numbers[-1]) + 1)

    def _read(self, first: int, stop: int, cells: pd.DataFrame) -> tuple[Ints, Book]:
        rows = self.store.arrow("projection/batch_points", first, stop)
        # A claim's row takes the number of the benefit before it.
        numbers = np.where(rows["is_claim"].to_numpy(), first, np.arange(first, stop))
        return np.maximum.accumulate(numbers), book_of(rows, _places(rows, cells))


def book_of(points: pa.Table, cells: Ints) -> Book:
    columns = {name: _column(points[name], _BLANKS.get(name, 0)) for name in _COLUMNS}
    commenced = points["commencement_date"]
    anniversary = 100 * pc.month(commenced).to_numpy() + pc.day(commenced).to_numpy()
    return Book.of(len(points), cell=cells, anniversary=anniversary, **columns)


def _column(values: pa.ChunkedArray, blank: object) -> Any:
    is_text = pa.types.is_string(values.type)
    if values.null_count == len(values):
        return "" if is_text else blank
    if pa.types.is_list(values.type):
        return _padded(values)
    if is_text:
        coded = values.fill_null("").combine_chunks().dictionary_encode()
        names = pd.Index(coded.dictionary.to_pylist(), dtype=object)
        return pd.Categorical.from_codes(coded.indices.to_numpy(), names, validate=False)
    return (values.fill_null(blank) if values.null_count else values).to_numpy()


def _padded(lists: pa.ChunkedArray) -> Floats:
    """A row for each list, as long as the longest."""
    lengths = pc.list_value_length(lists).fill_null(0).to_numpy()
    rows = np.zeros((len(lists), lengths.max()))
    rows[np.arange(rows.shape[1]) < lengths[:, None]] = pc.list_flatten(lists).to_numpy()
    return rows


def _places(rows: pa.Table, cells: pd.DataFrame) -> Ints:
    """Each row's place among the cells."""
    of_rows, of_cells = np.zeros(len(rows), np.int64), np.zeros(len(cells), np.int64)
    for key in CELL_KEYS:
        known = pa.array(cells[key].tolist(), rows[key].type).dictionary_encode()
        of_cells = of_cells * len(known.dictionary) + known.indices.to_numpy()
        codes = pc.index_in(rows[key], known.dictionary).to_numpy()
        of_rows = of_rows * len(known.dictionary) + codes
    order = np.argsort(of_cells)
    return order[np.searchsorted(of_cells, of_rows, sorter=order)]
