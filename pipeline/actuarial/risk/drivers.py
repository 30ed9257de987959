"""The cash flows that risk is measured on, and those that a risk adjustment runs off with."""

from pipeline.actuarial.cash_flows import CLAIMS, NET_OUTGO, OUTGO, Signs
from pipeline.actuarial.groups import Group
from pipeline.actuarial.terms import Account, LumpSum

OUTGO_BY_SIDE = {"gross": OUTGO, "net": NET_OUTGO}
"""Risk is measured gross and net. What is reinsured is the difference."""


def driver(group: Group, side: str = "gross") -> Signs:
    """What a group's risk adjustment for remaining coverage is a rate on."""
    if side == "reinsured":
        return {"reinsurance_recoveries": 1}
    if isinstance(group.terms, Account):
        return {"fees": 1, "expenses": 1}
    if group.method == "investment_contract":
        return {"expenses": 1}
    is_savings = any(isinstance(each, LumpSum) and each.matures for each in group.products.values())
    return {**CLAIMS, "expenses": 1} if is_savings else CLAIMS
