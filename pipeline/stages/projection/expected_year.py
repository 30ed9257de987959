"""The totals of following the opening and new benefits through the year to date."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.actuarial.cash_flows import CashFlows
from pipeline.actuarial.experience import Path
from pipeline.actuarial.projection.batches import YearToDate
from pipeline.actuarial.projection.exposure import CAUSES, PATHS, REPRICING, Exits, Year
from pipeline.actuarial.projection.streams import Flow
from pipeline.stages.engine.stage import Valuation
from pipeline.warehouse.store import Store
from pipeline.warehouse.tables import Table


@dataclass(frozen=True)
class Business:
    product_group: str
    product: str
    is_new: bool


@dataclass(frozen=True)
class YearFlow:
    business: Business
    path: str
    flow: Flow
    at_start: list[float]
    at_end: list[float]
    closing: float
    reserve: float


@dataclass(frozen=True)
class YearExit:
    business: Business
    decrement: str
    measure: str
    actual: float
    expected: float


YEAR_FLOWS = Table.of(
    "year_flows",
    "The year's cash flows and closing values: expected, and as exits changed them.",
    YearFlow,
)
YEAR_EXITS = Table.of(
    "year_exits",
    "Actual exits, and those expected of the policies that were really in force.",
    YearExit,
)


def read_year_to_date(valuation: Valuation) -> YearToDate:
    rows = valuation.store.arrow("policy_exits")
    exits = Exits(
        np.array(rows["benefit_number"], np.int64),
        np.array(pc.index_in(rows["cause"], pa.array(CAUSES)), np.int64),
        np.array(rows["steps"], np.int64),
        np.array(rows["policy_count"], float),
        np.array(rows["kept_cover"], float),
    )
    are_known = valuation.store.rows("movement_source")
    return YearToDate(valuation.months_elapsed, exits if are_known else None)


def year_flows(business: Business, year: Year) -> Iterator[YearFlow]:
    nil = np.zeros(len(PATHS))
    for flow in sorted({*year.cash, *year.closing}):
        cash = year.cash.get(flow, np.zeros((len(PATHS), 2, 0)))
        closing, reserves = year.closing.get(flow, nil), year.reserves.get(flow, nil)
        for n, path in enumerate(PATHS):
            if cash[n].any() or closing[n] or reserves[n]:
                at_start, at_end = cash[n].tolist()
                yield YearFlow(business, path, flow, at_start, at_end, closing[n], reserves[n])
    for flow, cash in sorted(year.rises.items()):
        at_start, at_end = cash.tolist()
        yield YearFlow(business, REPRICING, flow, at_start, at_end, 0.0, 0.0)


def year_exits(business: Business, year: Year) -> Iterator[YearExit]:
    for cause, exits in zip(CAUSES, year.exits, strict=True):
        for measure, (actual, expected) in zip(("policies", "sum_insured"), exits.T, strict=True):
            if actual or expected:
                yield YearExit(business, cause, measure, actual, expected)


def read_paths(store: Store, group: str) -> dict[bool, defaultdict[str, Path]]:
    """A group's paths by name, for its old (False) and new (True) business."""
    paths: dict[bool, defaultdict[str, Path]] = {False: defaultdict(Path), True: defaultdict(Path)}
    rows = store.remembered("year_flows", YearFlow, lambda: store.records(YearFlow, "year_flows"))
    for row in rows:
        if row.business.product_group == group:
            cash = CashFlows({row.flow: np.array([row.at_start, row.at_end])}, len(row.at_start))
            path = Path(cash, {row.flow: row.closing}, {row.flow: row.reserve})
            paths[row.business.is_new][row.path] += path
    return paths
