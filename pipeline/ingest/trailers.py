"""Separates a file's TOTAL rows from its data."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from pipeline.ingest.cells import CellReader
from pipeline.ingest.numbers import parse_number
from pipeline.ingest.plain import characters
from pipeline.ingest.sheets import PADDING, Batch, Row, Source

Total = tuple[int, str, Decimal]
"""A line, a measure and its total."""

_LABEL = r"(?i)^(?:grand |control )?totals?(?: ?:? +([-($\d].*)| ?:)?$"
_COUNT = re.compile(r"\(?(\d[\d, ]*) (?:rows?|records?)\)?", re.IGNORECASE)
_FIGURE = re.compile(r"(AUD|AU?\$)?[\W_]*\d[\W\deE]*(AUD)?")


def is_trailer_label(cell: str) -> bool:
    return re.match(_LABEL, cell.strip(PADDING)) is not None


def has_own_figure(cells: list[str]) -> bool:
    """Whether a row is a trailer that gives a count, or a total in its label's own cell."""
    label = re.match(_LABEL, next(filter(None, cells), ""))
    if label is None:
        return False
    return bool(label[1] and _FIGURE.fullmatch(label[1])) or any(map(_COUNT.search, cells))


def labelled_as_totals(batch: Batch) -> NDArray[np.bool_]:
    """The rows whose first filled cell is TOTAL or the like."""
    is_labelled, is_blank = np.zeros(len(batch.lines), bool), np.ones(len(batch.lines), bool)
    for column in batch.columns:
        text, _ = characters(column)
        if np.any((text == ord("t")) | (text == ord("T"))):
            is_labelled |= is_blank & np.asarray(pc.match_substring_regex(column, _LABEL))
        is_blank &= pc.binary_length(column).to_numpy() == 0
        if not is_blank.any():
            break
    return is_labelled


def split_trailers(
    source: Source, batch: Batch, readers: Mapping[int, CellReader]
) -> tuple[Batch, list[Total]]:
    """The data, and the totals. `readers` are by place in the file.

    A trailer starts with TOTAL and then has only figures, so a policy called TOTAL is still data.
    """
    is_labelled = labelled_as_totals(batch)
    if not is_labelled.any():
        return batch, []
    trailers = [row for row in batch.where(is_labelled).rows() if _is_trailer(row[1], readers)]
    totals = [total for row in trailers for total in _totals(source, row, readers)]
    return batch.where(~np.isin(batch.lines, [line for line, _ in trailers])), totals


def _is_trailer(cells: list[str], readers: Mapping[int, CellReader]) -> bool:
    filled = [(place, cell) for place, cell in enumerate(cells) if cell][1:]
    columns = {place: reader.column for place, reader in readers.items()}
    return all(
        place not in columns
        or _COUNT.fullmatch(cell)
        or columns[place].is_numeric
        or (_FIGURE.fullmatch(cell) and (columns[place].type != "date" or len(filled) == 1))
        for place, cell in filled
    )


def _totals(source: Source, row: Row, readers: Mapping[int, CellReader]) -> Iterator[Total]:
    line, cells = row
    filled = [(place, cell) for place, cell in enumerate(cells) if cell]
    label = re.match(_LABEL, filled[0][1])
    figures = filled[1:] + ([(-1, label[1])] if label and label[1] else [])
    numeric = {place: reader for place, reader in readers.items() if reader.column.is_numeric}
    is_aligned = any(place in numeric for place, _ in figures)
    remedy = "Put each total under its own column, and write a count like '300 rows'."
    if not figures:
        raise source.error(line, "the TOTAL row has no figures", remedy)
    for place, cell in figures:
        if count := _COUNT.fullmatch(cell):
            yield line, "rows", Decimal(re.sub(r"\D", "", count[1]))
            continue
        if place >= 0 and place not in readers and (is_aligned or len(figures) > 1):
            continue
        reader = numeric.get(place)
        if reader is None and len(numeric) == len(figures) == 1:
            (reader,) = numeric.values()
        if reader is None:
            raise source.error(line, "it is not clear what the TOTAL row adds up", remedy)
        try:
            yield line, reader.column.name, parse_number(cell, reader.decimal_mark)
        except ValueError as error:
            problem = f"the total of {reader.column.name} cannot be read: {error}"
            raise source.error(line, problem, "Correct it.") from None
