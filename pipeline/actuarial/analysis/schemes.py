"""The profit of group risk, which is planned as a margin on the premium really earned.

Renewal terms are agreed each year, so no basis foresees them. The margin is after each scheme's
expected refund, which is planned evenly over its scheme year.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from pipeline.actuarial.accumulation import run_off
from pipeline.actuarial.analysis.claims import ClaimsAnalysis, IncurredClaims, incurred_claims
from pipeline.actuarial.analysis.items import Line, Variance
from pipeline.actuarial.analysis.variances import planned
from pipeline.actuarial.analysis.year import Business, GroupYear
from pipeline.actuarial.assumptions import ProductBasis
from pipeline.actuarial.cash_flows import ACQUISITION, CashFlows, Signs
from pipeline.actuarial.experience import Path, Values, added
from pipeline.actuarial.projection.exposure import CLAIM_FLOWS
from pipeline.actuarial.projection.streams import Flow

_WITH_PREMIUMS: tuple[Flow, ...] = (
    *("premiums", "initial_commissions", "renewal_commissions", "stamp_duty"),
    *("reinsurance_premiums", "reinsurance_commissions"),
)


@dataclass(frozen=True)
class Unearned:
    by_days: float = 0.0
    """As the liability holds it."""
    by_months: float = 0.0
    """As claims are expected."""
    year_lead: float = 0.0
    """The premium by which the scheme year in days is ahead of the same year in months."""


@dataclass(frozen=True)
class SchemePremiums:
    """Of one product's old or new schemes."""

    product: str
    is_new: bool
    paid: float
    on_old_terms: float
    """What the schemes in force would have paid on unchanged terms."""
    opening: Unearned
    closing: Unearned

    @property
    def earned(self) -> float:
        return self.paid + (self.opening.by_months - self.closing.by_months)


@dataclass(frozen=True)
class SchemeYear(GroupYear):
    premiums: list[SchemePremiums]
    assumed: Mapping[str, ProductBasis]
    """The old basis of each product that earned a premium, or was expected to."""
    asymmetry: Mapping[tuple[str, bool], float]
    """By product and whether new: what uncertain claims add to refunds, as a rate on premium."""


@dataclass(frozen=True)
class _Plan:
    """What the old basis expects of old or new schemes, given the premiums that they paid."""

    business: Business
    cash: CashFlows
    profit_share: float
    opening_unearned: float
    closing_unearned: float


def _plan(year: SchemeYear, business: Business) -> _Plan:
    products = [each for each in year.premiums if each.is_new == business.is_new]
    on_exposure = business.on_exposure.cash
    ceded = on_exposure.total("reinsurance_recoveries") / (on_exposure.total("claims") or np.inf)
    amounts: Values = {}
    profit_share = 0.0
    for each in (each for each in products if each.earned or each.on_old_terms):
        assumed = year.assumed[each.product]
        claims = each.earned * (assumed.loss_ratio or 0.0)
        if sharing := year.group.profit_shares.get(each.product):
            earned = each.earned - (each.opening.year_lead - each.closing.year_lead)
            profit_share += sharing.refund(earned, claims)
            profit_share += earned * year.asymmetry[each.product, each.is_new]
        of_product: Values = {
            "premiums": each.paid,
            "claims": claims,
            "claim_expenses": claims * assumed.expenses.claim_rate,
            "reinsurance_recoveries": claims * ceded,
            "expenses": (each.paid - each.on_old_terms) * assumed.expenses.maintenance_premium_rate,
        }
        amounts = added([amounts, of_product])
    opening = sum(each.opening.by_days for each in products)
    closing = sum(each.closing.by_days for each in products)
    return _Plan(business, _scaled(business, amounts), profit_share, opening, closing)


def _scaled(business: Business, amounts: Values) -> CashFlows:
    """The flows expected on actual exposure, scaled to the premiums really paid and earned."""
    expected, months = business.on_exposure.cash, int(np.ceil(business.period.months))
    growth = amounts.get("premiums", 0.0) / (expected.total("premiums") or np.inf)
    totals = {flow: expected.total(flow) * growth for flow in _WITH_PREMIUMS}
    totals |= {flow: amounts.get(flow, 0.0) for flow in ("premiums", *CLAIM_FLOWS)}
    totals["expenses"] = expected.total("expenses") + amounts.get("expenses", 0.0)
    totals["acquisition_expenses"] = expected.total("acquisition_expenses")
    at_month_ends = np.stack([np.zeros(months), np.ones(months)])
    flows = {}
    for flow, amount in totals.items():
        shape = expected.vector(flow) if expected.total(flow) else at_month_ends
        flows[flow] = shape * amount / shape.sum()
    return CashFlows(flows, months)


def scheme_claims(year: SchemeYear) -> list[IncurredClaims]:
    expected = [{"scheme_claims": Path(_plan(year, each).cash)} for each in year.both]
    return incurred_claims(year, expected)


def scheme_lines(year: SchemeYear) -> Iterator[Line]:
    old, new = _plan(year, year.old), _plan(year, year.new)
    incurred, opening = scheme_claims(year), year.group.opening
    for side, outgo in year.sides.items():
        reserves = opening.value("claims_reserves")
        lines: list[Line] = []
        if side == "reinsured":
            reserves, impaired = year.opening_reinsurance(0.0)
            unexplained = -opening.value("policy_liability", side) - reserves - impaired
            lines.append(Line("opening_differences", year.old.period.release(unexplained)))
            lines.append(year.impairment_line(impaired))
        lines += [*_cash(old, outgo), *_cash(new, outgo)]
        claims = ClaimsAnalysis(year, side, outgo)
        are_refunds = year.has_claims and side == "gross"
        lines += claims.current(incurred, has_unlisted=not are_refunds)
        lines += [*claims.earlier(reserves), *claims.revalued()]
        yield from (replace(line, side=side) for line in lines)
    yield from _balances(year, old, new)


def _cash(plan: _Plan, outgo: Signs) -> Iterator[Line]:
    period, is_new = plan.business.period, plan.business.is_new
    yield Line("planned_margins", planned(period.paid(plan.cash, outgo)), is_new)
    for flow, sign in outgo.items():
        if flow in CLAIM_FLOWS:
            continue
        cash = period.difference(plan.cash, plan.business.actual, {flow: sign})
        if flow == "expenses":
            # Maintenance costs are known only for the group, so their variance is not divided.
            yield Line("maintenance_expenses", cash)
        else:
            is_acquisition = is_new and flow in ACQUISITION
            yield Line("acquisition_expenses" if is_acquisition else "alterations", cash, is_new)


def _balances(year: GroupYear, old: _Plan, new: _Plan) -> Iterator[Line]:
    """Unearned premium, deferred costs, profit shares and any deficiency."""
    group, period = year.group, year.old.period
    opening, closing = group.opening, year.components["gross"]
    deferred = opening.value("deferred_acquisition_costs")
    deficiency = opening.value("cumulative_losses")
    liability = opening.for_future_cover

    issued = year.new.flows("commencement").total("earned_premiums")
    to_earn = year.new.flows("basis_1").total("earned_premiums")
    assumed = run_off(new.cash.total(ACQUISITION), issued, to_earn)
    actual = run_off(group.at_issue.expenses + group.at_issue.commission, issued, to_earn)
    still_deferred = -closing.get("deferred_acquisition_costs", 0.0) - actual
    yield Line("acquisition_expenses", Variance(margin=actual - assumed), True)
    yield Line("planned_margins", planned(period.interest_on(liability - deficiency)))

    refunds = Variance()
    for plan, deferring in ((old, still_deferred - deferred), (new, assumed)):
        business, earned = plan.business, plan.opening_unearned - plan.closing_unearned
        # A refund has no row in the claims extract, and no claim is handled.
        paid = {flow: each * year.has_claims for flow, each in business.unlisted_claims.items()}
        cash = business.period.paid_like(plan.cash, paid, {"claims": 1})
        interest = Variance(cash.total + paid["claims"], invested=cash.invested)
        margin = Variance(margin=earned + deferring - plan.profit_share)
        yield Line("planned_margins", planned(margin + interest), business.is_new)
        yield Line("maintenance_expenses", business.spent(paid["claim_expenses"]))
        refunds += Variance(bel=plan.profit_share - paid["claims"])

    owed_then = liability - old.opening_unearned + deferred - deficiency
    owed_now = closing.get("accrued_profit_share", 0.0) + closing.get("cost_of_guarantees", 0.0)
    item = "profit_share" if group.profit_shares else "opening_differences"
    yield Line(item, Variance(bel=owed_then - owed_now))
    yield Line("profit_share" if group.profit_shares else "scheme_claims", refunds)
    deficiency_now = closing.get("premium_deficiency", 0)
    yield Line("loss_recognition", period.movement(deficiency, deficiency_now))
