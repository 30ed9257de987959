"""The items of profit that were beyond their tolerance."""

from dataclasses import dataclass

from pipeline.warehouse.store import Store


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
