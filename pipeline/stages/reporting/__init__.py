"""The valuation's workbook, exports and report."""

from pipeline.stages.stage import Stage

STAGES: tuple[Stage, ...] = ()
