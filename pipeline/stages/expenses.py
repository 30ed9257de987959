"""Allocates actual and budgeted expenses to funds, product groups and categories."""

from collections import defaultdict
from decimal import Decimal

from pipeline.actuarial.expenses import AllocatedCost, AllocationBasis, Cost, Recipient, allocate
from pipeline.office.expense_rules import COMPUTED_DRIVERS, expense_rules_file, read_expense_rules
from pipeline.office.folder import Office
from pipeline.office.yaml_files import blaming
from pipeline.stages.engine.stage import Check, Outcome, Stage, Valuation, sql_stage
from pipeline.warehouse.store import Store
from pipeline.warehouse.tables import Table

ALLOCATION = Table.of(
    "expense_allocation",
    "Actual and budgeted expenses by cost centre, group and category.",
    AllocatedCost,
)
_EXTRACTS = {"actual": "expenses", "budget": "budget"}
_CHECKS = {
    source: Check(
        f"{source}_allocation_sums_to_its_source",
        f"Each cost centre's allocations add up to its rows in the {extract} extract, to the cent.",
        is_error=True,
    )
    for source, extract in _EXTRACTS.items()
}


def allocate_expenses(valuation: Valuation) -> list[Outcome]:
    office, store = valuation.office, valuation.store
    costs = [c for each in _EXTRACTS.items() for c in store.records(Cost, "expenses/costs", *each)]
    with blaming(expense_rules_file(office)):
        allocated = allocate(costs, _read_basis(office, store)) if has_expenses(office) else []
    valuation.write(ALLOCATION, allocated)
    return [sums_to_source(store, source) for source in _CHECKS]


def _read_basis(office: Office, store: Store) -> AllocationBasis:
    rules, settings = read_expense_rules(office), office.settings
    measures = store.rows("expense_drivers")
    computed = {
        driver: {row["product_group"]: row[driver] for row in measures}
        for driver in COMPUTED_DRIVERS
    }
    groups, funds = sorted(settings.product_groups.items()), sorted(settings.funds.items())
    recipients = [Recipient(group.fund, group.business_class, name) for name, group in groups]
    recipients += [Recipient(name) for name, fund in funds if fund.kind == "shareholders"]
    return AllocationBasis(rules.cost_centres, computed | rules.weights, recipients, settings.funds)


def sums_to_source(store: Store, source: str) -> Outcome:
    gaps: dict[str, Decimal] = defaultdict(Decimal)
    for part in store.records(AllocatedCost, ALLOCATION.name):
        gaps[part.cost_centre] += part.amount if part.source == source else 0
    delivered = store.arrow(_EXTRACTS[source]).group_by("cost_centre")
    for row in delivered.aggregate([("amount", "sum")]).to_pylist():
        gaps[row["cost_centre"]] -= row["amount_sum"]
    misses = (f"{centre} is out by {gap}" for centre, gap in sorted(gaps.items()) if gap)
    return _CHECKS[source].finding(*misses)


def has_expenses(office: Office) -> bool:
    return office.declares("expenses") or office.declares("budget")


STAGES = (
    sql_stage("expenses/expense_drivers", has_expenses),
    Stage(
        [ALLOCATION],
        ("expenses/costs", "expenses", "budget", "expense_drivers"),
        allocate_expenses,
        has_expenses,
        lambda _: _CHECKS.values(),
    ),
    sql_stage("expenses/unit_costs", has_expenses),
)
