"""Runs the second calculation, and keeps each figure beside the published one."""

import math
from collections import ChainMap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

import pyarrow as pa

from pipeline.assurance.books import Books
from pipeline.assurance.figures import Figure, Part
from pipeline.assurance.parts import PARTS, STRANDS
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.threads import shared_map
from pipeline.warehouse.tables import Table

_LAST_BITS = 1e-9
"""The two add in different orders, so a large amount may also differ by this share of itself."""
_MANY_BENEFITS = 100_000
"""With fewer, the time is nearly all Python's, and threads would only wait for one another."""


@dataclass(frozen=True)
class WorkedFigure:
    family: str
    position: int
    worked_twice: Figure
    passed: bool
    where_to_look: str


FIGURES = Table.of(
    "assurance_figures", "Each figure by the second calculation, and as published.", WorkedFigure
)


def worked_figures(books: Books, part: Part) -> Iterator[WorkedFigure]:
    """A part that cannot finish fails, which bars the close but leaves the figures to be read."""
    try:
        figures = list(part.work(books))
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        figures = [Figure("unfinished", f"It stopped at {error!r}", None, None)]
    for position, each in enumerate(figures):
        passed = (
            each.worked is not None
            and each.published is not None
            and math.isfinite(each.published)
            and abs(each.worked - each.published)
            <= each.tolerance + _LAST_BITS * abs(each.published)
        )
        yield WorkedFigure(part.family, position, each, bool(passed), part.where_to_look)


def _work_strand(books: Books, parts: Sequence[Part]) -> dict[Part, list[WorkedFigure]]:
    return {part: list(worked_figures(books, part)) for part in parts}


def _side_by_side(books: Books) -> Mapping[Part, list[WorkedFigure]]:
    """Each strand has a connection of its own, so that one calculates while another reads."""
    with ExitStack() as readers:
        copies = [books.on(readers.enter_context(books.store.reader())) for _ in STRANDS]
        return ChainMap(*shared_map(_work_strand, copies, STRANDS))


def _by_column(figures: list[WorkedFigure]) -> pa.Table:
    rows = [vars(each) | vars(each.worked_twice) for each in figures]
    return pa.table({name: [row[name] for row in rows] for name in FIGURES.columns})


def work_twice(valuation: Valuation) -> None:
    office, fingerprint = valuation.office, valuation.inputs.fingerprint
    books = Books(office, valuation.date, valuation.store, fingerprint, valuation.bases.table)
    is_large = valuation.store.value("select count(*) from policies") >= _MANY_BENEFITS
    worked = _side_by_side(books) if is_large else _work_strand(books, PARTS)
    valuation.write(FIGURES, _by_column([each for part in PARTS for each in worked[part]]))


_READS = tuple(dict.fromkeys(source for part in PARTS for source in part.reads))
STAGES = (Stage([FIGURES], _READS, work_twice, is_reusable=False),)
"""It is never reused, because its sample of benefits is drawn by the whole fingerprint."""
