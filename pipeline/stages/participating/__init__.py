"""The assets that support participating policies, and the bonuses that they can pay."""

from pipeline.stages.participating import bonuses, supporting_assets

STAGES = (*supporting_assets.STAGES, *bonuses.STAGES)
