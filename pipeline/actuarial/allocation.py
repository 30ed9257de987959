"""Allocation and distribution of profit under the Life Insurance Act 1995, in exact cents."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, Decimal

CENT = Decimal("0.01")


@dataclass(frozen=True)
class Allocation:
    policy_owners: Decimal
    shareholders: Decimal


def allocate_profit(profit: Decimal, shareholder_share: Decimal) -> Allocation:
    """Section 60: owners get at least their share of a profit, and bear at most that of a loss.

    Rounding up meets both limits.
    """
    policy_owners = (profit * (1 - shareholder_share)).quantize(CENT, ROUND_CEILING)
    return Allocation(policy_owners, profit - policy_owners)


@dataclass(frozen=True)
class RetainedAccount:
    opening: Decimal
    allocated: Decimal
    distributed: Decimal

    @property
    def closing(self) -> Decimal:
        return self.opening + self.allocated - self.distributed


def unvested_benefits(policy_owner_retained: Decimal) -> Decimal:
    """Under AASB 1038 policy owners' retained profits are a liability, and cannot be negative."""
    return max(policy_owner_retained, Decimal(0))


def shareholder_equity(shareholder_retained: Decimal, policy_owner_retained: Decimal) -> Decimal:
    """Under AASB 1038 shareholders bear whatever policy owners' retained profits cannot."""
    return shareholder_retained + policy_owner_retained - unvested_benefits(policy_owner_retained)
