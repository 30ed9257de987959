"""The statements of each regime, and the bookkeeping that they must satisfy."""

from pipeline.stages.engine.stage import sql_stage
from pipeline.stages.statements import statements

STAGES = (
    *statements.STAGES,
    sql_stage("statements/statement_reconciliations"),
    sql_stage("statements/ledger_reconciliations"),
    sql_stage("statements/policy_reconciliations"),
)
