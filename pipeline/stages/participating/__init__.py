"""The assets that support participating policies, and the bonuses that they can pay."""

from pipeline.stages.participating import bonuses

STAGES = bonuses.STAGES
