"""The analysis of profit."""

from pipeline.stages.stage import Stage

STAGES: tuple[Stage, ...] = ()
