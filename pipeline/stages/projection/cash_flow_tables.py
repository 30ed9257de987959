"""Writes projected cash flows as tables, and reads them back as vectors."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.actuarial.cash_flows import NO_FLOWS, REINSURED, CashFlows
from pipeline.actuarial.groups import GroupFlows
from pipeline.actuarial.projection.bases import BY_CELL
from pipeline.actuarial.projection.streams import FLOWS, Flow
from pipeline.actuarial.tables import Floats
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.engine.treaties import undated_treaty
from pipeline.warehouse.store import Store
from pipeline.warehouse.tables import Table

ByCell = Mapping[Flow, Floats]
"""[cell, inside or outside the contract boundary, start or end of the month, month]"""
Vectors = list[dict[str, Any]]
"""Rows of `cash_flows`, with their amounts as arrays."""

_TIMINGS = pa.array(["start", "end"])
_LABELS = ("basis", "fund", "class", "product_group", "product", "treaty")
CASH_FLOWS = Table.of(
    "cash_flows",
    "Projected cash flows by basis, cell and flow, as monthly vectors.",
    dict.fromkeys(_LABELS, "varchar"),
    {"cohort": "int", "renewal_cohort": "int", "contract_group": "varchar", "is_new": "boolean"},
    {"is_within_boundary": "boolean", "flow": "varchar", "timing": "varchar"},
    {"amounts": "double[]"},
)
GROUP_CASH_FLOWS = Table.of(
    "group_cash_flows",
    "Projected cash flows by basis, product group and month.",
    {"basis": "varchar", "product_group": "varchar", "is_new": "boolean"},
    {"month": "int", "timing": "varchar"},
    dict.fromkeys(FLOWS, "double"),
)
PROJECTED_TOTALS = Table.of(
    "projected_totals",
    "The policies behind the cash flows, and their sums insured and account balances.",
    {"basis": "varchar", "product": "varchar", "is_new": "boolean"},
    {"policies": "double", "cover": "double"},
)
TABLES = (CASH_FLOWS, GROUP_CASH_FLOWS, PROJECTED_TOTALS)


class CashFlowTables:
    """Group totals are added up here, in a fixed order, because a threaded SQL sum has none."""

    def __init__(self, valuation: Valuation) -> None:
        self._valuation, self._settings = valuation, valuation.office.settings
        self._groups: dict[tuple[str, str, bool], CashFlows] = {}
        self._cells: list[pa.Table] = []
        self._sizes: list[dict[str, object]] = []

    def add(
        self,
        basis: str,
        product: str,
        cells: pd.DataFrame,
        batches: Sequence[ByCell],
        sizes: Sequence[Floats] = (),
        ceded: Mapping[str, Sequence[ByCell]] | None = None,
    ) -> None:
        """`sizes` has each batch's policies and cover, by cell.

        `ceded` has the batches under each dated treaty, which labels only its own flows.
        """
        flows = _added(batches, len(cells))
        terms = self._settings.products[product]
        group = self._settings.product_groups[terms.group]
        if flows and basis in BY_CELL:
            parts = {terms.treaties[0] if undated_treaty(self._valuation, product) else None: flows}
            if ceded:
                parts = {None: {flow: v for flow, v in flows.items() if flow not in REINSURED}}
                parts |= {name: reinsurance_of(each, len(cells)) for name, each in ceded.items()}
            for treaty, part in parts.items():
                labels = (basis, group.fund, group.business_class, terms.group, product, treaty)
                named = dict(zip(_LABELS, labels, strict=True))
                self._cells += [cell_rows(named, cells, part)] if part else []
        for is_new in (False, True):
            chosen = 1.0 * (cells["is_new"].to_numpy() == is_new)
            if sizes and chosen.any():
                size = np.sum([(each * chosen[: each.shape[1]]).sum(axis=1) for each in sizes], 0)
                row = (basis, product, is_new, *size.tolist())
                self._sizes.append(dict(zip(PROJECTED_TOTALS.columns, row, strict=True)))
            if not flows:
                continue
            months = next(iter(flows.values())).shape[-1]
            totals = {flow: np.einsum("c,cbtm->tm", chosen, each) for flow, each in flows.items()}
            key = (basis, terms.group, is_new)
            self._groups[key] = self._groups.get(key, NO_FLOWS) + CashFlows(totals, months)

    def write(self) -> None:
        groups = [_group_rows(*key, totals) for key, totals in self._groups.items()]
        for table, parts in ((CASH_FLOWS, self._cells), (GROUP_CASH_FLOWS, groups)):
            rows = pa.concat_tables(parts, promote_options="permissive") if parts else []
            self._valuation.write(table, rows)
        self._valuation.write(PROJECTED_TOTALS, self._sizes)


def _added(batches: Sequence[ByCell], cells: int) -> ByCell:
    if len(batches) == 1 and all(len(each) == cells for each in batches[0].values()):
        return batches[0]
    months = max((each.shape[-1] for batch in batches for each in batch.values()), default=0)
    flows = {flow: np.zeros((cells, 2, 2, months)) for batch in batches for flow in batch}
    for batch in batches:
        for flow, each in batch.items():
            flows[flow][: len(each), :, :, : each.shape[-1]] += each
    return flows


def reinsurance_of(batches: Sequence[ByCell], cells: int) -> ByCell:
    return {flow: each for flow, each in _added(batches, cells).items() if flow in REINSURED}


def cell_rows(labels: Mapping[str, str | None], cells: pd.DataFrame, flows: ByCell) -> pa.Table:
    """A row for each vector that pays anything, cut off after its last payment."""
    found = [np.nonzero(each.any(axis=-1)) for each in flows.values()]
    vectors = np.concatenate([each[at] for each, at in zip(flows.values(), found, strict=True)])
    cell, boundary, timing = np.concatenate(found, axis=1)
    flow = np.repeat(np.arange(len(flows)), [len(at[0]) for at in found])
    lengths = vectors.shape[1] - np.argmax(vectors[:, ::-1] != 0, axis=1)
    amounts = vectors[np.arange(vectors.shape[1]) < lengths[:, None]]
    return pa.table(
        {
            **{name: pa.array([text], pa.string()).take(0 * cell) for name, text in labels.items()},
            **{name: pa.array(cells[name].tolist()).take(cell) for name in cells.columns},
            "is_within_boundary": boundary == 0,
            "flow": pa.array(list(flows)).take(flow),
            "timing": _TIMINGS.take(timing),
            "amounts": pa.LargeListArray.from_arrays(np.append(0, np.cumsum(lengths)), amounts),
        }
    )


def _group_rows(basis: str, group: str, is_new: bool, totals: CashFlows) -> pa.Table:
    vectors = np.stack([totals.vector(flow) for flow in FLOWS])
    timing, month = np.nonzero(vectors.any(axis=0))
    labels = {"basis": basis, "product_group": group, "is_new": is_new}
    return pa.table(
        {
            **{name: pa.repeat(label, len(month)) for name, label in labels.items()},
            "month": month,
            "timing": _TIMINGS.take(timing),
            **{str(flow): each[timing, month] for flow, each in zip(FLOWS, vectors, strict=True)},
        }
    )


def cell_flows(
    store: Store,
    basis: str,
    products: list[str],
    is_new: bool | None = None,
    is_within_boundary: bool | None = None,
    flow: Flow | None = None,
    treaty: str | None = None,
) -> CashFlows:
    """The total of those rows of `cash_flows`."""
    chosen = (basis, products, is_new, is_within_boundary, flow, treaty)
    return total_of(read_vectors(store, "projection/cell_flows", *chosen))


def read_vectors(store: Store, source: str, *parameters: object) -> Vectors:
    table = store.arrow(source, *parameters)
    ends = np.cumsum(pc.list_value_length(table["amounts"]).to_pylist(), dtype=int)
    amounts = np.split(pc.list_flatten(table["amounts"]).to_numpy(), ends)[:-1]
    rows = table.drop_columns("amounts").to_pylist()
    return [row | {"amounts": each} for row, each in zip(rows, amounts, strict=True)]


def total_of(vectors: Vectors, months: int = 0) -> CashFlows:
    """Over the longest vector's term, or `months` if that is longer."""
    months = max([months, *(len(row["amounts"]) for row in vectors)])
    flows: dict[Flow, Floats] = defaultdict(lambda: np.zeros((2, months)))
    for row in vectors:
        flows[row["flow"]][int(row["timing"] == "end"), : len(row["amounts"])] += row["amounts"]
    return CashFlows(dict(flows), months)


def _read_groups(store: Store) -> dict[str, dict[tuple[str, bool], CashFlows]]:
    table = store.arrow("projection/group_vectors")
    firsts = np.unique(table["part"], return_index=True)[1].tolist()
    months, moments = table["month"].to_numpy(), np.array(pc.index_in(table["timing"], _TIMINGS))
    amounts = np.stack([table[flow].to_numpy() for flow in FLOWS])
    groups: dict[str, dict[tuple[str, bool], CashFlows]] = {}
    for first, stop in pairwise([*firsts, len(table)]):
        basis, group, is_new = (column[first].as_py() for column in table.columns[:3])
        vectors = np.zeros((len(FLOWS), 2, months[first:stop].max() + 1))
        vectors[:, moments[first:stop], months[first:stop]] = amounts[:, first:stop]
        vectors.setflags(write=False)  # Every stage shares them.
        flows = {flow: each for flow, each in zip(FLOWS, vectors, strict=True) if each.any()}
        groups.setdefault(group, {})[basis, is_new] = CashFlows(flows, vectors.shape[-1])
    return groups


def read_group_flows(store: Store, group: str) -> GroupFlows:
    by_group = store.remembered("group_cash_flows", "by group", lambda: _read_groups(store))
    return GroupFlows(by_group.get(group, {}))
