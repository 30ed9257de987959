"""What the reports need recorded, and a policy's projection on request."""

from pipeline.stages.reporting import assumptions
from pipeline.stages.stage import Stage

STAGES: tuple[Stage, ...] = (assumptions.STAGE,)
