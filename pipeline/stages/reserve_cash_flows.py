"""The payments behind the claims reserves, kept so that they can be discounted again."""

import numpy as np
import pandas as pd

from pipeline.actuarial.tables import Floats
from pipeline.warehouse.store import Store

RESERVE_CASH_FLOWS = {
    **dict.fromkeys(("product_group", "side", "reserve"), "varchar"),
    **dict.fromkeys(("month", "discount_months"), "int"),
    "amount": "double",
}


def append_cash_flows(
    store: Store, group: str, reserve: str, gross: Floats, reinsured: Floats
) -> None:
    """Add payments by month from 0. They fall at month ends, except that RBNA is due now."""
    for side, amounts in (("gross", gross), ("reinsured", reinsured)):
        months = np.flatnonzero(amounts)
        flows = {
            "product_group": group,
            "side": side,
            "reserve": reserve,
            "month": months,
            "discount_months": months + (reserve != "rbna"),
            "amount": amounts[months],
        }
        store.append("reserve_cash_flows", pd.DataFrame(flows))
