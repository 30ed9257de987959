"""The payments behind the claims reserves, kept so that they can be discounted again."""

import numpy as np
import pyarrow as pa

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
    amounts = np.concatenate([gross, reinsured])
    months = np.concatenate([np.arange(len(gross)), np.arange(len(reinsured))])
    flows = {
        "product_group": pa.repeat(group, len(amounts)),
        "side": np.repeat(["gross", "reinsured"], [len(gross), len(reinsured)]),
        "reserve": pa.repeat(reserve, len(amounts)),
        "month": months,
        "discount_months": months + (reserve != "rbna"),
        "amount": amounts,
    }
    store.append("reserve_cash_flows", pa.table(flows).filter(amounts != 0))
