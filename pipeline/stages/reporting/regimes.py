"""Records which of the statements that the office asks for were not produced, and why."""

from pipeline.office.regimes import needs
from pipeline.stages.engine.stage import Stage, Valuation

_COLUMNS = {"regime": "varchar", "position": "int", "need": "varchar"}


def record_unproduced_regimes(valuation: Valuation) -> None:
    office, store = valuation.office, valuation.store
    produced = {row["regime"] for row in store.rows("select distinct regime from statement_lines")}
    has_opening = store.value("select count(*) > 0 from opening_policies")
    rows = [
        {"regime": regime, "position": position, "need": need}
        for regime in dict.fromkeys(office.settings.regimes)
        if regime not in produced
        for position, need in enumerate(
            needs(office, regime, valuation.date, has_opening) or ["amounts in the ledger"], start=1
        )
    ]
    store.write("unproduced_regimes", _COLUMNS, rows)


STAGE = Stage(
    {"unproduced_regimes": "Each thing that a regime which was asked for still needs."},
    ("statement_lines", "opening_policies"),
    record_unproduced_regimes,
)
