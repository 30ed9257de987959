"""Each group's cash: its own policies', and a share of whatever else the ledger holds."""

from collections import defaultdict
from typing import Any

from pipeline.assurance.aasb17.groups import Group, Grouping
from pipeline.assurance.books import Books
from pipeline.assurance.vectors import RUNNING_COSTS, elapsed, monthly

_ROLES = {
    # Its side and kind, and the sign that a debit has in that kind.
    "premiums": ("gross", "premiums", -1),
    "deposits": ("gross", "premiums", -1),
    "claims": ("gross", "claims", 1),
    "annuities": ("gross", "claims", 1),
    "surrenders": ("gross", "repaid", 1),
    "maturities": ("gross", "repaid", 1),
    "bonuses_paid": ("gross", "repaid", 1),
    "withdrawals": ("gross", "repaid", 1),
    "commission": ("gross", "expenses", 1),
    "stamp_duty": ("gross", "expenses", 1),
    "reinsurance_premiums": ("reinsured", "premiums", -1),
    "reinsurance_commission": ("reinsured", "premiums", -1),
    "reinsurance_recoveries": ("reinsured", "claims", 1),
}
_RECEIPTS = ("premiums", "deposits", "reinsurance_commission", "reinsurance_recoveries")
Weights = dict[Group, float]


def share_cash(books: Books, groupings: list[Grouping], policy_cash: list[Any]) -> None:
    """Sets the `cash` of one product group's groups."""
    own: dict[str, Weights] = defaultdict(lambda: defaultdict(float))
    for each in groupings:
        for row in (row for row in policy_cash if row.product in each.portfolio.products):
            key = each.portfolio.contracts(row.product, row.cohort, row.contract_group)
            for role in (*_ROLES, "initial_commission"):
                own[role][each.group_of(key)] += getattr(row, role) * (-1) ** (role in _RECEIPTS)
    ledger = _ledger(books, groupings[0])
    if any(ledger.values()) and not any(each.groups for each in groupings):
        groupings[0].group_of((groupings[0].portfolio.settings.products[0], None, None))
    groups = [group for each in groupings for group in each.groups.values()]
    supplied = {group: 1.0 for group in groups if _is_supplied(group)}

    def share(amount: float, side: str, kind: str, *choices: Weights) -> None:
        """By the first choice of weights that has any, or else equally."""
        weights = next((each for each in choices if any(each.values())), dict.fromkeys(groups, 1.0))
        whole = sum(map(abs, weights.values()))
        for group, weight in weights.items():
            group.cash[side][kind] += amount * abs(weight) / whole

    for role, (side, kind, sign) in _ROLES.items():
        for group, debit in own[role].items():
            group.cash[side][kind] += sign * debit
        rest = round(ledger.pop(role, 0.0) - sum(own[role].values()), 2)
        share(sign * rest, side, kind, supplied if side == "gross" else {}, own[role])
    for group, commission in own["initial_commission"].items():
        group.cash["gross"]["expenses"] -= commission
        group.cash["gross"]["acquisition"] += commission
    selling = {g: monthly(g.rows["new"], {"acquisition_expenses": 1}).sum() for g in groups}
    if any(selling.values()):
        share(ledger.pop("acquisition_expenses", 0.0), "gross", "acquisition", selling)
    share(sum(ledger.values()), "gross", "expenses", {group: _upkeep(group) for group in groups})


def _ledger(books: Books, first: Grouping) -> dict[str, float]:
    """Debits by role. Participating business bears even the expenses that are not attributable."""
    name, debits = first.portfolio.product_group, defaultdict[str, float](float)
    for row in books.rows("ledger_cash_flows", product_group=name):
        if row.role != "fees_deducted":
            debits[row.role] += row.amount
    for row in books.rows("expense_allocation", product_group=name, source="actual"):
        if row.is_attributable or first.portfolio.is_participating:
            debits[f"{row.category}_expenses"] += row.amount
    return debits


def _is_supplied(group: Group) -> bool:
    return any(group.portfolio.products[key[0]].kind == "supplied" for key in group.members)


def _upkeep(group: Group) -> float:
    """The period's expected running costs. For yearly contracts, the closing book stands in."""
    is_yearly = group.portfolio.settings.model == "premium_allocation"
    parts = ("closing", "renewals") if is_yearly else ("opening", "new")
    costs = sum(monthly(group.rows[part], RUNNING_COSTS) for part in parts)
    return float((costs * elapsed(group.portfolio.books.months)).sum())
