"""What the variable fee approach takes from the participating valuation and the accounts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from pipeline.actuarial.aasb17.csm import Period
from pipeline.actuarial.aasb17.estimates import Amounts
from pipeline.actuarial.aasb17.portfolio import Portfolio, ProductGroup
from pipeline.actuarial.cash_flows import COSTS, NO_FLOWS, CashFlows
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.terms import Account

_NOT_OWED = ("future_profits", "claims_reserves")
"""The parts of a participating liability that are not remaining coverage's cash flows."""


@dataclass(frozen=True)
class ParticipatingYear:
    investment_income: float
    profit: float
    distributed: float
    """To policy owners, as bonuses and interest."""


def underlying_return(
    business: ProductGroup, year: ParticipatingYear | None, periods: Iterable[Period]
) -> float:
    """The period's change in the underlying items, other than by the contracts' cash flows."""
    group = business.group
    if not group.is_participating:
        reserve = business.components["gross"]["fluctuation_reserve"]
        return group.actual.interest_credited + reserve - group.opening.value("fluctuation_reserve")
    assert year
    earned = year.investment_income
    for each in periods:
        # The supporting assets get the tax relief on costs, and bear the service experience.
        over = each.actual.minus(each.expected)
        earned += group.policy_tax_rate * (each.actual.acquisition + each.actual.expenses)
        earned -= over.claims + over.expenses
    # What policy owners were allocated but not given leaves the groups, for their retained profits.
    return earned - ((1 - group.shareholder_share) * year.profit - year.distributed)


def discretion(business: ProductGroup, values: Mapping[str, Amounts]) -> dict[str, float]:
    """What each group's policy owners are expected to get beyond their projected benefits.

    The bonus or crediting rate is the product group's, so its value is shared as benefits are.
    """
    components = business.components["gross"]
    if business.group.is_participating:
        owed = sum(amount for name, amount in components.items() if name not in _NOT_OWED)
        owed -= sum(map(unvalued_fee, business.portfolios))
        amount = owed + business.declared_bonus - sum(value.net for value in values.values())
    elif business.group.has_linked_guarantees:
        amount = 0.0  # Their payments are among the projected claims.
    else:
        amount = components["fluctuation_reserve"] + components["cost_of_guarantees"]
    weights = {name: value.claims + value.investment_components for name, value in values.items()}
    if not any(weights.values()):
        weights = dict.fromkeys(values, 1.0)
    return {name: amount * weight / sum(weights.values()) for name, weight in weights.items()}


def new_discretion(portfolio: Portfolio, flows: CashFlows, at: float) -> float:
    """Policy owners' share of new participating contracts' surplus, less tax relief."""
    group, curve = portfolio.group, portfolio.new_curve
    if not group.is_participating:
        return 0.0
    relief = group.policy_tax_rate * flows.value(COSTS, curve) / float(curve.at(at))
    surplus = relief - portfolio.estimate(flows, "gross", 0.0).value(curve, at).net
    earnings = _shareholders_earnings(portfolio, flows, curve) / float(curve.at(at))
    return (1 - group.shareholder_share) * max(surplus, 0.0) - relief - earnings


def with_discretion(period: Period, at_recognition: float, closing: float) -> Period:
    return replace(
        period,
        new=period.new.plus(Amounts(investment_components=at_recognition)),
        cash_flow_change=period.cash_flow_change + closing - at_recognition,
        closing=period.closing.plus(Amounts(investment_components=closing)),
    )


def unvalued_fee(portfolio: Portfolio) -> float:
    """Shareholders' future profits on participating accounts, which accumulation leaves out."""
    group, curve = portfolio.group, portfolio.closing_curve
    if not group.is_participating or not isinstance(group.terms, Account):
        return 0.0
    flows = sum(portfolio.projected.closing.values(), NO_FLOWS)
    margins = flows.value("fees", curve) - (1 - group.policy_tax_rate) * flows.value(COSTS, curve)
    earnings = _shareholders_earnings(portfolio, flows, curve)
    return group.shareholder_share * max(margins, 0.0) + earnings


def _shareholders_earnings(portfolio: Portfolio, flows: CashFlows, curve: Curve) -> float:
    """Their share of what participating accounts will earn, which the balances then lack."""
    if not isinstance(portfolio.group.terms, Account):
        return 0.0
    share = portfolio.group.shareholder_share
    factors = curve.factors[: flows.months + 1]
    balances = flows.vector("sum_insured")[0] * factors[:-1] ** share
    return share * float(balances @ -np.diff(factors))
