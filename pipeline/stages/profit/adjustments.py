"""The date's manual adjustments, and the reversal of those that stood at the opening date."""

from dataclasses import asdict, dataclass, replace
from decimal import Decimal

from pipeline.ingest.adjustments import BALANCES, read_adjustments
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.warehouse import handover
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.tables import Table


@dataclass(frozen=True)
class Entry:
    adjustment: str
    fund: str
    product_group: str | None
    item: str
    amount: Decimal
    is_flow: bool
    is_reversal: bool
    reason: str
    approver: str
    file: str
    line: int


ADJUSTMENTS = Table.of(
    "adjustments",
    "Manual adjustments with their approvals, and last year's reversed.",
    Entry,
    {"line": "bigint"},
)


def load_adjustments(valuation: Valuation) -> None:
    made = [
        Entry(**asdict(leg), is_flow=leg.item not in BALANCES.values(), is_reversal=False)
        for leg in read_adjustments(valuation.office, valuation.date)
    ]
    valuation.write(ADJUSTMENTS, made + _reversals(valuation))


def _reversals(valuation: Valuation) -> list[Entry]:
    """An adjustment that only moves an amount between lines of profit leaves nothing to reverse."""
    if valuation.opening_date == valuation.office.settings.take_on_date:
        return []
    path = Warehouse(valuation.office, valuation.opening_date).published
    with handover.opened(path, "adjustments") as previous:
        made = [each for each in previous.records(Entry, "adjustments") if not each.is_reversal]
    standing = {(each.adjustment, each.fund) for each in made if not each.is_flow}
    return [
        replace(each, amount=-each.amount, is_reversal=True)
        for each in sorted(made, key=lambda each: each.line)
        if (each.adjustment, each.fund) in standing
    ]


STAGES = (Stage([ADJUSTMENTS], ("opening_position",), load_adjustments),)
