"""The steps from a product group's Margin on Services liability to AASB 17's, each calculated."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Literal

from pipeline.actuarial.aasb17.incurred_claims import reserves_of
from pipeline.actuarial.aasb17.movements import Allocated, Balance, Incurred, Measured
from pipeline.actuarial.aasb17.portfolio import Portfolio, ProductGroup, Side
from pipeline.actuarial.aasb17.underlying_items import unvalued_fee
from pipeline.actuarial.cash_flows import NO_FLOWS, OUTGO, REINSURED, Signs
from pipeline.actuarial.terms import Account, GroupRisk

BridgeStep = Literal[
    "profit_margins",
    "deferrals_and_provisions",
    "future_fees_less_costs",
    "contract_boundary",
    "unattributable_expenses",
    "discount_rates",
    "reinsurer_default",
    "risk_adjustment",
    "csm",
    "premium_allocation",
    "acquisition_asset",
]
"""The steps from a Margin on Services liability to AASB 17's, in order."""
Steps = dict[BridgeStep, float]
_OUTGO: Signs = {**OUTGO, "guarantee_payments": 1}
_DEFERRALS = (
    "deferred_acquisition_costs",
    "deferred_entry_fees",
    "premium_deficiency",
    "onerous_provision",
)


def differences(business: ProductGroup, side: Side, balances: Iterable[Balance]) -> Steps:
    """Liabilities are positive, so Margin on Services' reinsurance asset changes its sign."""
    group, components = business.group, business.components[side]
    sign = 1 if side == "gross" else -1
    steps: Steps = defaultdict(float)
    steps["profit_margins"] -= sign * components["future_profits"]
    steps["reinsurer_default"] -= sign * components["impairment"]
    if not group.is_participating:
        steps["deferrals_and_provisions"] -= sum(components[name] for name in _DEFERRALS)
        steps["premium_allocation"] -= components["unearned_premium"]
        if isinstance(group.terms, Account) and side == "gross":
            steps["future_fees_less_costs"] += group.value(_OUTGO) - components["account_balances"]
        if group.has_linked_guarantees:
            steps["deferrals_and_provisions"] -= components["cost_of_guarantees"]
    for portfolio in business.portfolios:
        steps["future_fees_less_costs"] -= unvalued_fee(portfolio) if side == "gross" else 0.0
        reserves = reserves_of(business, portfolio, side)
        value = reserves.value(portfolio.closing_curve)
        steps["discount_rates"] += sign * (value - reserves.value(group.risk_free))
        if side == "reinsured":
            steps["reinsurer_default"] += value * portfolio.closing_default
        if not group.is_participating and not isinstance(group.terms, GroupRisk):
            _add_projection(steps, portfolio, side)
    for balance in balances:
        match balance:
            case Measured():
                steps["risk_adjustment"] += balance.risk_adjustment
                steps["csm"] += balance.csm
            case Incurred():
                steps["risk_adjustment"] += balance.incurred_risk
            case Allocated():
                carried = balance.unearned_premium - balance.deferred_acquisition
                steps["premium_allocation"] += carried + balance.loss_component
                steps["acquisition_asset"] -= balance.acquisition_asset
    return steps


def _add_projection(steps: Steps, portfolio: Portfolio, side: Side) -> None:
    before, after = portfolio.group.curve(), portfolio.closing_curve
    inside = sum(portfolio.projected.closing.values(), NO_FLOWS)
    outside = sum(portfolio.projected.renewals.values(), NO_FLOWS) + portfolio.unrecognised
    if side == "gross":
        steps["contract_boundary"] -= outside.value(_OUTGO, before)
        overheads = inside.value("expenses", before) * (1 - portfolio.attributable_share)
        steps["unattributable_expenses"] -= overheads
    else:
        steps["contract_boundary"] += outside.value(REINSURED, before)
        recoveries = inside.value("reinsurance_recoveries", before)
        steps["reinsurer_default"] += portfolio.closing_default * recoveries
    estimate = portfolio.current_estimate(inside, side)
    steps["discount_rates"] += estimate.value(after).net - estimate.value(before).net
    if portfolio.settings.model == "premium_allocation":
        steps["premium_allocation"] -= estimate.value(after).net
