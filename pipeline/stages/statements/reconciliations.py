"""The valuation's reconciliations. One that fails stops a close, but not a provisional run."""

from pipeline.stages import aasb17, analysis, risk
from pipeline.stages.engine.stage import Check, Outcome, Stage, Valuation
from pipeline.warehouse.sql_text import literal, named_sql
from pipeline.warehouse.store import MONEY

_FILES = tuple(f"statements/reconcile_{name}" for name in ("statements", "ledger", "policies"))
_JOINED = {
    table: description
    for stage in (*analysis.STAGES, *risk.STAGES, *aasb17.STAGES)
    for table, description in stage.tables.items()
    if table.endswith("_reconciliations")
}
"""Tables of name, expected, actual and tolerance that other stages write. Each is one family."""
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
    **_JOINED,
}
_SHOWN = 10


def reconcile(valuation: Valuation) -> list[Outcome]:
    """A figure that is missing, or is not a number, fails."""
    store = valuation.store
    selects = [
        *map(named_sql, _FILES),
        *(
            f"select {literal(table)} as family, name, expected, actual, tolerance from {table}"
            for table in _JOINED
        ),
    ]
    # Each is rounded on its own, as a union with doubles would lose the cents of large sums.
    rounded = (
        f"select family, name, try_cast(columns('^(expected|actual|tolerance)$') as {MONEY})"
        f" from (\n{select}\n)"
        for select in selects
    )
    store.connection.execute(f"""
        create or replace table reconciliations as
        select
            name, expected, actual, coalesce(tolerance, 0) as tolerance,
            coalesce(abs(expected - actual) <= coalesce(tolerance, 0), false) as passed, family
        from ({" union all by name ".join(rounded)})
        order by name
    """)
    misses: dict[str, list[str]] = {family: [] for family in FAMILIES}
    for row in store.rows("from reconciliations where not passed order by name"):
        miss = f"{row['name']}: expected {row['expected']}, got {row['actual']}"
        misses[row["family"]].append(miss)
    return [Outcome(name, not found, "; ".join(found[:_SHOWN])) for name, found in misses.items()]


STAGES = (
    Stage(
        {"reconciliations": "Pairs of independently derived figures that must agree at a close."},
        (*_FILES, *_JOINED),
        reconcile,
        checks=lambda _: (
            Check(name, "reconciliations", description, is_error=False)
            for name, description in FAMILIES.items()
        ),
    ),
)
