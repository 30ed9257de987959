"""The valuation's reconciliations. One that fails stops a close, but not a provisional run."""

from pipeline.stages.engine.stage import Check, Outcome, Stage, Valuation, sql_stage
from pipeline.warehouse.tables import Table

FAMILIES = {
    "balance_sheet_balances": "Assets equal liabilities and equity, in each fund and regime.",
    "profit_agrees_with_equity": "Profit is the change in net assets, apart from distributions.",
    "apra_agrees_with_aasb": "APRA's profit and equity are AASB 1038's, after named differences.",
    "funds_sum_to_total": "The funds add up to the company taken as one.",
    "funds_net_to_nil": "Transfers and recharges between funds cancel out.",
    "opening_equals_last_closing": "The ledger and the valuation open where last year closed.",
    "journal_balances": "The journal's debits equal its credits in each fund.",
    "vsa_agrees_with_formula": "The VSA from the ledger equals the VSA from the policies.",
    "every_record_is_valued": "Every policy record that was read has a value.",
    "policies_sum_to_group": "Policies' values add up to the value of their group's cash flows.",
    "analysis_reconciliations": "Untraced profit is within the office's tolerance.",
    "aasb17_reconciliations": "AASB 17's figures agree, to the rounding of each group's amounts.",
}
_SHOWN = 10
_SELECT = "statements/reconciliations"


def reconcile(valuation: Valuation) -> list[Outcome]:
    valuation.store.build(_SELECT)
    misses: dict[str, list[str]] = {family: [] for family in FAMILIES}
    for row in valuation.store.rows("reconciliations"):
        if not row["passed"]:
            miss = f"{row['name']}: expected {row['expected']}, got {row['actual']}"
            misses[row["family"]].append(miss)
    return [Outcome(name, not found, "; ".join(found[:_SHOWN])) for name, found in misses.items()]


_CHECKS = [Check(name, "reconciliations", rule, is_error=False) for name, rule in FAMILIES.items()]
STAGES = (
    sql_stage("statements/statement_reconciliations"),
    sql_stage("statements/ledger_reconciliations"),
    sql_stage("statements/policy_reconciliations"),
    Stage([Table.selected(_SELECT)], (_SELECT,), reconcile, checks=lambda _: _CHECKS),
)
