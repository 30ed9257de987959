"""The analysis of profit, and the comparisons that are made with it."""

from pipeline.stages.analysis import comparisons, profit, run_off

STAGES = (run_off.STAGE, profit.STAGE, *comparisons.STAGES)
