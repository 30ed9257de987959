"""The take-on position, and assets that are in keeping with it."""

from collections import defaultdict
from decimal import Decimal

from pipeline.office.position import FundPosition, Position, RetainedAccount
from pipeline.sample.business import Business
from pipeline.sample.extracts import write_extract
from pipeline.sample.ledger import Ledger
from pipeline.sample.opening_values import value_groups
from pipeline.sample.settings import write_yaml

CAPITAL_ON_LIABILITIES, CAPITAL_ON_PREMIUMS = 0.05, 0.6
POLICY_OWNERS_RETAINED = 0.04
"""Of participating liabilities. The shareholders' account is in the fund's own proportion."""
SHARE_CAPITAL = 0.4
"""Of a fund's capital; the rest is retained profit."""
SHAREHOLDERS_FUND = 0.25
"""Of the capital in the statutory funds."""


def take_on(business: Business, ledger: Ledger) -> None:
    """Write the opening folder, and fill the ledger's pools."""
    office = business.world.bases.office
    write_extract(office.position_file.parent, "policies", business.extracts()["policies"])
    groups = value_groups(business)
    retained: dict[str, dict[RetainedAccount, float]] = defaultdict(lambda: defaultdict(float))
    capital: dict[str, float] = defaultdict(float)
    for name, held in groups.items():
        fund = office.settings.product_groups[name].fund
        ceded = held.reinsured.policy_liability if held.reinsured else 0
        liability = float((held.policy_liability or 0) - (ceded or 0) + held.cost_of_declared_bonus)
        if name in ledger.own:
            backing = max(liability, 0)
            if ledger.is_account(name):
                backing = float(held.account_balances + held.fluctuation_reserve)
            ledger.own[name].value += backing
        else:
            backing = max(liability, 0)
            ledger.general[name].value += backing
        # Costs that future premiums or fees will recover were paid for out of past profits.
        retained[fund]["shareholders_other"] += backing - liability
        if office.settings.product_groups[name].method == "participating":
            share = office.settings.funds[fund].shareholder_share
            owners = round(POLICY_OWNERS_RETAINED * backing, -2)
            shareholders = round(owners * share / (1 - share), 2)
            retained[fund]["australian_policy_owners"] += owners
            retained[fund]["shareholders_participating"] += shareholders
            ledger.own[name].value += owners + shareholders
        premiums = sum(
            float(b.count @ b.held["annual_premium"])
            for b in business.risks
            if b.terms.group == name
        )
        free = round(CAPITAL_ON_LIABILITIES * backing + CAPITAL_ON_PREMIUMS * premiums, -2)
        ledger.general[name].value += free
        capital[fund] += free
    capital[ledger.shareholders] = round(SHAREHOLDERS_FUND * sum(capital.values()), -2)
    ledger.shareholders_pool.value = capital[ledger.shareholders]
    for fund, amount in capital.items():
        ledger.share_capital[fund] = round(SHARE_CAPITAL * amount, -2)
        retained[fund]["shareholders_other"] += amount - ledger.share_capital[fund]
    funds = {
        fund: FundPosition(retained_profits={k: Decimal(f"{x:.2f}") for k, x in accounts.items()})
        for fund, accounts in sorted(retained.items())
    }
    position = Position(source="Synthetic take-on valuation", product_groups=groups, funds=funds)
    document = _plain(position.model_dump(exclude_defaults=True))
    write_yaml(office.position_file, document, "The balances with which the office was taken on.")


def _plain(entries: dict[str, object]) -> dict[str, object]:
    """With decimals as YAML's own numbers."""
    return {
        name: _plain(x) if isinstance(x, dict) else float(x) if isinstance(x, Decimal) else x
        for name, x in entries.items()
    }
