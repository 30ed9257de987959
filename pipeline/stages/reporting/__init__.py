"""What the reports need recorded, and a policy's projection on request."""

from pipeline.stages.engine.stage import Stage
from pipeline.stages.reporting import assumptions, regimes

STAGES: tuple[Stage, ...] = (assumptions.STAGE, regimes.STAGE)
