"""Allocation and distribution of profit under the Life Insurance Act 1995, in exact cents."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, Decimal

NIL = Decimal(0)
CENT = Decimal("0.01")
ACCOUNTS = {
    "australian_participating": ("australian_policy_owners", "shareholders_participating"),
    "overseas_participating": ("overseas_policy_owners", "shareholders_other"),
}
"""Where each category's profit goes (section 59): policy owners' part, then shareholders'."""


@dataclass(frozen=True)
class GroupProfit:
    """A participating group's profit after tax, and its three distributions to policy owners."""

    fund: str
    category: str
    profit: Decimal
    cost_of_declared_bonus: Decimal
    bonuses_paid: Decimal
    interest_credited: Decimal
    actual_return: float
    opening_liability: Decimal


@dataclass(frozen=True)
class FundYear:
    name: str
    shareholder_share: Decimal
    profit: Decimal
    opening: Mapping[str, Decimal]
    """Each account of retained profits."""
    participating_transfers: Decimal
    other_transfers: Decimal
    """With dividends."""
    groups: Sequence[GroupProfit]


@dataclass(frozen=True)
class Allocation:
    profit: Decimal
    policy_owners: Decimal
    shareholders: Decimal


@dataclass(frozen=True)
class CategoryProfit:
    fund: str
    category: str
    shares: Allocation
    earnings_on_retained_profits: Decimal


@dataclass(frozen=True)
class RetainedAccount:
    fund: str
    account: str
    opening: Decimal
    allocated: Decimal
    distributed: Decimal
    closing: Decimal


@dataclass(frozen=True)
class UnvestedBenefits:
    fund: str
    account: str
    opening_unvested: Decimal
    opening_deficit: Decimal
    allocated: Decimal
    distributed: Decimal
    life_act_retained_profits: Decimal
    closing_deficit: Decimal
    unvested_policy_benefits: Decimal


def allocate_profit(profit: Decimal, shareholder_share: Decimal) -> Allocation:
    """Section 60: owners get at least their share of a profit, and bear at most that of a loss.

    Rounding up meets both limits.
    """
    policy_owners = (profit * (1 - shareholder_share)).quantize(CENT, ROUND_CEILING)
    return Allocation(profit, policy_owners, profit - policy_owners)


def profit_by_category(fund: FundYear) -> list[CategoryProfit]:
    """Whatever part of a fund's profit is not participating is, by that fact, the shareholders'."""
    categories = []
    for category in ACCOUNTS:
        if groups := [group for group in fund.groups if group.category == category]:
            earnings = _earnings_on_retained_profits(fund, category, groups)
            profit = earnings + sum(group.profit for group in groups)
            shares = allocate_profit(profit, fund.shareholder_share)
            categories.append(CategoryProfit(fund.name, category, shares, earnings))
    rest = fund.profit - sum(each.shares.profit for each in categories)
    shares = Allocation(rest, policy_owners=NIL, shareholders=rest)
    return [*categories, CategoryProfit(fund.name, "non_participating", shares, NIL)]


def _earnings_on_retained_profits(
    fund: FundYear, category: str, groups: list[GroupProfit]
) -> Decimal:
    """They earn what the category's supporting assets do, with transfers at mid-period."""
    owners, shareholders = (fund.opening[account] for account in ACCOUNTS[category])
    if category == "australian_participating":
        retained = owners + shareholders - fund.participating_transfers / 2
    else:
        # The shareholders' part has no account of its own, so it is taken to be in proportion.
        retained = owners / (1 - fund.shareholder_share)
    weights = [max(group.opening_liability, CENT) for group in groups]
    earned = sum(w * Decimal(g.actual_return) for w, g in zip(weights, groups, strict=True))
    return (retained * earned / sum(weights)).quantize(CENT)


def retained_accounts(fund: FundYear) -> list[RetainedAccount]:
    """Policy owners' accounts pay bonuses, and shareholders' pay transfers and dividends."""
    allocated: dict[str, Decimal] = defaultdict(Decimal)
    *participating, rest = profit_by_category(fund)
    for each in participating:
        owners, shareholders = ACCOUNTS[each.category]
        allocated[owners] += each.shares.policy_owners
        allocated[shareholders] += each.shares.shareholders
    allocated["shareholders_other"] += rest.shares.shareholders

    paid = defaultdict(Decimal, shareholders_other=fund.other_transfers)
    for group in fund.groups:
        owners, _ = ACCOUNTS[group.category]
        paid[owners] += group.cost_of_declared_bonus + group.bonuses_paid + group.interest_credited
    payer = participating_transfers_account(fund.groups, fund.opening["shareholders_participating"])
    paid[payer] += fund.participating_transfers

    accounts = []
    for name, opening in fund.opening.items():
        closing = opening + allocated[name] - paid[name]
        account = RetainedAccount(fund.name, name, opening, allocated[name], paid[name], closing)
        accounts.append(account)
    return accounts


def participating_transfers_account(groups: Sequence[GroupProfit], opening: Decimal) -> str:
    """A fund with no Australian participating group, and no `opening` balance, has no such account.

    Its participating transfers pass through the other one.
    """
    has_account = opening or any(group.category == "australian_participating" for group in groups)
    return "shareholders_participating" if has_account else "shareholders_other"


def unvested_benefits(owners: RetainedAccount) -> UnvestedBenefits:
    """Under AASB 1038 policy owners' retained profits are a liability, which stops at nil.

    Shareholders bear any deficit for the time being.
    """
    return UnvestedBenefits(
        owners.fund,
        owners.account,
        opening_unvested=max(owners.opening, NIL),
        opening_deficit=max(-owners.opening, NIL),
        allocated=owners.allocated,
        distributed=owners.distributed,
        life_act_retained_profits=owners.closing,
        closing_deficit=max(-owners.closing, NIL),
        unvested_policy_benefits=max(owners.closing, NIL),
    )


def least_for_shareholders(policy_owners: Decimal, shareholder_share: Decimal) -> Decimal:
    """Section 62: a transfer must leave shareholders s / (1 - s) of what policy owners have."""
    return max(policy_owners, NIL) * shareholder_share / (1 - shareholder_share)
