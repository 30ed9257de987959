"""Multiples that change from month to month, and differ between policies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.actuarial.projection.book import Book, distinct_rows
from pipeline.actuarial.tables import Floats, Ints


@dataclass(frozen=True)
class Schedule:
    """A policy's multiple in month t from time 0 is `values[start + t]`.

    Only the months from its commencement to its expiry are read.
    """

    values: Floats
    start: Ints
    """By policy."""

    @classmethod
    def of(cls, book: Book, shape: Callable[..., Floats], *columns: NDArray[Any]) -> "Schedule":
        """From `shape(month, *columns)`, worked once for each distinct row of `columns`.

        `month` is a row of policy months from 0, and each column arrives as a column.
        """
        row, examples = distinct_rows(len(book), columns)
        month = np.arange(12 * max(book.term_years.max(), 1))[None, :]
        values = shape(month, *(column[examples, None] for column in columns))
        return cls.by_policy_month(book, np.broadcast_to(values, (len(examples), month.size)), row)

    @classmethod
    def by_policy_month(cls, book: Book, values: Floats, row: Ints) -> "Schedule":
        """From [row, policy month], and each policy's row."""
        return cls(
            np.ravel(values).astype(float, copy=False), row * values.shape[1] + book.duration
        )
