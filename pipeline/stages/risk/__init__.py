"""Sensitivities, risk margins, and market and embedded value."""

from pipeline.stages.stage import Stage

STAGES: tuple[Stage, ...] = ()
