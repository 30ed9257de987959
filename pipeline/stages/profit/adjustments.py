"""The date's manual adjustments, and the reversal of those that stood at the opening date."""

from dataclasses import asdict

from pipeline.ingest.adjustments import BALANCES, read_adjustments
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.stages.projection.group import Row
from pipeline.warehouse import handover
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.store import MONEY

_COLUMNS = {
    **dict.fromkeys(("adjustment", "fund", "product_group", "item"), "varchar"),
    "amount": MONEY,
    **dict.fromkeys(("is_flow", "is_reversal"), "boolean"),
    **dict.fromkeys(("reason", "approver", "file"), "varchar"),
    "line": "bigint",
}
_STANDING = """
    from adjustments where not is_reversal
    qualify not bool_and(is_flow) over (partition by adjustment, fund)
    order by line
"""
"""One that only moves an amount between lines of profit leaves nothing to reverse."""


def load_adjustments(valuation: Valuation) -> None:
    made = [
        asdict(leg) | {"is_flow": leg.item not in BALANCES.values(), "is_reversal": False}
        for leg in read_adjustments(valuation.office, valuation.date)
    ]
    valuation.store.write("adjustments", _COLUMNS, made + _reversals(valuation))


def _reversals(valuation: Valuation) -> list[Row]:
    if valuation.opening_date == valuation.office.settings.take_on_date:
        return []
    path = Warehouse(valuation.office, valuation.opening_date).published
    with handover.opened(path, "adjustments") as previous:
        standing = previous.rows(_STANDING)
    return [leg | {"amount": -leg["amount"], "is_reversal": True} for leg in standing]


STAGES = (
    Stage(
        {"adjustments": "Manual adjustments with their approvals, and last year's reversed."},
        ("opening_position",),
        load_adjustments,
    ),
)
