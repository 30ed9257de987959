"""What the reports need recorded, and a policy's projection on request."""

from pipeline.stages.reporting import assumptions, regimes

STAGES = (assumptions.STAGE, regimes.STAGE)
