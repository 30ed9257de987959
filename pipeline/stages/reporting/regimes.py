"""Records which of the statements that the office asks for were not produced, and why."""

from pipeline.office.regimes import needs
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.warehouse.tables import Table

UNPRODUCED = Table.of(
    "unproduced_regimes",
    "Each thing that a regime which was asked for still needs.",
    {"regime": "varchar", "position": "int", "need": "varchar"},
)


def record_unproduced_regimes(valuation: Valuation) -> None:
    office = valuation.office
    (found,) = valuation.store.rows("publish/produced")
    rows = []
    for regime in dict.fromkeys(office.settings.regimes):
        if regime not in found["regimes"]:
            missing = needs(office, regime, valuation.date, found["has_opening_policies"])
            for position, need in enumerate(missing or ["amounts in the ledger"], start=1):
                rows.append({"regime": regime, "position": position, "need": need})
    valuation.write(UNPRODUCED, rows)


STAGE = Stage([UNPRODUCED], ("publish/produced",), record_unproduced_regimes)
