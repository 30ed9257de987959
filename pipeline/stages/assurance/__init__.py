"""The second calculation, the reasonableness tests and the reconciliations that a close needs."""

from pipeline.stages.assurance import (
    reasonableness,
    reconciliations,
    sampled_values,
    second_calculation,
)

STAGES = (
    sampled_values.STAGE,
    *second_calculation.STAGES,
    reasonableness.STAGE,
    *reconciliations.STAGES,
)
