"""Claims reserves: IBNR, claims reported but not admitted, and claims in payment."""

from pipeline.stages.claims import claims_reserves

STAGES = claims_reserves.STAGES
