"""Tests the maintenance expense assumptions against next year's budget."""

from dataclasses import replace

from pipeline.office.folder import Office
from pipeline.stages.engine.stage import Check, Outcome, Valuation, sql_stage

_COVERED = Check(
    "maintenance_assumptions_cover_the_budget",
    "maintenance_cover",
    "Each product group's assumed maintenance expenses for the next year are at least its budget.",
    is_error=False,
)


def compare_with_budget(valuation: Valuation) -> list[Outcome]:
    valuation.store.build("liabilities/maintenance_cover")
    rows = valuation.store.rows(
        "select product_group, surplus from maintenance_cover"
        " where surplus < 0 or surplus is null order by product_group"
    )
    findings = [
        f"{row['product_group']} is short by {-row['surplus']:,.2f}"
        if row["surplus"]
        else f"{row['product_group']} is not projected, so not tested"
        for row in rows
    ]
    return [Outcome(_COVERED.name, not any(row["surplus"] for row in rows), "; ".join(findings))]


def _has_budget(office: Office) -> bool:
    return office.declares("budget")


BUDGET_STAGES = (
    replace(
        sql_stage("liabilities/maintenance_cover", _has_budget),
        run=compare_with_budget,
        checks=lambda _: (_COVERED,),
    ),
)
