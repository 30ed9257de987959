"""Policy liabilities under Margin on Services."""

from pipeline.stages.engine.stage import sql_stage
from pipeline.stages.liabilities import (
    accumulation,
    credit,
    group_values,
    maintenance_cover,
    margins,
)

STAGES = (
    *maintenance_cover.BUDGET_STAGES,
    *group_values.STAGES,
    *margins.STAGES,
    *accumulation.STAGES,
    *credit.STAGES,
    sql_stage("liabilities/guarantees"),
    sql_stage("liabilities/liability_components"),
    sql_stage("liabilities/policy_liabilities"),
)
