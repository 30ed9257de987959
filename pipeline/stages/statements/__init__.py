"""The statements of each regime, and the reconciliations that a close needs."""

from pipeline.stages.statements import statements

STAGES = statements.STAGES
