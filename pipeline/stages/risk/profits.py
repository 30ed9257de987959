"""Shareholders' future profits in a group, net of reinsurance, as they run off by month."""

from dataclasses import dataclass

import numpy as np

from pipeline.actuarial.bonuses import Participation
from pipeline.actuarial.cash_flows import BENEFITS, CARRIERS, COSTS, CashFlows, Signs
from pipeline.actuarial.curves import HORIZON, Curve
from pipeline.actuarial.margins import margins_at_commencement
from pipeline.actuarial.risk.drivers import OUTGO_BY_SIDE
from pipeline.actuarial.risk.run_off import in_proportion, run_off, run_off_payments
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import GroupRisk
from pipeline.stages.liabilities.participation import (
    is_conventional,
    participation,
    shareholder_share,
)
from pipeline.stages.projection.cash_flow_tables import cell_flows
from pipeline.stages.risk.subject import Subject

_NET_OUTGO = OUTGO_BY_SIDE["net"]
_FEES_LESS_COSTS: Signs = {"fees": 1, **dict.fromkeys(COSTS, -1)}


@dataclass(frozen=True)
class Profits:
    held: Floats
    """Before tax, unless the group participates."""
    earning: Curve
    loss: float = 0.0
    """Taken at once."""


def in_force_profits(subject: Subject) -> Profits:
    group, curve, flows = subject.group, subject.curve, subject.flows(subject.best_estimate)
    if group.settings.profit_carriers:
        return Profits(_on_carriers(subject.profit_margins("net"), flows, curve), curve)
    if group.settings.method == "participating":
        return Profits(_participating(subject), curve)
    if isinstance(group.products[0], GroupRisk):
        held = flows.total({"earned_premiums": 1, "premiums": -1})
        held -= subject.reserves.refunds_to_accrue
        held += subject.held("net", "premium_deficiency", "deferred_acquisition_costs")
        carrier = run_off(flows, CARRIERS["earned_premiums"], curve)
        return Profits(in_proportion(held - flows.value(_NET_OUTGO, curve), carrier), curve)
    deferred = ("deferred_entry_fees", "deferred_acquisition_costs", "onerous_provision")
    amortised = in_proportion(subject.held("net", *deferred), run_off(flows, {"fees": 1}, curve))
    return Profits(run_off(flows, _FEES_LESS_COSTS, curve) + amortised, curve)


def _on_carriers(margins: dict[str, float], flows: CashFlows, curve: Curve) -> Floats:
    parts = (rate * run_off(flows, CARRIERS[name], curve) for name, rate in margins.items())
    return sum(parts, np.zeros(HORIZON + 1))


def _participating(subject: Subject) -> Floats:
    group, held = subject.group, subject.held("gross", "future_profits")
    flows = subject.flows(subject.best_estimate)
    if not is_conventional(group):
        reserve = in_proportion(held, run_off(flows, {"fees": 1}, subject.curve))
        return reserve + shareholder_share(group) * _account_earnings(flows, subject.curve)
    block = participation(group, subject.best_estimate.whole, "best_estimate")
    sql = "select bonus_rate from bonuses where product_group = ?"
    return _with_bonuses(held, block, subject.valuation.store.value(sql, subject.name))


def _with_bonuses(amount: float, block: Participation, rate: float) -> Floats:
    """`amount` runs off with the cost of bonuses, or with the benefits if there are none."""
    costs, declared = block.benefits(rate)[1].copy(), block.declaration_costs(rate)
    months = block.months_to_declaration + 12 * np.arange(len(declared))
    declared[:1] *= block.months_to_declaration / 12  # The rest of it is in this year's profit.
    costs[0, months] += declared / block.curve.factors[months]
    pattern = run_off_payments(costs, block.curve)
    return in_proportion(
        amount, pattern if pattern[0] else run_off(block.flows, BENEFITS, block.curve)
    )


def _account_earnings(flows: CashFlows, curve: Curve) -> Floats:
    """What participating accounts have to share: the return on balances, and fees less costs."""
    balances = run_off(flows, {**BENEFITS, "fees": 1}, curve)[: flows.months]
    # Before an account opens, what it will hold earns nothing.
    to_be_paid_in = run_off(flows, {"premiums": 1}, curve)[: flows.months]
    earnings = (balances - to_be_paid_in).clip(min=0) * (curve.growth[: flows.months] - 1)
    payments = flows.vector(_FEES_LESS_COSTS) + np.stack([np.zeros(flows.months), earnings])
    return run_off_payments(payments, curve)


def new_business_profits(subject: Subject) -> Profits:
    """Of the year's sales, from the opening date, with their actual acquisition costs."""
    group = subject.group
    if group.settings.method == "participating":
        return _new_participating(subject)
    flows, curve = group.flows.new("commencement"), group.curve("commencement")
    if not flows.flows:
        return Profits(np.zeros(HORIZON + 1), curve)
    bel = flows.value(_NET_OUTGO, curve) + group.acquisition_overrun("commencement")
    bel += _new_refunds(subject, curve)
    shares: dict[str, float] = dict(group.settings.profit_carriers.items())
    shares = shares or {"earned_premiums" if flows.total("earned_premiums") else "fees": 1.0}
    carriers = group.carriers(shares, flows, "commencement")
    held = _on_carriers(dict(margins_at_commencement(bel, shares, carriers).profit), flows, curve)
    return Profits(held, curve, bel + held[0])


def _new_refunds(subject: Subject, curve: Curve) -> float:
    """The profit shares that new schemes earn if their claims are as expected."""
    total = 0.0
    for name, terms in sorted(subject.valuation.office.settings.products_of(subject.name).items()):
        if isinstance(terms, GroupRisk) and (deal := terms.profit_share):
            flows = cell_flows(subject.valuation.store, "commencement", [name])
            allowance = deal.premium_share * flows.value("earned_premiums", curve)
            total += deal.share * max(allowance - flows.value("claims", curve), 0.0)
    return total


def _new_participating(subject: Subject) -> Profits:
    group, share = subject.group, shareholder_share(subject.group)
    flows, curve = group.flows.new("expected"), group.curve("expected")
    if not flows.flows:
        return Profits(np.zeros(HORIZON + 1), curve)
    overrun = group.acquisition_overrun("expected") * (1 - subject.policy_tax_rate)
    if not is_conventional(group):
        flows = flows.net_of_relief(subject.policy_tax_rate)
        entry_fees = -flows.value({**BENEFITS, "fees": 1, "premiums": -1}, curve)
        return Profits(
            share * _account_earnings(flows, curve), curve, share * (overrun - entry_fees)
        )
    block = participation(group, flows, "expected")
    values = block.supportable(-overrun)
    held = _with_bonuses(values.future_profits + values.shareholder_profit, block, values.rate)
    return Profits(held, curve, share * (values.total + overrun))
