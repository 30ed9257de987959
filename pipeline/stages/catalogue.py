"""Every step and its stages, in an order that they can run in."""

from dataclasses import replace

from pipeline.stages import (
    aasb17,
    analysis,
    claims,
    expenses,
    liabilities,
    participating,
    profit,
    projection,
    reporting,
    risk,
    statements,
)
from pipeline.stages.engine.stage import Stage
from pipeline.stages.inputs import evidence, ingest, opening, settings
from pipeline.stages.publication import publication_stage

_GATE = "accepted_data"
_STEPS: dict[str, tuple[Stage, ...]] = {
    "load": (*settings.STAGES, *ingest.STAGES, *opening.POLICY_STAGES),
    "check": evidence.CHECK_STAGES,
    "expenses": (*expenses.STAGES, *evidence.REPORT_STAGES),
    "opening": opening.POSITION_STAGES,
    "claims": claims.STAGES,
    "projection": projection.STAGES,
    "participating": participating.STAGES,
    "liabilities": liabilities.STAGES,
    "profit": profit.STAGES,
    "analysis": analysis.STAGES,
    "risk": risk.STAGES,
    "aasb17": aasb17.STAGES,
    "statements": statements.STAGES,
    "publish": reporting.STAGES,
}


def _gated(stage: Stage) -> Stage:
    return replace(stage, sources=(*stage.sources, _GATE))


STEPS = {
    step: stages if step in ("load", "check") else tuple(map(_gated, stages))
    for step, stages in _STEPS.items()
}
STEPS["publish"] += (publication_stage(tuple(s.name for each in STEPS.values() for s in each)),)
STAGES = tuple(stage for stages in STEPS.values() for stage in stages)
CHECK = (*STEPS["load"], *STEPS["check"], *STEPS["expenses"])
"""What an approver signs off: the data, and the apportionment of expenses."""
STEP_OF = {table: step for step, stages in STEPS.items() for s in stages for table in s.tables}
