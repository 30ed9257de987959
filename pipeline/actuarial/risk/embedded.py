"""A group's part in a traditional embedded value, and the value of its new business."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy  # It loads each part when that is first used.

from pipeline.actuarial.bonuses import Participation, participation
from pipeline.actuarial.cash_flows import (
    ACQUISITION,
    BENEFITS,
    CARRIERS,
    NET_COSTS,
    UNEARNED,
    CashFlows,
    Signs,
)
from pipeline.actuarial.curves import HORIZON, Curve
from pipeline.actuarial.margins import margins_at_commencement
from pipeline.actuarial.money import Cents
from pipeline.actuarial.risk.capital import bel_by_year, capital_layers
from pipeline.actuarial.risk.groups import OUTGO_BY_SIDE, GroupKey, ValuedGroup, driver
from pipeline.actuarial.risk.run_off import in_proportion, releases, run_off, run_off_payments
from pipeline.actuarial.risk.settings import CostOfCapital, EmbeddedValue
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import Account, GroupRisk

_FEES_LESS_COSTS: Signs = {flow: -sign for flow, sign in NET_COSTS.items()}


@dataclass(frozen=True)
class Profits:
    """Shareholders' future profits, net of reinsurance, as they run off by month."""

    held: Floats
    """Before tax, unless the group participates."""
    earning: Curve
    loss: float = 0.0
    """Taken at once."""


@dataclass(frozen=True)
class InForceValue:
    key: GroupKey
    future_profits: Cents
    value_of_in_force: Cents
    required_capital: Cents | None
    cost_of_capital: Cents | None
    value_of_new_business: Cents
    acquisition_yield_rate: float | None


def in_force_value(
    group: ValuedGroup,
    new_refund_rate: float,
    settings: EmbeddedValue,
    capital: CostOfCapital | None,
) -> InForceValue:
    """`capital` is that whose cost is deducted. New business bears its share of the cost."""
    tax_rate = group.profit_tax_rate
    discount = group.risk_free.adjusted(settings.risk_premium or 0.0)
    if settings.discount_rate is not None:
        discount = Curve.flat(settings.discount_rate)
    profits = in_force_profits(group)
    in_force = value_of_profits(profits, tax_rate, discount)
    new_profits = new_business_profits(group, new_refund_rate)
    new_business = value_of_profits(new_profits, tax_rate, discount)
    held = cost = None
    if capital and not group.is_supplied:
        required = _required_capital(group, capital, profits)
        earning = group.risk_free.adjusted(settings.earning_spread, group.tax_rate)
        held, cost = required[0], cost_of_holding(required, earning, discount)
        new_business -= cost * _new_business_share(group)
    earned = _yield_on_new_accounts(group)
    return InForceValue(group.key, profits.held[0], in_force, held, cost, new_business, earned)


def acquisition_yield(flows: CashFlows) -> float | None:
    """The highest rate at which fees less running costs repay the acquisition costs, if any."""

    def gain(rate: float) -> float:
        return flows.value(_FEES_LESS_COSTS, Curve.flat(rate))

    for high, low in pairwise((100.0, 1.0, 0.3, 0.1, 0.0, -0.1, -0.3, -0.9)):
        if gain(low) > 0 >= gain(high):
            return float(scipy.optimize.brentq(gain, low, high))
    return None


def _yield_on_new_accounts(group: ValuedGroup) -> float | None:
    """The actual acquisition costs, less entry fees, fall when the deposits do.

    With contributions, they fall when the assumed costs do.
    """
    flows, curve = group.flows.new("commencement"), group.curve("commencement")
    at_issue: Signs = ACQUISITION if flows.total("contributions") else {"premiums": 1}
    deposits = flows.vector(at_issue)
    if group.is_participating or not isinstance(group.terms, Account) or not deposits.any():
        return None
    costs = flows.value(ACQUISITION, curve) + group.acquisition_overrun("commencement")
    rate = costs / flows.value(at_issue, curve) - group.at_issue.entry_fees / deposits.sum()
    outlay = CashFlows({"acquisition_expenses": rate * deposits}, flows.months)
    return acquisition_yield(flows.scaled(dict.fromkeys(ACQUISITION, 0)) + outlay)


def value_of_profits(profits: Profits, tax_rate: float, discount: Curve) -> float:
    """After tax: what each month releases of the profits held, less any loss taken at once."""
    released = float(releases(profits.held, profits.earning.factors) @ discount.factors[1:])
    return (1 - tax_rate) * released - profits.loss * (1 - tax_rate)


def cost_of_holding(capital: Floats, earning_after_tax: Curve, discount: Curve) -> float:
    """Capital by year, less the value of its earnings and its release."""
    freed = releases(capital, earning_after_tax.factors[::12])
    return float(capital[0] - freed @ discount.factors[12::12])


def _required_capital(group: ValuedGroup, capital: CostOfCapital, profits: Profits) -> Floats:
    """By year: what shareholders must add to the margins that the policy liability holds."""
    side = group.sides.get("reinsured", "gross")
    margins = profits.held[::12]
    if group.is_participating:
        over_bel = group.liability(side) - bel_by_year(group, side)[0]
        margins = in_proportion(over_bel, group.by_year(group.best_estimate, BENEFITS))
    needed = sum((layer.capital for layer in capital_layers(group, capital, side)), -margins)
    return needed.clip(min=0)


def _new_business_share(group: ValuedGroup) -> float:
    new = group.flows.new("best_estimate").value(driver(group), group.curve())
    whole = group.value(driver(group))
    return new / whole if whole else 0.0


def in_force_profits(group: ValuedGroup) -> Profits:
    flows, curve = group.counted(group.best_estimate), group.curve()
    if group.profit_carriers:
        return Profits(_on_carriers(group.profit_margins("net"), flows, curve), curve)
    if group.is_participating:
        return Profits(_participating(group), curve)
    if isinstance(group.terms, GroupRisk):
        refunds = group.reserves.refunds_to_come(flows.value("earned_premiums", curve))
        held = flows.total(UNEARNED) - refunds
        held += group.liability("net", "premium_deficiency", "deferred_acquisition_costs")
        carrier = run_off(flows, CARRIERS["earned_premiums"], curve)
        bel = flows.value(OUTGO_BY_SIDE["net"], curve)
        return Profits(in_proportion(held - bel, carrier), curve)
    deferred = ("deferred_entry_fees", "deferred_acquisition_costs", "onerous_provision")
    fees = run_off(flows, {"fees": 1}, curve)
    amortised = in_proportion(group.liability("net", *deferred), fees)
    if group.has_linked_guarantees:
        # The mean cost will be paid. Whatever else is held for it is released.
        payments = run_off(flows, {"guarantee_payments": 1}, curve)
        spare = group.liability("net", "cost_of_guarantees") - payments[0]
        amortised = amortised + in_proportion(spare, payments)
    return Profits(run_off(flows, _FEES_LESS_COSTS, curve) + amortised, curve)


def _on_carriers(margins: Mapping[str, float], flows: CashFlows, curve: Curve) -> Floats:
    parts = (rate * run_off(flows, CARRIERS[name], curve) for name, rate in margins.items())
    return sum(parts, np.zeros(HORIZON + 1))


def _participating(group: ValuedGroup) -> Floats:
    held = group.liability("gross", "future_profits")
    if group.bonus_bases:
        policies = participation(group, group.bonus_bases, flows=group.best_estimate.whole)
        return _with_bonuses(held, policies, group.bonus_rate)
    flows = group.counted(group.best_estimate)
    reserve = in_proportion(held, run_off(flows, {"fees": 1}, group.curve()))
    return reserve + group.shareholder_share * _account_earnings(flows, group.curve())


def _with_bonuses(amount: float, policies: Participation, rate: float) -> Floats:
    """`amount` runs off with the cost of bonuses, or with the benefits if there are none."""
    costs, declared = policies.benefits(rate)[1].copy(), policies.declaration_costs(rate)
    months = policies.months_to_declaration + 12 * np.arange(len(declared))
    declared[:1] *= policies.months_to_declaration / 12  # The rest of it is in this year's profit.
    costs[0, months] += declared / policies.curve.factors[months]
    pattern = run_off_payments(costs, policies.curve)
    return in_proportion(
        amount, pattern if pattern[0] else run_off(policies.flows, BENEFITS, policies.curve)
    )


def _account_earnings(flows: CashFlows, curve: Curve) -> Floats:
    """What participating accounts have to share: the return on balances, and fees less costs."""
    balances = run_off(flows, {**BENEFITS, "fees": 1}, curve)[: flows.months]
    # Before an account opens, what it will hold earns nothing.
    to_be_paid_in = run_off(flows, {"premiums": 1}, curve)[: flows.months]
    earnings = (balances - to_be_paid_in).clip(min=0) * (curve.growth[: flows.months] - 1)
    payments = flows.vector(_FEES_LESS_COSTS) + np.stack([np.zeros(flows.months), earnings])
    return run_off_payments(payments, curve)


def new_business_profits(group: ValuedGroup, refund_rate: float) -> Profits:
    """Of the year's sales, from the opening date, with their actual acquisition costs.

    `refund_rate` is new schemes' expected profit shares, for each dollar of premium earned.
    """
    basis = "expected" if group.is_participating else "commencement"
    flows, curve = group.flows.new(basis), group.curve(basis)
    if not flows.flows:
        return Profits(np.zeros(HORIZON + 1), curve)
    if group.is_participating:
        return _new_participating(group, flows, curve)
    bel = flows.value(OUTGO_BY_SIDE["net"], curve) + group.acquisition_overrun(basis)
    bel += refund_rate * flows.value("earned_premiums", curve)
    carrier = "earned_premiums" if flows.total("earned_premiums") else "fees"
    shares = group.profit_carriers or {carrier: 1.0}
    margins = margins_at_commencement(bel, shares, group.carriers(shares, flows, basis))
    held = _on_carriers(margins.profit, flows, curve)
    return Profits(held, curve, bel + held[0])


def _new_participating(group: ValuedGroup, flows: CashFlows, curve: Curve) -> Profits:
    share = group.shareholder_share
    overrun = group.acquisition_overrun("expected") * (1 - group.policy_tax_rate)
    if not group.bonus_bases:
        flows = flows.net_of_relief(group.policy_tax_rate)
        entry_fees = -flows.value({**BENEFITS, "fees": 1, "premiums": -1}, curve)
        loss = share * (overrun - entry_fees)
        return Profits(share * _account_earnings(flows, curve), curve, loss)
    policies = participation(group, group.bonus_bases, "expected", flows)
    values = policies.supportable(-overrun)
    held = _with_bonuses(values.future_profits + values.shareholder_profit, policies, values.rate)
    return Profits(held, curve, share * (values.total + overrun))
