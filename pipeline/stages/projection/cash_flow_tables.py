"""Writes projected cash flows as tables, and reads them back as vectors."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.actuarial.cash_flows import NO_FLOWS, CashFlows
from pipeline.actuarial.groups import GroupFlows
from pipeline.actuarial.projection.streams import FLOWS, Flow
from pipeline.actuarial.tables import Floats
from pipeline.stages.engine.stage import Valuation
from pipeline.warehouse.store import Store

ByCell = Mapping[Flow, Floats]
"""[cell, inside or outside the contract boundary, start or end of the month, month]"""

_BY_CELL = ("best_estimate", "commencement", "expected")
"""The other bases serve only to reset or analyse a whole group's margins and bonuses."""
_TIMINGS = pa.array(["start", "end"])
_LABELS: tuple[str, ...] = ("basis", "fund", "class", "product_group", "product", "treaty")
_CELL_COLUMNS = {
    **dict.fromkeys(_LABELS, "varchar"),
    **{"cohort": "int", "renewal_cohort": "int", "contract_group": "varchar", "is_new": "boolean"},
    **{"is_within_boundary": "boolean", "flow": "varchar", "timing": "varchar"},
    "amounts": "double[]",
}
_GROUP_COLUMNS = {
    **{"basis": "varchar", "product_group": "varchar", "is_new": "boolean"},
    **{"month": "int", "timing": "varchar", **{str(flow): "double" for flow in FLOWS}},
}


class CashFlowTables:
    """Group totals are added up here, in a fixed order, because a threaded SQL sum has none."""

    def __init__(self, valuation: Valuation) -> None:
        self._settings, self._store = valuation.office.settings, valuation.store
        self._groups: dict[tuple[str, str, bool], CashFlows] = {}
        self._cells: list[pa.Table] = []

    def add(self, basis: str, product: str, cells: pd.DataFrame, batches: Sequence[ByCell]) -> None:
        flows = _added(batches, len(cells))
        if not flows:
            return
        terms = self._settings.products[product]
        group = self._settings.product_groups[terms.group]
        if basis in _BY_CELL:
            labels = (basis, group.fund, group.business_class, terms.group, product, terms.treaty)
            self._cells.append(_cell_rows(dict(zip(_LABELS, labels, strict=True)), cells, flows))
        months = next(iter(flows.values())).shape[-1]
        for is_new in (False, True):
            chosen = 1.0 * (cells["is_new"].to_numpy() == is_new)
            totals = {flow: np.einsum("c,cbtm->tm", chosen, each) for flow, each in flows.items()}
            key = (basis, terms.group, is_new)
            self._groups[key] = self._groups.get(key, NO_FLOWS) + CashFlows(totals, months)

    def finish(self) -> None:
        groups = [_group_rows(*key, totals) for key, totals in self._groups.items()]
        for name, columns, parts in (
            ("cash_flows", _CELL_COLUMNS, self._cells),
            ("group_cash_flows", _GROUP_COLUMNS, groups),
        ):
            rows = pa.concat_tables(parts, promote_options="permissive") if parts else []
            self._store.write(name, columns, rows)


def _added(batches: Sequence[ByCell], cells: int) -> ByCell:
    if len(batches) == 1 and all(len(each) == cells for each in batches[0].values()):
        return batches[0]
    months = max((each.shape[-1] for batch in batches for each in batch.values()), default=0)
    flows = {flow: np.zeros((cells, 2, 2, months)) for batch in batches for flow in batch}
    for batch in batches:
        for flow, each in batch.items():
            flows[flow][: len(each), :, :, : each.shape[-1]] += each
    return flows


def _cell_rows(labels: Mapping[str, str | None], cells: pd.DataFrame, flows: ByCell) -> pa.Table:
    """A row for each vector that pays anything, cut off after its last payment."""
    found = [np.nonzero(each.any(axis=-1)) for each in flows.values()]
    vectors = np.concatenate([each[at] for each, at in zip(flows.values(), found, strict=True)])
    cell, boundary, timing = np.concatenate(found, axis=1)
    flow = np.repeat(np.arange(len(flows)), [len(at[0]) for at in found])
    lengths = vectors.shape[1] - np.argmax(vectors[:, ::-1] != 0, axis=1)
    amounts = vectors[np.arange(vectors.shape[1]) < lengths[:, None]]
    return pa.table(
        {
            **{
                name: pa.array([label], pa.string()).take(0 * cell)
                for name, label in labels.items()
            },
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


def cell_flows(store: Store, condition: str, *parameters: object) -> CashFlows:
    """The total of the rows of `cash_flows` that meet an SQL condition."""
    sql = f"select flow, timing, amounts from cash_flows where {condition} order by rowid"
    rows = store.arrow(sql, *parameters)
    lengths = pc.list_value_length(rows["amounts"]).to_pylist()
    amounts, start, months = pc.list_flatten(rows["amounts"]).to_numpy(), 0, max(lengths, default=0)
    flows = {flow: np.zeros((2, months)) for flow in rows["flow"].unique().to_pylist()}
    places = zip(rows["flow"].to_pylist(), rows["timing"].to_pylist(), lengths, strict=True)
    for flow, timing, length in places:
        flows[flow][int(timing == "end"), :length] += amounts[start : start + length]
        start += length
    return CashFlows(flows, months)


def _read_groups(store: Store) -> dict[str, dict[tuple[str, bool], CashFlows]]:
    table = store.arrow(f"""
        select product_group, basis, is_new, month, (timing = 'end')::int as moment,
            dense_rank() over (order by product_group, basis, is_new) as block, {", ".join(FLOWS)}
        from group_cash_flows order by block
    """)
    blocks, months, moments = (table[c].to_numpy() for c in ("block", "month", "moment"))
    amounts = np.stack([table[flow].to_numpy() for flow in FLOWS])
    groups: dict[str, dict[tuple[str, bool], CashFlows]] = {}
    for first, stop in pairwise([*np.unique(blocks, return_index=True)[1].tolist(), len(table)]):
        group, basis, is_new = (column[first].as_py() for column in table.columns[:3])
        vectors = np.zeros((len(FLOWS), 2, months[first:stop].max() + 1))
        vectors[:, moments[first:stop], months[first:stop]] = amounts[:, first:stop]
        vectors.setflags(write=False)  # Every stage shares them.
        flows = {flow: each for flow, each in zip(FLOWS, vectors, strict=True) if each.any()}
        groups.setdefault(group, {})[basis, is_new] = CashFlows(flows, vectors.shape[-1])
    return groups


def read_group_flows(store: Store, group: str) -> GroupFlows:
    by_group = store.remembered("group_cash_flows", "by group", lambda: _read_groups(store))
    return GroupFlows(by_group.get(group, {}))
