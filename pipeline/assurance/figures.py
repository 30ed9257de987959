"""One figure, worked twice."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from pipeline.assurance.books import Books

CENTS = 0.05
"""Published amounts are rounded, and most are sums of a few others."""


@dataclass(frozen=True)
class Figure:
    subject: str
    """The product, group or fund. Its figures make one reconciliation, led by the first."""
    figure: str
    """In words, such as "gross IBNR"."""
    worked: float | None
    """By the second calculation. A figure that either side lacks fails."""
    published: float | None
    tolerance: float = CENTS
    component: str | None = None
    """The subject's row of gross `liability_components` that this works again, if any."""


@dataclass(frozen=True)
class Part:
    """One family of reconciliations."""

    family: str
    work: Callable[[Books], Iterable[Figure]]
    reads: tuple[str, ...]
    """Its tables, and its files of SQL as `assurance/file`."""
    where_to_look: str
    """The tables that hold the first working, and the file of its rule."""
