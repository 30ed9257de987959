"""The valuation's reconciliations. One that fails stops a close, but not a provisional run."""

from collections.abc import Iterator
from dataclasses import replace

from pipeline.stages.stage import Check, Outcome, Valuation, sql_stage

_FAMILIES = {
    "balance_sheet_balances": "Assets equal liabilities and equity, in each fund and regime.",
    "recharges_net_to_nil": "What funds owe each other for expenses adds up to nil.",
    "vsa_agrees_with_formula": "The VSA from the ledger equals the VSA from the policies.",
    "every_record_is_valued": "Every policy record that was read has a value.",
    "policies_sum_to_group": "Policies' values add up to the value of their group's cash flows.",
}


def reconcile(valuation: Valuation) -> Iterator[Outcome]:
    valuation.store.build("reconciliations")
    failed = valuation.store.rows("from reconciliations where not passed order by name")
    for family in _FAMILIES:
        misses = [
            f"{row['name']}: expected {row['expected']}, got {row['actual']}"
            for row in failed
            if family in row["name"]
        ]
        yield Outcome(family, not misses, "; ".join(misses))


STAGES = (
    replace(
        sql_stage("reconciliations", "statements"),
        run=reconcile,
        checks=lambda _: (
            Check(name, "reconciliations", description, is_error=False)
            for name, description in _FAMILIES.items()
        ),
    ),
)
