"""The second calculation, the reasonableness tests and the reconciliations that a close needs."""

from pipeline.stages.assurance import reasonableness, reconciliations, second_calculation

STAGES = (*second_calculation.STAGES, reasonableness.STAGE, *reconciliations.STAGES)
