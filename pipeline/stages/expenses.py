"""Allocates actual and budgeted expenses to funds, product groups and categories."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from pipeline.actuarial.apportionment import apportion
from pipeline.errors import InputError, suggest
from pipeline.office.expense_rules import (
    CATEGORIES,
    COMPUTED_DRIVERS,
    DIRECT,
    Category,
    CostCentre,
    ExpenseRules,
    expense_rules_file,
    read_expense_rules,
)
from pipeline.office.folder import Office
from pipeline.office.yaml_files import settings_error
from pipeline.stages.engine.stage import Check, Outcome, Stage, Valuation, sql_stage
from pipeline.warehouse.store import MONEY, Store

_EXTRACTS = {"actual": "expenses", "budget": "budget"}
_LABELS = {
    **dict.fromkeys(("source", "cost_centre", "fund", "class", "product_group"), "varchar"),
    "category": "varchar",
    "is_attributable": "boolean",
    "driver": "varchar",
}
_CHECKS = {
    source: Check(
        f"{source}_allocation_sums_to_its_source",
        "expense_allocation",
        f"Each cost centre's allocations add up to its rows in the {extract} extract, to the cent.",
    )
    for source, extract in _EXTRACTS.items()
}

Row = Mapping[str, Any]
"""The rows of an extract that have the same cost centre and direct attributions, summed."""


class _Recipient(NamedTuple):
    fund: str
    business_class: str | None
    group: str | None
    """None for the shareholders' fund."""


@dataclass(frozen=True)
class _Allocator:
    office: Office
    rules: ExpenseRules
    drivers: Mapping[str, Mapping[str, Decimal | float]]

    def allocate(self, row: Row) -> Iterator[tuple[tuple[Any, ...], Decimal]]:
        """Split into categories, then share each one out. Both steps are exact to the cent."""
        centre = self._centre(row)
        recipients = self._recipients(row, centre)
        split = {row["category"]: 1.0} if row["category"] else centre.split
        categories = [category for category in CATEGORIES if split.get(category)]
        amounts = apportion(row["amount"], [split[category] for category in categories])
        for category, amount in zip(categories, amounts, strict=True):
            if not amount:
                continue
            driver, weights = self._weights(row, centre, category, recipients)
            for recipient, part in zip(recipients, apportion(amount, weights), strict=True):
                is_attributable = centre.attributable and recipient.group is not None
                yield (row["cost_centre"], *recipient, category, is_attributable, driver), part

    def _centre(self, row: Row) -> CostCentre:
        code, centres = row["cost_centre"], self.rules.cost_centres
        alike = [name for name in centres if name.casefold() == code.casefold()]
        if code not in centres and len(alike) != 1:
            problem = f"expenses.yaml has no cost centre '{code}'"
            raise _row_error(row, problem, suggest(code, centres))
        return centres[code if code in centres else alike[0]]

    def _recipients(self, row: Row, centre: CostCentre) -> list[_Recipient]:
        """Those that the row allows, narrowed by the rule unless the row overrides it."""
        settings, fund, group = self.office.settings, row["fund"], row["product_group"]
        for name, known, what in (
            (fund, settings.funds, "fund"),
            (group, settings.product_groups, "product group"),
        ):
            if name is not None and name not in known:
                raise _row_error(row, f"office.yaml has no {what} '{name}'", suggest(name, known))
        everyone = [
            _Recipient(terms.fund, terms.business_class, name)
            for name, terms in sorted(settings.product_groups.items())
        ] + [
            _Recipient(name, None, None)
            for name, terms in sorted(settings.funds.items())
            if terms.kind == "shareholders"
        ]
        allowed = [
            one for one in everyone if fund in (None, one.fund) and group in (None, one.group)
        ]
        if not allowed:
            problem = f"fund {fund} has no product group" + (f" '{group}'" if group else "")
            raise _row_error(row, problem, "Correct the fund or the product group.")
        named = [
            one for one in allowed if one.fund in centre.funds or one.group in centre.product_groups
        ]
        return named or allowed

    def _weights(
        self, row: Row, centre: CostCentre, category: Category, recipients: list[_Recipient]
    ) -> tuple[str, list[Decimal | float]]:
        if len(recipients) == 1:
            return DIRECT, [1.0]
        names = [recipient.group or recipient.fund for recipient in recipients]
        driver, among = centre.drivers.get(category), ", ".join(names)
        if driver is None:
            problem = f"there is no driver to share its {category} costs among {among}"
            remedy = "Add one under drivers."
        else:
            for choice in filter(None, (driver, centre.fallback_driver)):
                weights = [self.drivers[choice].get(name, 0.0) for name in names]
                if any(weights):
                    return choice, weights
            problem = f"its {category} driver, {driver}, totals zero over {among}"
            remedy = "Choose another driver, or add a fallback_driver."
        problem += f" (for {row['file']}, line {row['line']})"
        keys = ["cost_centres", row["cost_centre"], "drivers", category]
        raise settings_error(expense_rules_file(self.office), keys, problem, remedy)


def _row_error(row: Row, problem: str, remedy: str) -> InputError:
    return InputError(row["file"], f"line {row['line']}", problem, remedy)


def allocate_expenses(valuation: Valuation) -> list[Outcome]:
    office, store = valuation.office, valuation.store
    totals: dict[tuple[Any, ...], Decimal] = defaultdict(Decimal)
    if has_expenses(office):
        rules, measures = read_expense_rules(office), store.rows("from expense_drivers")
        computed = {
            driver: {row["product_group"]: row[driver] for row in measures}
            for driver in COMPUTED_DRIVERS
        }
        allocator = _Allocator(office, rules, {**computed, **rules.weights})
        for source, extract in _EXTRACTS.items():
            for row in _summed(store, extract):
                for labels, amount in allocator.allocate(row):
                    totals[source, *labels] += amount
    allocation = [
        {**dict(zip(_LABELS, labels, strict=True)), "amount": amount}
        for labels, amount in totals.items()
        if amount
    ]
    store.write("expense_allocation", {**_LABELS, "amount": MONEY}, allocation)
    return [sums_to_source(store, source) for source in _EXTRACTS]


def _summed(store: Store, extract: str) -> list[dict[str, Any]]:
    """Rounding these sums, rather than each row, makes the result blind to how rows are cut."""
    return store.rows(f"""
        select
            cost_centre, fund, product_group, category, sum(amount) as amount,
            first(file order by file, line) as file, first(line order by file, line) as line
        from {extract} group by all order by cost_centre, fund, product_group, category
    """)


def sums_to_source(store: Store, source: str) -> Outcome:
    misses = store.rows(
        f"""
        select cost_centre, sum(amount) as difference from (
            select cost_centre, amount from expense_allocation where source = ?
            union all select cost_centre, -amount from {_EXTRACTS[source]}
        ) group by cost_centre having sum(amount) <> 0 order by cost_centre
        """,
        source,
    )
    summary = "; ".join(f"{row['cost_centre']} is out by {row['difference']}" for row in misses)
    return Outcome(_CHECKS[source].name, not misses, summary)


def has_expenses(office: Office) -> bool:
    return office.declares("expenses") or office.declares("budget")


STAGES = (
    sql_stage("expenses/expense_drivers", has_expenses),
    Stage(
        {"expense_allocation": "Actual and budgeted expenses by cost centre, group and category."},
        ("budget", "expense_drivers", "expenses"),
        allocate_expenses,
        has_expenses,
        lambda _: _CHECKS.values(),
    ),
    sql_stage("expenses/unit_costs", has_expenses),
)
