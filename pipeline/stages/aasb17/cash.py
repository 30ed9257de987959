"""Shares a product group's actual cash flows among its groups of contracts, to the cent."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal

from pipeline.actuarial.aasb17.estimates import Amounts
from pipeline.actuarial.apportionment import apportion
from pipeline.actuarial.cash_flows import Signs
from pipeline.actuarial.terms import Supplied
from pipeline.office.aasb17_settings import Side
from pipeline.stages.aasb17.grouping import Grouping
from pipeline.stages.aasb17.portfolio import Portfolio

_RECEIPTS = ("premiums", "deposits", "reinsurance_commission", "reinsurance_recoveries")
_ROLES: dict[str, tuple[Side, str]] = {
    **dict.fromkeys(("premiums", "deposits"), ("gross", "premiums")),
    **dict.fromkeys(("claims", "annuities"), ("gross", "claims")),
    **dict.fromkeys(
        ("surrenders", "maturities", "bonuses_paid", "withdrawals"),
        ("gross", "investment_components"),
    ),
    "commission": ("gross", "expenses"),
    **dict.fromkeys(("reinsurance_premiums", "reinsurance_commission"), ("reinsured", "premiums")),
    "reinsurance_recoveries": ("reinsured", "claims"),
}
_UPKEEP: Signs = {"expenses": 1, "claim_expenses": 1}
_ByGroup = Mapping[str, Decimal | float]


def actual_cash(
    portfolios: Sequence[tuple[Portfolio, Grouping]],
) -> dict[tuple[str, Side], Amounts]:
    """Each group has its own policies' cash, and a share of whatever else the ledger holds."""
    group = portfolios[0][0].group
    sql = "select role, amount from aasb17_ledger_cash where product_group = ?"
    ledger = dict(group.valuation.store.connection.execute(sql, [group.name]).fetchall())
    own = _policy_cash(portfolios)
    if ledger and not any(grouping.groups for _, grouping in portfolios):
        portfolio, grouping = portfolios[0]
        grouping.of(portfolio.cell(portfolio.settings.products[0], None, None))
    names = [name for _, grouping in portfolios for name in grouping.groups]
    supplied = {
        name: 1.0
        for portfolio, grouping in portfolios
        for cell, name in grouping.members.items()
        if isinstance(portfolio.products[cell.product], Supplied)
    }
    debits: dict[tuple[str, Side], dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))

    def share(amount: Decimal, side: Side, kind: str, *choices: _ByGroup) -> None:
        everyone = dict.fromkeys(names, 1.0)
        weights = next((each for each in choices if any(each.values())), everyone)
        parts = apportion(amount, [abs(float(each)) for each in weights.values()]) if amount else []
        for name, part in zip(weights, parts, strict=False):
            debits[name, side][kind] += part

    for role, (side, kind) in _ROLES.items():
        sign = -1 if role in _RECEIPTS else 1
        for name, amount in own[role].items():
            debits[name, side][kind] += sign * amount
        rest = ledger.pop(role, Decimal(0)) - sign * sum(own[role].values())
        share(rest, side, kind, supplied if side == "gross" else {}, own[role])
    for name, amount in own["initial_commission"].items():
        debits[name, "gross"]["acquisition"] += amount
        debits[name, "gross"]["expenses"] -= amount
    ledger.pop("fees_deducted", None)  # They never leave the office.
    selling, upkeep = _expense_weights(portfolios)
    if any(selling.values()):
        share(ledger.pop("acquisition_expenses", Decimal(0)), "gross", "acquisition", selling)
    share(sum(ledger.values(), Decimal(0)), "gross", "expenses", upkeep)
    return defaultdict(
        Amounts,
        {
            key: Amounts(**{k: float(-x if k == "premiums" else x) for k, x in kinds.items()})
            for key, kinds in debits.items()
        },
    )


def _policy_cash(portfolios: Sequence[tuple[Portfolio, Grouping]]) -> dict[str, dict[str, Decimal]]:
    """By role and group of contracts."""
    own: dict[str, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    sql = "from aasb17_policy_cash where list_contains(?, product) order by rowid"
    for portfolio, grouping in portfolios:
        for row in portfolio.valuation.store.rows(sql, [*portfolio.products]):
            cell = portfolio.cell(row.pop("product"), row.pop("cohort"), row.pop("contract_group"))
            name = grouping.of(cell)
            for role, amount in row.items():
                own[role][name] += amount
    return own


def _expense_weights(portfolios: Sequence[tuple[Portfolio, Grouping]]) -> list[_ByGroup]:
    """Acquisition and other expenses follow what the basis expected of each group."""
    selling: dict[str, float] = defaultdict(float)
    upkeep: dict[str, float] = defaultdict(float)
    for portfolio, grouping in portfolios:
        projected, months = portfolio.projected, portfolio.valuation.months_elapsed
        for cell, flows in projected.new.items():
            selling[grouping.of(cell)] += flows.total("acquisition_expenses")
        for cell, flows in (*projected.opening.items(), *projected.new.items()):
            if portfolio.settings.model != "premium_allocation":
                upkeep[grouping.of(cell)] += flows.until(months).total(_UPKEEP)
        if portfolio.settings.model == "premium_allocation":
            # Renewals are not among the opening contracts, so the closing book stands in.
            for cell, flows in (*projected.closing.items(), *projected.renewals.items()):
                upkeep[grouping.of(cell)] += flows.until(months).total(_UPKEEP)
    return [selling, upkeep]
