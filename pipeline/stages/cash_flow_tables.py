"""Writes projected cash flows as tables, and reads a product group's back as vectors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.actuarial.cash_flows import CashFlows
from pipeline.actuarial.projection.streams import FLOWS, Flow
from pipeline.actuarial.tables import Floats
from pipeline.stages.stage import Valuation
from pipeline.warehouse.store import Store

CELL_KEYS = ("cohort", "contract_group", "is_new")
"""With the product, which settles the fund, class, group and treaty, these make a cell."""
ByCell = Mapping[Flow, Floats]
"""[cell, inside or outside the contract boundary, start or end of the month, month]"""

_TIMINGS = ["start", "end"]
_VECTORS = {"month": "int", "timing": "varchar", **dict.fromkeys(FLOWS, "double")}
_LABELS = ("basis", "fund", "class", "product_group", "product", "treaty")
_CELL_COLUMNS = {
    **dict.fromkeys(_LABELS, "varchar"),
    **{"cohort": "int", "contract_group": "varchar", "is_new": "boolean"},
    "is_within_boundary": "boolean",
    **_VECTORS,
}
_GROUP_COLUMNS = {"basis": "varchar", "product_group": "varchar", "is_new": "boolean", **_VECTORS}
_NO_FLOWS = CashFlows({}, 0)


class CashFlowTables:
    """Group totals are added up here, in a fixed order, because a threaded SQL sum has none."""

    def __init__(self, valuation: Valuation) -> None:
        self._settings, self._store = valuation.office.settings, valuation.store
        self._groups: dict[tuple[str, str, bool], CashFlows] = {}
        self._store.write("cash_flows", _CELL_COLUMNS, [])

    def add(self, basis: str, product: str, cells: pd.DataFrame, batches: Sequence[ByCell]) -> None:
        flows = _added(batches, len(cells))
        if not flows:
            return
        terms = self._settings.products[product]
        group = self._settings.product_groups[terms.group]
        (cell, boundary, *_), vectors = _rows(flows)
        labels = (basis, group.fund, group.business_class, terms.group, product, terms.treaty)
        constants = {
            name: pd.Categorical([label], pd.Index([label or ""])).repeat(len(cell))
            for name, label in zip(_LABELS, labels, strict=True)
        }
        frame = cells.iloc[cell].assign(is_within_boundary=boundary == 0, **constants, **vectors)
        self._store.append("cash_flows", frame)
        months = next(iter(flows.values())).shape[-1]
        for is_new in (False, True):
            chosen = cells["is_new"].to_numpy() == is_new
            totals = {flow: each[chosen].sum(axis=(0, 1)) for flow, each in flows.items()}
            key = (basis, terms.group, is_new)
            self._groups[key] = self._groups.get(key, _NO_FLOWS) + CashFlows(totals, months)

    def finish(self) -> None:
        frames = [
            pd.DataFrame(_rows(totals.flows)[1]).assign(
                basis=basis, product_group=group, is_new=new
            )
            for (basis, group, new), totals in self._groups.items()
        ]
        self._store.write("group_cash_flows", _GROUP_COLUMNS, pd.concat(frames) if frames else [])


def _added(batches: Sequence[ByCell], cells: int) -> dict[Flow, Floats]:
    months = max((each.shape[-1] for batch in batches for each in batch.values()), default=0)
    flows = {flow: np.zeros((cells, 2, 2, months)) for batch in batches for flow in batch}
    for batch in batches:
        for flow, each in batch.items():
            flows[flow][: len(each), :, :, : each.shape[-1]] += each
    return flows


def _rows(flows: Mapping[Flow, Floats]) -> tuple[tuple[np.ndarray, ...], dict[str, object]]:
    """The places at which anything is paid, and the columns for them."""
    places = np.nonzero(np.logical_or.reduce([each != 0 for each in flows.values()]))
    nil = np.zeros(len(places[-1]))
    return places, {
        "month": places[-1],
        "timing": pd.Categorical.from_codes(places[-2], pd.Index(_TIMINGS)),
        **{flow: flows[flow][places] if flow in flows else nil for flow in FLOWS},
    }


@dataclass(frozen=True)
class GroupFlows:
    """One product group's cash flows on every basis."""

    by_basis: Mapping[tuple[str, bool], CashFlows]

    @classmethod
    def of(cls, store: Store, group: str) -> "GroupFlows":
        frame = store.frame("from group_cash_flows where product_group = ?", group)
        by_basis = {}
        for (basis, is_new), rows in frame.groupby(["basis", "is_new"]):
            vectors = np.zeros((len(FLOWS), 2, rows["month"].max() + 1))
            vectors[:, (rows["timing"] == "end") * 1, rows["month"]] = (
                rows[list(FLOWS)].to_numpy().T
            )
            flows = {flow: each for flow, each in zip(FLOWS, vectors, strict=True) if each.any()}
            by_basis[str(basis), bool(is_new)] = CashFlows(flows, vectors.shape[-1])
        return cls(by_basis)

    def old(self, basis: str) -> CashFlows:
        """Of the business that commenced before this year."""
        return self.by_basis.get((basis, False), _NO_FLOWS)

    def new(self, basis: str) -> CashFlows:
        return self.by_basis.get((basis, True), _NO_FLOWS)

    def all(self, basis: str) -> CashFlows:
        return self.old(basis) + self.new(basis)
