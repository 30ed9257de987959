"""AASB 17: a second measurement of the same projections and ledger."""

from pipeline.stages.stage import Stage

STAGES: tuple[Stage, ...] = ()
