"""The cash flows that risk is measured on, and those that a risk adjustment runs off with."""

from collections.abc import Mapping

from pipeline.actuarial.cash_flows import OUTGO, Signs
from pipeline.actuarial.margins import NET_OUTGO
from pipeline.actuarial.terms import Account, LumpSum, Product

OUTGO_BY_SIDE = {"gross": OUTGO, "net": NET_OUTGO}
"""Risk is measured gross and net. What is reinsured is the difference."""
CLAIMS: Signs = {"claims": 1, "annuities": 1}
ACQUISITION: Signs = {"acquisition_expenses": 1, "initial_commissions": 1}
RUNNING_COSTS: Signs = {"expenses": 1, "claim_expenses": 1}


def driver(method: str, products: Mapping[str, Product], side: str) -> Signs:
    """What a group's risk adjustment for remaining coverage is a rate on."""
    if side == "reinsured":
        return {"reinsurance_recoveries": 1}
    if any(isinstance(terms, Account) for terms in products.values()):
        return {"fees": 1, "expenses": 1}
    if method == "investment_contract":
        return {"expenses": 1}
    is_savings = any(isinstance(terms, LumpSum) and terms.matures for terms in products.values())
    return {**CLAIMS, "expenses": 1} if is_savings else CLAIMS
