"""The valuation's reconciliations. One that fails stops a close, but not a provisional run."""

from pipeline.stages.engine.stage import Check, Outcome, sql_stage
from pipeline.warehouse.store import Store

_ALL_PASS = Check(
    "every_reconciliation_passes",
    "Both sides of each reconciliation agree, as they must for a close.",
)
_SHOWN = 20


def _all_pass(store: Store) -> Outcome:
    rows = store.rows("reconciliations")
    misses = [
        f"{row['name']}: expected {row['expected']}, got {row['actual']}"
        for row in rows
        if not row["passed"]
    ]
    count = f"{len(rows) - len(misses)} of {len(rows)} pass"
    return Outcome(_ALL_PASS.name, not misses, "; ".join([count, *misses[:_SHOWN]]))


STAGES = (
    sql_stage("assurance/assurance_coverage"),
    sql_stage("assurance/reconciliations", checks={_ALL_PASS: _all_pass}),
)
