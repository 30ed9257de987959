"""Every step and its stages, in an order that they can run in."""

from collections.abc import Iterable
from dataclasses import replace

from pipeline.stages import (
    aasb17,
    analysis,
    assurance,
    claims,
    expenses,
    liabilities,
    participating,
    profit,
    projection,
    publication,
    reporting,
    risk,
    statements,
)
from pipeline.stages.engine.stage import Stage
from pipeline.stages.inputs import evidence, ingest, opening, settings

GATE = evidence.GATE.name


def _gated(stages: Iterable[Stage]) -> tuple[Stage, ...]:
    """Each can run only on data that has been accepted."""
    return tuple(replace(stage, sources=(*stage.sources, GATE)) for stage in stages)


STEPS: dict[str, tuple[Stage, ...]] = {
    "load": (settings.STAGE, *ingest.STAGES, opening.POLICY_STAGE),
    "check": evidence.STAGES,
    "expenses": _gated(expenses.STAGES),
    "opening": (opening.POSITION_STAGE,),
    "claims": _gated(claims.STAGES),
    "projection": _gated(projection.STAGES),
    "participating": _gated(participating.STAGES),
    "liabilities": _gated(liabilities.STAGES),
    "profit": _gated(profit.STAGES),
    "analysis": _gated(analysis.STAGES),
    "risk": _gated(risk.STAGES),
    "aasb17": _gated(aasb17.STAGES),
    "statements": _gated(statements.STAGES),
    "assurance": _gated(assurance.STAGES),
    "publish": _gated(reporting.STAGES),
}
_ALL_ELSE = tuple(stage.name for stages in STEPS.values() for stage in stages)
STEPS["publish"] += (replace(publication.STAGE, sources=_ALL_ELSE),)
STAGES = tuple(stage for stages in STEPS.values() for stage in stages)
CHECK = (*STEPS["load"], *STEPS["check"], *STEPS["expenses"])
"""What an approver signs off: the data, and the apportionment of expenses."""
STAGE_OF = {table: stage for stage in STAGES for table in stage.tables}
STEP_OF = {table: step for step in STEPS for stage in STEPS[step] for table in stage.tables}


def with_upstream(stages: Iterable[Stage]) -> list[Stage]:
    """These and every stage that they need, in order. The first holds the settings."""
    names = {STAGES[0].name, *(stage.name for stage in stages)}
    for stage in reversed(STAGES):
        if stage.name in names:
            names.update(STAGE_OF[table].name for table in stage.reads)
    return [stage for stage in STAGES if stage.name in names]
