"""AASB 17: a second measurement of the same projections and ledger."""

from pipeline.office.aasb17_settings import reports_aasb17
from pipeline.stages.aasb17 import measurement, treaties
from pipeline.stages.engine.stage import sql_stage

STAGES = (
    sql_stage("aasb17/aasb17_policy_cash", reports_aasb17),
    sql_stage("aasb17/aasb17_ledger_cash", reports_aasb17),
    sql_stage("aasb17/aasb17_unearned_premiums", reports_aasb17),
    sql_stage("aasb17/aasb17_claims", reports_aasb17),
    treaties.STAGE,
    measurement.STAGE,
    sql_stage("aasb17/aasb17_positions", reports_aasb17),
    sql_stage("aasb17/aasb17_items", reports_aasb17),
    sql_stage("aasb17/aasb17_journal", reports_aasb17),
    sql_stage("aasb17/aasb17_bridge", reports_aasb17),
    sql_stage("aasb17/aasb17_coverage_roll_forward", reports_aasb17),
    sql_stage("aasb17/aasb17_component_roll_forward", reports_aasb17),
    sql_stage("aasb17/aasb17_risk_adjustments", reports_aasb17),
    sql_stage("aasb17/aasb17_reconciliations", reports_aasb17),
)
