"""Reads what is held for one group's claims."""

from pipeline.actuarial.groups import Group
from pipeline.stages.engine.stage import Valuation


def read_claims_reserves(
    valuation: Valuation, group: Group, side: str = "gross", reserve: str | None = None
) -> float:
    """All of them, unless one `reserve` is named."""
    amounts = (
        row["amount"]
        for row in valuation.store.rows("claims_reserves")
        if (row["product_group"], row["side"]) == (group.name, side)
        and reserve in (None, row["reserve"])
    )
    return float(sum(amounts))
