"""Operating profit, and its allocation and distribution under the Life Act."""

from pipeline.stages.profit import adjustments, asset_shares, distributions, profit_allocation

STAGES = (adjustments.STAGE, *profit_allocation.STAGES, distributions.STAGE, *asset_shares.STAGES)
