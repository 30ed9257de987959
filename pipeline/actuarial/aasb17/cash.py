"""Shares a product group's actual cash flows among its groups of contracts, to the cent."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from pipeline.actuarial.aasb17.estimates import Amounts
from pipeline.actuarial.aasb17.grouping import Grouping
from pipeline.actuarial.aasb17.portfolio import Cell, Portfolio, Side
from pipeline.actuarial.apportionment import apportion
from pipeline.actuarial.cash_flows import RUNNING_COSTS
from pipeline.actuarial.terms import Supplied

_RECEIPTS = ("premiums", "deposits", "reinsurance_commission", "reinsurance_recoveries")
_ROLES: dict[str, tuple[Side, str]] = {
    **dict.fromkeys(("premiums", "deposits"), ("gross", "premiums")),
    **dict.fromkeys(("claims", "annuities"), ("gross", "claims")),
    **dict.fromkeys(
        ("surrenders", "maturities", "bonuses_paid", "withdrawals"),
        ("gross", "investment_components"),
    ),
    **dict.fromkeys(("commission", "stamp_duty"), ("gross", "expenses")),
    **dict.fromkeys(("reinsurance_premiums", "reinsurance_commission"), ("reinsured", "premiums")),
    "reinsurance_recoveries": ("reinsured", "claims"),
}
_Weights = Mapping[str, Decimal | float]


@dataclass(frozen=True)
class ActualCash:
    """A product group's, for the year to date, by the ledger's roles."""

    ledger: dict[str, Decimal]
    """Debits are positive."""
    policies: list[tuple[Cell, Mapping[str, Decimal]]]
    """Receipts and payments are both positive."""

    def of(self, portfolio: Portfolio) -> list[tuple[Cell, Mapping[str, Decimal]]]:
        return [(cell, cash) for cell, cash in self.policies if cell.product in portfolio.products]


def share_cash(cash: ActualCash, groupings: Sequence[Grouping]) -> dict[tuple[str, Side], Amounts]:
    """Each group has its own policies' cash, and a share of whatever else the ledger holds."""
    ledger = dict(cash.ledger)
    by_policies: dict[str, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    supplied = {}
    for grouping in groupings:
        for cell, amounts in cash.of(grouping.portfolio):
            name = grouping.name_of(cell)
            for role, amount in amounts.items():
                by_policies[role][name] += amount
        for cell, name in grouping.members.items():
            if isinstance(grouping.portfolio.products[cell.product], Supplied):
                supplied[name] = 1.0
    everyone = {name: 1.0 for grouping in groupings for name in grouping.recognised}
    debits: dict[tuple[str, Side], dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))

    def share(amount: Decimal, side: Side, kind: str, *choices: _Weights) -> None:
        """By the first choice of weights that has any, or else equally."""
        weights = next((each for each in choices if any(each.values())), everyone)
        parts = apportion(amount, [abs(float(each)) for each in weights.values()]) if amount else []
        for name, part in zip(weights, parts, strict=False):
            debits[name, side][kind] += part

    for role, (side, kind) in _ROLES.items():
        sign = -1 if role in _RECEIPTS else 1
        for name, amount in by_policies[role].items():
            debits[name, side][kind] += sign * amount
        rest = ledger.pop(role, Decimal(0)) - sign * sum(by_policies[role].values())
        share(rest, side, kind, supplied if side == "gross" else {}, by_policies[role])
    for name, amount in by_policies["initial_commission"].items():
        debits[name, "gross"]["acquisition"] += amount
        debits[name, "gross"]["expenses"] -= amount
    ledger.pop("fees_deducted", None)  # They never leave the office.
    selling, upkeep = _expense_weights(groupings)
    if any(selling.values()):
        share(ledger.pop("acquisition_expenses", Decimal(0)), "gross", "acquisition", selling)
    share(sum(ledger.values(), Decimal(0)), "gross", "expenses", upkeep)
    shared = defaultdict[tuple[str, Side], Amounts](Amounts)
    for key, kinds in debits.items():
        kinds["premiums"] = -kinds["premiums"]
        shared[key] = Amounts(**{kind: float(amount) for kind, amount in kinds.items()})
    return shared


def _expense_weights(groupings: Sequence[Grouping]) -> tuple[_Weights, _Weights]:
    """Acquisition and other expenses follow what the basis expected of each group."""
    selling: dict[str, float] = defaultdict(float)
    upkeep: dict[str, float] = defaultdict(float)
    for grouping in groupings:
        portfolio, projected = grouping.portfolio, grouping.portfolio.projected
        for cell, flows in projected.new.items():
            selling[grouping.name_of(cell)] += flows.total("acquisition_expenses")
        book = (*projected.opening.items(), *projected.new.items())
        if portfolio.settings.model == "premium_allocation":
            # Renewals are not among the opening contracts, so the closing book stands in.
            book = (*projected.closing.items(), *projected.renewals.items())
        for cell, flows in book:
            so_far = flows.until(portfolio.months_elapsed)
            upkeep[grouping.name_of(cell)] += so_far.total(RUNNING_COSTS)
    return selling, upkeep
