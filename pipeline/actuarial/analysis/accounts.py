"""The profit of investment accounts: fees less costs, and the run-off of what is deferred."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from pipeline.actuarial.accumulation import run_off
from pipeline.actuarial.analysis import variances
from pipeline.actuarial.analysis.claims import ClaimsAnalysis, incurred_claims
from pipeline.actuarial.analysis.guarantees import (
    payment_lines,
    reserve_lines,
    with_insured_claims_only,
)
from pipeline.actuarial.analysis.items import Line, Variance
from pipeline.actuarial.analysis.variances import LiabilityFormula
from pipeline.actuarial.analysis.year import Business, GroupYear
from pipeline.actuarial.cash_flows import NET_COSTS, OUTGO, CashFlows
from pipeline.actuarial.experience import Path, total, values_of
from pipeline.actuarial.groups import Group
from pipeline.actuarial.projection.streams import Flow

_CHARGES: dict[Flow, str] = {"entry_fees": "alterations", "surrender_charges": "lapses"}
"""The parts of the fees that follow something other than the balances, and their items."""


@dataclass(frozen=True)
class AccountYear(GroupYear):
    at_old_inflation: CashFlows
    """Today's old business on the opening basis."""


def with_strain_as_claims(year: GroupYear) -> GroupYear:
    """The expected cash as the extracts record it: a death's balance is a withdrawal."""

    def as_recorded(path: Path) -> Path:
        cash = path.cash
        balances = cash.vector({"claims": 1, "death_strain": -1})
        flows = {**cash.flows, "claims": cash.vector("death_strain"), "annuities": balances}
        return replace(path, cash=CashFlows(flows, cash.months))

    old, new = (
        replace(each, paths={name: as_recorded(path) for name, path in each.paths.items()})
        for each in year.both
    )
    return replace(year, old=old, new=new)


def interest_credited(year: GroupYear) -> float:
    """Without the policy_cash extract, it is what the ledger leaves of the growth in balances."""
    group = year.group
    if group.has_policy_cash:
        return group.actual.interest_credited
    growth = year.components["gross"]["account_balances"] - group.opening.value("account_balances")
    return growth + sum(year.posted.get(f"{x}_deposits", 0) for x in ("insurance", "investment"))


def account_lines(year: AccountYear, spread: float) -> Iterator[Line]:
    """`spread` is what the balances' assets earned, less what was credited."""
    group, period = year.group, year.old.period
    opening, closing = group.opening, year.components["gross"]
    deferred = opening.value("deferred_entry_fees") - opening.value("deferred_acquisition_costs")
    brought_forward = _deferring(deferred, opening.value("carrier_value"))
    provision = opening.value("cumulative_losses")
    guarantees = opening.value("cost_of_guarantees")
    unexplained = opening.value("policy_liability") - opening.account_assets
    unexplained -= deferred + provision + guarantees
    if group.has_insured_accounts:
        unexplained -= opening.value("claims_reserves")
        yield from _claims(year)
    yield Line("opening_differences", period.release(unexplained))
    yield Line("planned_margins", variances.planned_profit(year.old, brought_forward, deferred))

    issued = _at_issue(group, group.at_issue.commission, group.at_issue.expenses)
    yield from _new_accounts(year.new, issued)
    other_fees = year.new.actual.get("fees", 0.0) - group.at_issue.entry_fees
    new = replace(year.new, actual={**year.new.actual, "fees": other_fees})
    if "entry_fees" in new.actual:
        on_contributions = new.actual["entry_fees"] - group.at_issue.entry_fees
        new = replace(new, actual={**new.actual, "entry_fees": on_contributions})

    scheduled = 0.0
    for business, formula, today in (
        (year.old, brought_forward, year.at_old_inflation),
        (new, issued, new.flows("basis_1")),
    ):
        yield from variances.experience_lines(business, formula)
        yield from _charges(business)
        yield variances.closing_policies(business, formula, values_of(today, group.curve()))
        scheduled += formula.future_profits(values_of(business.flows("basis_1"), group.curve()))

    reserve = opening.value("fluctuation_reserve")
    interest, rise = reserve * period.rate, closing.get("fluctuation_reserve", 0.0) - reserve
    yield Line("investment_earnings", Variance(cash_flow=spread - interest, bel=interest - rise))
    # The loss is measured here and not read from the liability, so that an error there is untraced.
    shortfall = max(0.0, group.value(NET_COSTS) - scheduled)
    provided = min(closing.get("onerous_provision", 0.0), shortfall)
    written_down = Variance(margin=provided - shortfall)
    yield Line("loss_recognition", period.movement(provision, provided) + written_down)
    if group.has_linked_guarantees:
        yield from reserve_lines(year)
    else:
        held = closing.get("cost_of_guarantees", 0.0)
        yield Line("other_reserves", period.movement(guarantees, held))


def _claims(year: GroupYear) -> Iterator[Line]:
    """The death strain that was expected, less what was paid above balances or is reserved."""
    claims = ClaimsAnalysis(year, "gross", OUTGO)
    yield from payment_lines(year, claims.current(incurred_claims(with_insured_claims_only(year))))
    yield from claims.earlier(year.group.opening.value("claims_reserves"))


def _charges(business: Business) -> Iterator[Line]:
    """Takes their variances out of that of the fees, where the policy cash shows them apart."""
    expected = business.on_exposure.cash
    for flow, item in _CHARGES.items():
        if flow in expected.flows and flow in business.actual:
            variance = business.period.difference(expected, business.actual, {flow: -1})
            yield Line(item, variance, business.is_new)
            yield Line("investment_earnings", variance * -1, business.is_new)


def _new_accounts(new: Business, issued: LiabilityFormula) -> Iterator[Line]:
    """An entry fee is a term of the contract, so the actual one is also the one expected."""
    group, path = new.group, new.paths["expected"]
    commission = path.cash.total("initial_commissions")
    assumed = _at_issue(group, commission, path.cash.total("acquisition_expenses"))
    fees = group.at_issue.entry_fees
    entry = new.period.paid_like(new.on_exposure.cash, {"premiums": fees}, {"premiums": -1})
    to_come = assumed.future_profits(path.closing) - total(path.closing, NET_COSTS)
    expected = variances.planned_profit(new, assumed, 0.0)
    expected += Variance(margin=entry.total, invested=entry.invested, outlook=to_come)
    yield Line("planned_margins", expected, True)
    yield variances.acquisition_line(new, assumed, issued)


def _at_issue(group: Group, commission: float, expenses: float) -> LiabilityFormula:
    costs = commission + expenses * (group.method != "investment_contract")
    fees = group.flows.new("commencement").value("fees", group.curve("commencement"))
    return _deferring(group.at_issue.entry_fees - costs, fees)


def _deferring(amount: float, fees_then: float) -> LiabilityFormula:
    """Entry fees less costs are carried as a margin on future fees, and there is no BEL."""
    return LiabilityFormula(
        NET_COSTS, lambda now: run_off(amount, fees_then, now.get("fees", 0.0)), holds_bel=False
    )
