"""Follows the opening and new benefits through the year to date, and keeps the totals."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pipeline.actuarial.cash_flows import CashFlows
from pipeline.actuarial.experience import Path
from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.projection.exposure import CAUSES, PATHS, Exits, Year, follow_year
from pipeline.actuarial.projection.run import Description, Projection
from pipeline.actuarial.tables import Ints
from pipeline.actuarial.terms import GroupRisk, LumpSum
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.projection.cash_flow_tables import ByCell, CashFlowTables
from pipeline.stages.projection.movements import has_movements
from pipeline.stages.projection.projector import Projector
from pipeline.warehouse.store import Store

_KEYS = {"product_group": "varchar", "product": "varchar", "is_new": "boolean"}
_FLOWS = {
    **_KEYS,
    **{"path": "varchar", "flow": "varchar", "at_start": "double[]", "at_end": "double[]"},
    **{"closing": "double", "reserve": "double"},
}
_EXITS = {
    **_KEYS,
    **{"decrement": "varchar", "measure": "varchar", "actual": "double", "expected": "double"},
}
_MEASURES = ("policies", "sum_insured")
_RENEWAL_MONTHS = 12
TABLES = {
    "year_flows": "The year's cash flows and closing values: expected, and as exits changed them.",
    "year_exits": "Actual exits, and those expected of the policies that were really in force.",
}


@dataclass(frozen=True)
class Followed:
    year: Year
    gaps: dict[str, ByCell]
    """By cause, the projected cash flows of the policies that it added or took away."""


@dataclass(frozen=True)
class Follower:
    """What happened to one batch of a product's benefits."""

    numbers: Ints
    months_elapsed: float
    exits: Exits | None

    def follow(
        self, book: Book, projector: Projector, place: int, projected: Projection
    ) -> Followed:
        """From the batch's projection from the opening date, on the basis at `place`."""
        terms, values = projector.terms, projected.values
        if isinstance(terms, GroupRisk):
            # A scheme renews unless a movement says that it did not.
            book, values = replace(book, term_months=book.term_months + _RENEWAL_MONTHS), {}
        basis = replace(projector.bases[place], counts_cover=False)
        values = {flow: each for flow, each in values.items() if flow != "sum_insured"}
        year = follow_year(
            Description.of(book, terms, projector.treaty, basis, projector.tables.__getitem__),
            values,
            self.months_elapsed,
            self.exits,
            np.searchsorted(self.numbers, self.numbers),
        )
        gaps: dict[str, ByCell] = {}
        if isinstance(terms, LumpSum) and terms.bonus:
            # Bonuses are valued on monthly vectors, so each cause's gap is projected as a book.
            for cause, gap in zip(CAUSES, year.gaps, strict=True):
                if gap.any():
                    gone = replace(book, cell=0 * book.cell, policy_count=book.policy_count * gap)
                    (result,) = replace(projector, bases=[basis]).project(gone, by_policy=())
                    gaps[cause] = result.cash_flows
        return Followed(year, gaps)


class YearTables:
    def __init__(self, valuation: Valuation, cash_flows: CashFlowTables) -> None:
        self._valuation, self._cash_flows = valuation, cash_flows
        self._flows: list[dict[str, object]] = []
        self._exits: list[dict[str, object]] = []

    def follower(self, numbers: Ints) -> Follower:
        return Follower(numbers, self._valuation.months_elapsed, self._exits_of(numbers))

    def add(self, population: str, product: str, followed: Followed) -> None:
        group = self._valuation.office.settings.products[product].group
        is_new = population != "opening"
        self._keep({"product_group": group, "product": product, "is_new": is_new}, followed.year)
        for cause, flows in followed.gaps.items():
            cell = pd.DataFrame({"is_new": [is_new]})
            self._cash_flows.add(gap_basis(cause), product, cell, [flows])

    @cached_property
    def _knows_exits(self) -> bool:
        return has_movements(self._valuation.store)

    @cached_property
    def _actual_exits(self) -> Exits:
        """By benefit number."""
        exits = self._valuation.store.frame(
            "select benefit_number, list_position(?, cause) - 1, steps, policy_count"
            " from policy_exits order by rowid",
            list(CAUSES),
        )
        numbers, causes, steps = exits.iloc[:, :3].to_numpy(np.int64).T
        return Exits(numbers, causes, steps, exits["policy_count"].to_numpy(float))

    def _exits_of(self, numbers: Ints) -> Exits | None:
        if not self._knows_exits:
            return None
        exits = self._actual_exits
        own = slice(*np.searchsorted(exits.row, [numbers[0], numbers[-1] + 1]))
        rows = np.searchsorted(numbers, exits.row[own])
        return Exits(rows, exits.cause[own], exits.steps[own], exits.policy_count[own])

    def _keep(self, keys: dict[str, object], year: Year) -> None:
        nil = np.zeros(len(PATHS))
        for flow in sorted({*year.cash, *year.closing}):
            cash = year.cash.get(flow, np.zeros((len(PATHS), 2, 0)))
            closing, reserves = year.closing.get(flow, nil), year.reserves.get(flow, nil)
            self._flows += [
                {**keys, "path": path, "flow": flow, "closing": closing[n], "reserve": reserves[n]}
                | {"at_start": cash[n, 0].tolist(), "at_end": cash[n, 1].tolist()}
                for n, path in enumerate(PATHS)
                if cash[n].any() or closing[n] or reserves[n]
            ]
        self._exits += [
            {**keys, "decrement": cause, "measure": measure, "actual": actual, "expected": expected}
            for cause, by_measure in zip(CAUSES, year.exits, strict=True)
            for measure, (actual, expected) in zip(_MEASURES, by_measure.T, strict=True)
            if actual or expected
        ]

    def finish(self) -> None:
        self._valuation.store.write("year_flows", _FLOWS, self._flows)
        self._valuation.store.write("year_exits", _EXITS, self._exits)


def gap_basis(cause: str) -> str:
    """The name in `group_cash_flows` of the policies that a cause added or took away."""
    return f"gap_{cause}"


def read_paths(store: Store, group: str) -> dict[bool, defaultdict[str, Path]]:
    """A group's paths by name, for its old (False) and new (True) business."""
    paths: dict[bool, defaultdict[str, Path]] = {False: defaultdict(Path), True: defaultdict(Path)}
    for row in store.rows("from year_flows where product_group = ? order by rowid", group):
        flow, vectors = row["flow"], np.array([row["at_start"], row["at_end"]], dtype=float)
        cash = CashFlows({flow: vectors}, vectors.shape[1])
        paths[row["is_new"]][row["path"]] += Path(
            cash, {flow: row["closing"]}, {flow: row["reserve"]}
        )
    return paths
