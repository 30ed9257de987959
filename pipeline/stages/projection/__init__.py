"""Policies projected to monthly cash flows, beside what they really did in the year."""

from pipeline.stages.engine.stage import sql_stage
from pipeline.stages.projection import movements, projection, repricing

STAGES = (
    *movements.STAGES,
    sql_stage("projection/model_points"),
    sql_stage("projection/policy_exits"),
    repricing.STAGE,
    projection.STAGE,
    sql_stage("projection/group_experience"),
    sql_stage("projection/pool_returns"),
    sql_stage("projection/ledger_cash_flows", lambda office: office.declares("ledger")),
)
