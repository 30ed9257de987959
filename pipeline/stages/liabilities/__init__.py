"""Policy liabilities under Margin on Services."""

from pipeline.stages.engine.stage import sql_stage
from pipeline.stages.liabilities import (
    accumulation,
    contract_terms,
    credit,
    group_values,
    linked_guarantees,
    maintenance_cover,
    margins,
    open_claim_margins,
)

STAGES = (
    maintenance_cover.STAGE,
    group_values.STAGE,
    contract_terms.STAGE,
    open_claim_margins.STAGE,
    margins.STAGE,
    sql_stage("liabilities/projected_components"),
    linked_guarantees.STAGE,
    *accumulation.STAGES,
    *credit.STAGES,
    sql_stage("liabilities/guarantees"),
    sql_stage("liabilities/liability_components"),
    sql_stage("liabilities/policy_liabilities"),
)
