"""Runs the second calculation, and keeps each figure beside the published one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from pipeline.assurance.books import Books
from pipeline.assurance.figures import Figure, Part
from pipeline.assurance.parts import PARTS
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.warehouse.tables import Table

_LAST_BITS = 1e-9
"""The two add in different orders, so a large amount may also differ by this share of itself."""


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


def work_twice(valuation: Valuation) -> None:
    office, fingerprint = valuation.office, valuation.inputs.fingerprint
    books = Books(office, valuation.date, valuation.store, fingerprint, valuation.bases.table)
    valuation.write(FIGURES, [each for part in PARTS for each in worked_figures(books, part)])


_READS = tuple(dict.fromkeys(source for part in PARTS for source in part.reads))
STAGES = (Stage([FIGURES], _READS, work_twice, is_reusable=False),)
"""It is never reused, because its sample of benefits is drawn by the whole fingerprint."""
