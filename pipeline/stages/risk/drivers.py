"""The cash flows that risk is measured on, and those that a risk adjustment runs off with."""

from pipeline.actuarial.cash_flows import OUTGO, REINSURED, Signs
from pipeline.actuarial.terms import Account, LumpSum
from pipeline.stages.projection.group import Group

OUTGO_BY_SIDE: dict[str, Signs] = {
    "gross": OUTGO,
    "net": {**OUTGO, **{flow: -sign for flow, sign in REINSURED.items()}},
}
"""Risk is measured gross and net. What is reinsured is the difference."""
CLAIMS: Signs = {"claims": 1, "annuities": 1}
ACQUISITION: Signs = {"acquisition_expenses": 1, "initial_commissions": 1}
RUNNING_COSTS: Signs = {"expenses": 1, "claim_expenses": 1}


def driver(group: Group, side: str) -> Signs:
    """What the risk adjustment for remaining coverage is a rate on."""
    if side == "reinsured":
        return {"reinsurance_recoveries": 1}
    if isinstance(group.products[0], Account):
        return {"fees": 1, "expenses": 1}
    if group.settings.method == "investment_contract":
        return {"expenses": 1}
    is_savings = any(isinstance(terms, LumpSum) and terms.matures for terms in group.products)
    return {**CLAIMS, "expenses": 1} if is_savings else CLAIMS
