"""Rough liabilities at take-on, by rule of thumb."""

from decimal import Decimal

from pipeline.office.position import GroupPosition
from pipeline.sample.business import Business
from pipeline.sample.single_premiums import Accounts, TermAnnuities


def value_groups(business: Business) -> dict[str, GroupPosition]:
    groups = {}
    for name, group in business.world.bases.office.settings.product_groups.items():
        liability = balances = 0.0
        for block in business.blocks:
            if block.terms.group != name:
                continue
            if isinstance(block, Accounts):
                balances += float(block.count @ block.balance)
            elif isinstance(block, TermAnnuities):
                liability += 0.65 * block.count @ block.issued["single_premium"]
            elif getattr(block.terms, "matures", False):
                liability += float(block.count @ (block.held["annual_premium"] * -block.start / 12))
        groups[name] = GroupPosition(
            policy_liability=Decimal(f"{liability + balances:.2f}"),
            account_balances=Decimal(f"{balances:.2f}"),
            profit_margins=dict.fromkeys(group.profit_carriers, 0.05),
        )
    return groups
