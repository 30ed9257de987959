"""Cash flows that another projection system supplies, put in the kernel's shape."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.actuarial.projection.streams import Flow
from pipeline.errors import InputError
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.projection.cash_flow_tables import ByCell
from pipeline.stages.projection.projection_bases import projection_bases

_START, _END = 0, 1
_COLUMNS: dict[str, tuple[Flow, int]] = {
    "premiums": ("premiums", _START),
    "expenses": ("expenses", _START),
    "commissions": ("renewal_commissions", _START),
    "claims": ("claims", _END),
}


def supplied_cash_flows(
    valuation: Valuation, product: str
) -> Iterator[tuple[str, pd.DataFrame, ByCell]]:
    """Each basis, with its two cells (old and new business) and their cash flows."""
    rows = _read(valuation, "supplied_cash_flows", product)
    opening = _read(valuation, "opening_supplied_cash_flows", product)
    opening = opening[opening["basis"] == "best_estimate"]
    group = valuation.office.settings.products[product].group
    cells = pd.DataFrame({"contract_group": group, "is_new": [False, True]})
    needed = projection_bases(valuation, "in_force", product)
    if rows["is_new"].any() and len(needed) > 1:
        needed += projection_bases(valuation, "new_business", product)
    for basis in needed:
        chosen = rows[rows["basis"] == basis]
        if chosen.empty:
            folder = valuation.office.extract_folder(valuation.date)
            problem = f"{product} has no cash flows on the {basis} basis"
            remedy = "Supply them; one row of zeros says that there are none."
            raise InputError(folder, "supplied_cash_flows", problem, remedy)
        yield basis, cells, _by_cell(chosen)
    if not opening.empty:
        yield "expected", cells, _by_cell(opening.assign(is_new=False))


def _read(valuation: Valuation, table: str, product: str) -> pd.DataFrame:
    rows = valuation.store.frame(table)
    return rows[rows["product"] == product].sort_values(list(rows.columns))


def _by_cell(rows: pd.DataFrame) -> ByCell:
    flows = {}
    for column, (flow, moment) in _COLUMNS.items():
        flows[flow] = np.zeros((2, 2, 2, rows["month"].max() + 1))
        places = (rows["is_new"].to_numpy(dtype=int), rows["month"].to_numpy())
        np.add.at(flows[flow][:, 0, moment], places, rows[column].to_numpy(dtype=float))
    return flows
