"""The items of profit that were beyond their tolerance."""

from dataclasses import dataclass

from pipeline.warehouse.store import Store

_USUAL_CAUSES = {
    "opening_differences": "a wrong opening/position.yaml, or a change of product terms",
    "tax": "a wrong tax posting in the ledger",
    "alterations": "a policy that changed with no movement, or cash that was not as due",
}


@dataclass(frozen=True)
class Excess:
    item: str
    subject: str
    amount: float
    expected: float
    tolerance: float
    bars_close: bool

    @property
    def name(self) -> str:
        return f"{self.item} in {self.subject}"

    @property
    def advice(self) -> str:
        cause = _USUAL_CAUSES.get(self.item)
        return f"Look for {cause}." if cause else "See its rows in analysis_of_profit."

    def __str__(self) -> str:
        expected = f"{self.expected:,.0f}" if round(self.expected) else "nil"
        return (
            f"{self.name} is {self.amount:,.0f}, where {expected} is expected to within "
            f"{self.tolerance:,.0f}"
        )


def excesses(store: Store) -> list[Excess]:
    """The largest first. Release 1 made no such tests."""
    if not store.has("reasonableness"):
        return []
    sql = "from reasonableness where not passed order by abs(amount - expected) desc, item, subject"
    return store.records(Excess, sql)
