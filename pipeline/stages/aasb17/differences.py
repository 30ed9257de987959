"""The steps from a product group's Margin on Services liability to AASB 17's, each calculated."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from pipeline.actuarial.aasb17.movements import Allocated, Balance, Incurred, Measured
from pipeline.actuarial.cash_flows import OUTGO, REINSURED
from pipeline.actuarial.terms import Account, GroupRisk
from pipeline.office.aasb17_settings import Difference, Side
from pipeline.stages.aasb17.claims import Reserves
from pipeline.stages.aasb17.portfolio import Portfolio, total

Steps = dict[Difference, float]

_DEFERRALS = (
    "deferred_acquisition_costs",
    "deferred_entry_fees",
    "premium_deficiency",
    "onerous_provision",
)


def differences(
    portfolios: Sequence[Portfolio],
    side: Side,
    reserves: Mapping[tuple[str, Side], Reserves],
    balances: Iterable[Balance],
) -> Steps:
    """Liabilities are positive, so Margin on Services' reinsurance asset changes its sign."""
    first, sign = portfolios[0], 1 if side == "gross" else -1
    components, terms = first.components(side), first.group.products[0]
    steps: Steps = defaultdict(float)
    steps["profit_margins"] -= sign * components["future_profits"]
    steps["reinsurer_default"] -= sign * components["impairment"]
    if not first.is_participating:
        steps["deferrals_and_provisions"] -= sum(components[name] for name in _DEFERRALS)
        steps["premium_allocation"] -= components["unearned_premium"]
        if isinstance(terms, Account) and side == "gross":
            steps["future_fees_less_costs"] += (
                first.group.value(OUTGO) - components["account_balances"]
            )
    for portfolio in portfolios:
        steps["future_fees_less_costs"] -= portfolio.unvalued_fee if side == "gross" else 0.0
        _add_reserves(steps, portfolio, side, reserves[portfolio.name, side])
        if not first.is_participating and not isinstance(terms, GroupRisk):
            _add_projection(steps, portfolio, side)
    for balance in balances:
        _add_balance(steps, balance)
    return steps


def _add_reserves(steps: Steps, portfolio: Portfolio, side: Side, reserves: Reserves) -> None:
    valuation, value = portfolio.valuation, reserves.value(portfolio.closing_curve)
    change = value - reserves.value(valuation.bases.risk_free(valuation.date))
    steps["discount_rates"] += change if side == "gross" else -change
    if side == "reinsured":
        steps["reinsurer_default"] += value * portfolio.default_rate(valuation.date)


def _add_projection(steps: Steps, portfolio: Portfolio, side: Side) -> None:
    projected, before, after = portfolio.projected, portfolio.group.curve(), portfolio.closing_curve
    outgo, sign = (OUTGO, 1) if side == "gross" else (REINSURED, -1)
    inside = total(projected.closing.values())
    outside = total(projected.renewals.values()) + projected.unrecognised
    steps["contract_boundary"] -= sign * outside.value(outgo, before)
    default = 0.0
    if side == "gross":
        overheads = inside.value("expenses", before) * (1 - portfolio.attributable_share)
        steps["unattributable_expenses"] -= overheads
    else:
        default = portfolio.default_rate(portfolio.valuation.date)
        steps["reinsurer_default"] += default * inside.value("reinsurance_recoveries", before)
    estimate = portfolio.estimate(inside, side, 0.0, default)
    steps["discount_rates"] += estimate.value(after).net - estimate.value(before).net
    if portfolio.settings.model == "premium_allocation":
        steps["premium_allocation"] -= estimate.value(after).net


def _add_balance(steps: Steps, balance: Balance) -> None:
    match balance:
        case Measured():
            steps["risk_adjustment"] += balance.risk_adjustment
            steps["csm"] += balance.csm
        case Incurred():
            steps["risk_adjustment"] += balance.incurred_risk
        case Allocated():
            steps["premium_allocation"] += (
                balance.unearned_premium - balance.deferred_acquisition + balance.loss_component
            )
            steps["acquisition_asset"] -= balance.acquisition_asset
