"""Every stage, in an order that they can run in. A new stage is added here and nowhere else."""

from dataclasses import replace

from pipeline.stages import aasb17, analysis, expenses, reporting, risk
from pipeline.stages.claims import claims_reserves
from pipeline.stages.engine.stage import Stage, sql_stage
from pipeline.stages.inputs import evidence, ingest, opening, settings
from pipeline.stages.liabilities import (
    accumulation,
    credit,
    group_values,
    maintenance_cover,
    margins,
)
from pipeline.stages.participating import (
    asset_shares,
    bonuses,
    distributions,
    profit_allocation,
    supporting_assets,
)
from pipeline.stages.projection import movements, projection
from pipeline.stages.publication import publication_stage
from pipeline.stages.statements import adjustments, reconciliations, statements

_GATE = "accepted_data"


def _gated(earlier: tuple[Stage, ...], *stages: Stage) -> tuple[Stage, ...]:
    """`earlier`, then `stages`, with each that is not already behind the quality gate put there."""
    for stage in stages:
        behind = {_GATE}
        for each in earlier:
            if behind.intersection(each.reads):
                behind.update(each.tables)
        is_behind = behind.intersection(stage.reads)
        earlier += (stage if is_behind else replace(stage, reads=(*stage.reads, _GATE)),)
    return earlier


CHECK = _gated(
    (*settings.STAGES, *ingest.STAGES, *opening.POLICY_STAGES, *evidence.CHECK_STAGES),
    *expenses.STAGES,
    *evidence.REPORT_STAGES,
)
"""What an approver signs off: the data, and the apportionment of expenses."""

_VALUATION = _gated(
    CHECK,
    *opening.POSITION_STAGES,
    *adjustments.STAGES,
    *claims_reserves.STAGES,
    *movements.STAGES,
    *projection.STAGES,
    *maintenance_cover.BUDGET_STAGES,
    sql_stage("group_experience", "experience"),
    *group_values.STAGES,
    *margins.STAGES,
    *accumulation.STAGES,
    *credit.STAGES,
    *supporting_assets.STAGES,
    *bonuses.STAGES,
    sql_stage("guarantees", "liabilities"),
    sql_stage("liability_components", "liabilities"),
    sql_stage("policy_liabilities", "liabilities"),
    *profit_allocation.STAGES,
    *distributions.STAGES,
    *asset_shares.STAGES,
    *analysis.STAGES,
    *risk.STAGES,
    *aasb17.STAGES,
    *statements.STAGES,
    *reconciliations.STAGES,
    *reporting.STAGES,
)

_READ = {table for stage in _VALUATION for table in stage.reads}
STAGES = (
    *_VALUATION,
    publication_stage(tuple(s.name for s in _VALUATION if not _READ.intersection(s.tables))),
)
