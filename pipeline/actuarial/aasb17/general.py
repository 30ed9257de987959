"""A group's period under the general model or the variable fee approach. `csm.py` has the rule."""

from dataclasses import replace
from math import ceil

from pipeline.actuarial.aasb17 import csm
from pipeline.actuarial.aasb17.csm import Margin, Period, Rates
from pipeline.actuarial.aasb17.estimates import Amounts, Estimate
from pipeline.actuarial.aasb17.grouping import ContractGroup
from pipeline.actuarial.aasb17.movements import ByComponent, ByCoverage, Measured, Movement, settled
from pipeline.actuarial.aasb17.portfolio import Side
from pipeline.actuarial.cash_flows import CashFlows
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.terms import Supplied
from pipeline.strict import SettingError


def period_of(group: ContractGroup, side: Side, actual: Amounts) -> Period:
    """New contracts are recognised halfway through it."""
    portfolio, flows = group.portfolio, group.flows
    months = portfolio.months_elapsed
    opening = group.opening(Measured, side)

    def expected(whole: CashFlows, tail: CashFlows, risk_rate: float, curve: Curve) -> Estimate:
        estimate = portfolio.estimate(whole, side, risk_rate, portfolio.opening_default)
        later = portfolio.estimate(tail, side, risk_rate, portfolio.opening_default)
        return estimate.as_incurred(later, months, curve)

    # The opening risk adjustment runs off with its own driver, at the rate that it implies.
    ceded = group.ceded if side == "reinsured" else None
    reported = flows.opening + ceded.superseded if ceded else flows.opening
    at_risk = portfolio.estimate(reported, side, 1.0).value(portfolio.opening_curve).risk
    implied_rate = opening.risk_adjustment / at_risk if at_risk else 0.0
    before = expected(flows.opening, flows.opening_tail, implied_rate, portfolio.opening_curve)
    new = expected(flows.new, flows.new_tail, portfolio.risk_rate(side), portfolio.new_curve)
    after = portfolio.current_estimate(flows.closing, side)
    is_first_year = group.brought.rules is not None
    if is_first_year and side == "gross" and opening.cash_flows and not before.months:
        before = _as_expected(group, actual, after, new)
    if not after.total().units and after.total().claims and not before.total().units:
        problem = f"{group.name} has claims to come but no {portfolio.settings.coverage_units}"
        remedy = "Choose other coverage_units, such as `claims`."
        raise SettingError(problem, remedy, ["portfolios", portfolio.name, "coverage_units"])
    if ceded:
        before, new = (each.covering(ceded.covered(ceded.opened)) for each in (before, new))
        after = after.covering(ceded.covered(ceded.today))
    curves = portfolio.opening_curve, portfolio.new_curve, group.locked_in()
    rates = Rates(*curves, portfolio.closing_curve, months, recognised_at=months / 2)
    return csm.period(opening, before, new, after, actual, rates)


def _as_expected(group: ContractGroup, actual: Amounts, after: Estimate, new: Estimate) -> Estimate:
    """Cash flows that were not supplied at take-on are taken to have gone as expected."""
    if not all(isinstance(group.portfolio.products[name], Supplied) for name in group.products):
        problem = f"the group {group.name} has opening balances, but no policies at that date"
        remedy = "AASB 17 needs them, to know what was expected. Add opening/policies.csv."
        raise SettingError(problem, remedy)
    months = group.portfolio.months_elapsed
    monthly = after.until(1).total()
    so_far = actual._replace(risk=monthly.risk * months, units=monthly.units * months)
    return Estimate.paid(so_far, months) + after.delayed(ceil(months)) + -new


def roll_forward(group: ContractGroup, gross: Period, ceded_cash: Amounts) -> dict[Side, Movement]:
    portfolio = group.portfolio
    issued = csm.issued(gross)
    movements: dict[Side, Movement] = {"gross": movement(gross, issued)}
    has_treaty = any(terms.treaty for terms in portfolio.products.values())
    if has_treaty or group.opening(Measured, "reinsured") != Measured() or any(ceded_cash):
        ceded = period_of(group, "reinsured", ceded_cash)
        recoveries = group.flows.closing.value("reinsurance_recoveries", portfolio.closing_curve)
        non_performance = (portfolio.closing_default - portfolio.opening_default) * recoveries
        ended = csm.derecognised(ceded) if group.ceded and group.ceded.is_derecognised else 0.0
        held = csm.held(ceded, issued, _recovery_share(group), non_performance, ended)
        moved = movement(ceded, held)
        own = {"recovery_share": _recovery_share(group), "non_performance": non_performance}
        own |= {"derecognised": ended} if ended else {}
        movements["reinsured"] = replace(moved, workings={**moved.workings, **own})
    return movements


def _recovery_share(group: ContractGroup) -> float:
    """Paragraph B119D: the part of the group's claims that it expects to recover."""
    for flows in (group.flows.closing, group.flows.new, group.flows.opening):
        if claims := flows.total("claims"):
            return flows.total("reinsurance_recoveries") / claims
    return 0.0


def future_releases(group: ContractGroup, side: Side, margin: float) -> list[float]:
    """By year from the valuation date. A variable fee grows at today's rates."""
    portfolio = group.portfolio
    units = group.flows.closing.vector(portfolio.settings.coverage_units).sum(axis=0)
    if side == "reinsured" and group.ceded:
        units = units * group.ceded.covered(group.ceded.today)[: len(units)]
    yearly = [float(units[month : month + 12].sum()) for month in range(0, len(units), 12)]
    is_variable = portfolio.settings.model == "variable_fee"
    locked_in = group.locked_in().rolled(portfolio.months_elapsed)
    factors = (portfolio.closing_curve if is_variable else locked_in).factors[::12]
    return csm.run_off(margin, yearly, (factors[:-1] / factors[1:])[: len(yearly)].tolist())


def movement(period: Period, margin: Margin) -> Movement:
    """The period's steps, as paragraphs 100 and 101 set them out."""
    expected, actual, finance = period.expected, period.actual, period.finance
    to_recover = period.opening.unrecovered_acquisition + actual.acquisition
    recovered = to_recover * period.service_given
    by_coverage: ByCoverage = {
        **settled(actual),
        ("acquisition_paid", "remaining_coverage"): -actual.acquisition,
        ("expected_claims", "remaining_coverage"): -expected.claims,
        ("expected_expenses", "remaining_coverage"): -expected.expenses,
        ("risk_release", "remaining_coverage"): -expected.risk,
        ("csm_release", "remaining_coverage"): -margin.release,
        ("acquisition_recovery", "remaining_coverage"): -recovered,
        ("acquisition_amortisation", "remaining_coverage"): recovered,
        ("loss_component_share", "remaining_coverage"): margin.loss_release,
        ("loss_component_release", "loss_component"): -margin.loss_release,
        ("onerous_at_recognition", "loss_component"): margin.new_loss,
        ("onerous_changes", "loss_component"): margin.loss_change,
        ("non_performance", "remaining_coverage"): margin.non_performance,
        ("finance", "remaining_coverage"): (
            finance.fulfilment + margin.interest - margin.loss_finance
        ),
        ("finance", "loss_component"): margin.loss_finance,
    }
    # The change for future service falls on cash flows and risk as it arose, whoever bears it.
    cash_flow_change = period.cash_flow_change + period.experience - margin.non_performance
    change = cash_flow_change + period.risk_change
    to_profit = margin.loss_change / change if change else 0.0
    risk_to_profit = period.risk_change * min(max(to_profit, 0.0), 1.0)
    cash_flows_to_profit = margin.loss_change - risk_to_profit
    by_component: ByComponent = {
        ("new_contracts", "cash_flows"): period.new.net,
        ("new_contracts", "risk_adjustment"): period.new.risk,
        ("new_contracts", "csm"): margin.new_csm,
        ("changes_adjusting_csm", "cash_flows"): cash_flow_change - cash_flows_to_profit,
        ("changes_adjusting_csm", "risk_adjustment"): period.risk_change - risk_to_profit,
        ("changes_adjusting_csm", "csm"): margin.csm_change,
        ("onerous_changes", "cash_flows"): cash_flows_to_profit,
        ("onerous_changes", "risk_adjustment"): risk_to_profit,
        ("csm_release", "csm"): -margin.release,
        ("risk_release", "risk_adjustment"): -expected.risk,
        ("experience", "cash_flows"): (
            actual.claims + actual.expenses - expected.claims - expected.expenses
        ),
        ("non_performance", "cash_flows"): margin.non_performance,
        ("finance", "cash_flows"): finance.net,
        ("finance", "risk_adjustment"): finance.risk,
        ("finance", "csm"): margin.interest,
        ("premiums", "cash_flows"): actual.premiums,
        ("acquisition_paid", "cash_flows"): -actual.acquisition,
        ("claims_paid", "cash_flows"): actual.acquisition - actual.outflows,
    }
    value = period.closing
    closing = Measured(value.net, value.risk, margin.csm, margin.loss, to_recover - recovered)
    return Movement(period.opening, closing, by_coverage, by_component, period.new, _inputs(period))


def _inputs(period: Period) -> dict[str, float]:
    """All that `csm.issued` takes from the period."""
    return {
        "opening_csm": period.opening.csm,
        "opening_loss": period.opening.loss_component,
        "new_fulfilment": period.new.fulfilment,
        "interest_rate": period.interest_rate,
        "new_interest_rate": period.new_interest_rate,
        "cash_flow_change": period.cash_flow_change,
        "risk_change": period.risk_change,
        "experience": period.experience,
        "units_given": period.expected.units,
        "units_to_come": period.closing.units,
        "service": period.start.service,
        "investment_components": period.start.investment_components,
        "finance_on_service": period.finance.service,
        "finance_on_investment_components": period.finance.investment_components,
        "expected_service": period.expected.service,
        "closing_outflows": period.closing.outflows + period.closing.risk,
    }
