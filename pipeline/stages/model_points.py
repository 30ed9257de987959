"""Reads the model_points table as books, a batch at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.actuarial.projection.book import NOT_ON_CLAIM, THROUGHOUT, Book
from pipeline.actuarial.tables import Ints
from pipeline.warehouse.store import Store

BATCH = 65_536
"""Benefits to a task. Tasks are added up in order, so where they run changes nothing."""
KEPT_ROWS = 1_250_000
"""Several stages project today's policies, so up to this many stay in memory: about 300 MB."""
CELL_KEYS = ("cohort", "contract_group", "is_new", "renewal_cohort")
"""With the product, which settles the fund, class, group and treaty, these make a cell."""

_BLANKS = {
    **dict.fromkeys(("premium_years", "benefit_months"), THROUGHOUT),
    "claim_months": NOT_ON_CLAIM,
    "is_part_month": False,
}
_COLUMNS = [column.name for column in fields(Book) if column.name != "cell"]
_BATCH = f"""
    select benefit_number, {", ".join((*CELL_KEYS, *_COLUMNS))} from model_points
    where population = ? and product = ? and benefit_number >= ? and benefit_number < ?
"""
_CELLS = f"""
    select population, product, {", ".join(CELL_KEYS)}, max(benefit_number) as last
    from model_points group by all order by all
"""


@dataclass(frozen=True)
class ModelPoints:
    store: Store
    _kept: dict[tuple[str, int], tuple[Ints, Book]] = field(default_factory=dict)

    @cached_property
    def _index(self) -> dict[tuple[str, str], tuple[pd.DataFrame, int]]:
        """By population and product: the cells, and the last benefit number."""
        cells = self.store.frame(_CELLS).groupby(["population", "product"], sort=False)
        return {
            (str(key[0]), str(key[1])): (
                own[list(CELL_KEYS)].reset_index(drop=True),
                int(own["last"].max()),
            )
            for key, own in cells
        }

    @property
    def blocks(self) -> list[tuple[str, str]]:
        """Each population and product that has model points, in order."""
        return list(self._index)

    def cells(self, population: str, product: str) -> pd.DataFrame:
        if (population, product) not in self._index:
            return pd.DataFrame(columns=list(CELL_KEYS))
        return self._index[population, product][0]

    def books(self, population: str, product: str) -> Iterator[tuple[Ints, Book]]:
        """The product's model points in batches, each with its benefit numbers."""
        cells, last = self._index.get((population, product), (None, -1))
        for first in range(0, last + 1, BATCH) if cells is not None else ():
            is_kept = population == "in_force"
            batch = self._kept.get((product, first)) if is_kept else None
            if batch is None:
                batch = self._read(population, product, first)
                if is_kept and sum(len(book) for _, book in self._kept.values()) < KEPT_ROWS:
                    self._kept[product, first] = batch
            yield batch

    def _read(self, population: str, product: str, first: int) -> tuple[Ints, Book]:
        """The table is in order of benefit, and DuckDB keeps a table's order."""
        rows = self.store.arrow(_BATCH, population, product, first, first + BATCH)
        columns = {name: _column(rows[name], _BLANKS.get(name, 0)) for name in _COLUMNS}
        cell = _places(rows, self.cells(population, product))
        return rows["benefit_number"].to_numpy(), Book.of(len(rows), cell=cell, **columns)


def _column(values: pa.ChunkedArray, blank: object) -> Any:
    is_text = pa.types.is_string(values.type)
    if values.null_count == len(values):
        return "" if is_text else blank
    if is_text:
        coded = values.fill_null("").combine_chunks().dictionary_encode()
        names = pd.Index(coded.dictionary.to_pylist(), dtype=object)
        return pd.Categorical.from_codes(coded.indices.to_numpy(), names, validate=False)
    return (values.fill_null(blank) if values.null_count else values).to_numpy()


def _places(rows: pa.Table, cells: pd.DataFrame) -> Ints:
    """Each row's place among the cells."""
    of_rows, of_cells = np.zeros(len(rows), np.int64), np.zeros(len(cells), np.int64)
    for key in CELL_KEYS:
        known = pa.array(cells[key].tolist(), rows[key].type).dictionary_encode()
        of_cells = of_cells * len(known.dictionary) + known.indices.to_numpy()
        of_rows = (
            of_rows * len(known.dictionary) + pc.index_in(rows[key], known.dictionary).to_numpy()
        )
    order = np.argsort(of_cells)
    return order[np.searchsorted(of_cells, of_rows, sorter=order)]
