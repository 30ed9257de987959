"""Tests the maintenance expense assumptions against next year's budget."""

from pipeline.stages.engine.stage import Check, Outcome, sql_stage
from pipeline.warehouse.store import Store

_COVERED = Check(
    "maintenance_assumptions_cover_the_budget",
    "Each product group's assumed maintenance expenses for the next year are at least its budget.",
)


def _covers_the_budget(store: Store) -> Outcome:
    surpluses = {row["product_group"]: row["surplus"] for row in store.rows("maintenance_cover")}
    short = {name: each for name, each in surpluses.items() if each is None or each < 0}
    findings = [
        f"{name} is short by {-each:,.2f}" if each else f"{name} is not projected, so not tested"
        for name, each in short.items()
    ]
    return Outcome(_COVERED.name, not any(short.values()), "; ".join(findings))


STAGE = sql_stage(
    "liabilities/maintenance_cover",
    lambda office: office.declares("budget"),
    {_COVERED: _covers_the_budget},
)
