"""The profit of a group whose liability is its BEL and its margins."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from pipeline.actuarial.analysis import variances
from pipeline.actuarial.analysis.claims import ClaimsAnalysis, incurred_claims
from pipeline.actuarial.analysis.items import Line, Variance
from pipeline.actuarial.analysis.treaty_changes import treaty_lines
from pipeline.actuarial.analysis.variances import LiabilityFormula
from pipeline.actuarial.analysis.year import SIGNS, GroupYear
from pipeline.actuarial.cash_flows import CARRIERS, CashFlows
from pipeline.actuarial.experience import Values, total, values_of
from pipeline.actuarial.groups import acquisition_overrun
from pipeline.actuarial.investment_return import at_other_rates
from pipeline.actuarial.margins import Margins, ResetSteps, new_business_margins, opening_margins
from pipeline.actuarial.open_claim_margins import OpenClaimMargin
from pipeline.actuarial.regrouping.pooling import offset_at_reset


@dataclass(frozen=True)
class ProjectedYear(GroupYear):
    resets: Mapping[str, ResetSteps]
    open_claim_margins: list[OpenClaimMargin]
    own_credit_gain: float
    assumption_changes: Mapping[str, Values]
    """By item, the change in the value of each flow from basis 1 to basis 2."""
    at_old_inflation: CashFlows
    """Today's old business on the opening basis."""
    is_regrouped: bool = False
    """Whether products left or joined it at the opening date."""


def projected_lines(year: ProjectedYear) -> Iterator[Line]:
    incurred = incurred_claims(year)
    for side, outgo in year.sides.items():
        claims = ClaimsAnalysis(year, side, outgo)
        reset = year.resets[side]
        rise = reset.bel + reset.future_profits - reset.bel_basis_1 - reset.future_profits_basis_1
        regrouping = _losses_offset(year, side)
        rise += regrouping
        lines = (
            *_old_business(year, side, claims),
            *_new_business(year, side),
            *claims.current(incurred),
            *claims.revalued(),
            *treaty_lines(year, side),
            *variances.absorbed(year.assumption_changes, outgo),
            # What the margins cannot absorb, or give back.
            Line("loss_recognition", Variance(margin=-rise, outlook=rise) * SIGNS[side]),
            Line("regrouping", Variance(margin=regrouping, outlook=-regrouping) * SIGNS[side]),
        )
        yield from (replace(line, side=side) for line in lines)
    # The commission on increases is no alteration, and the margins bear it.
    commission = year.group.actual.increase_commission
    yield Line("alterations", Variance(commission))
    yield Line("increases", Variance(-commission, margin=commission, outlook=-commission))
    # It is part of the market move, but goes to other comprehensive income.
    yield Line("market_rates", Variance(bel=-year.own_credit_gain))


def _losses_offset(year: ProjectedYear, side: str) -> float:
    """The fall in future profits that comes of regrouping. The reinsured one is gross less net."""
    if not year.is_regrouped:
        return 0.0
    gross = offset_at_reset(year.group, is_net=False)
    return gross if side == "gross" else gross - offset_at_reset(year.group, is_net=True)


def _formula(year: GroupYear, side: str, gross: Margins, net: Margins) -> LiabilityFormula:
    """Future profits are each margin x its carrier. The reinsured ones are net less gross."""

    def profits(margins: Margins, values: Values) -> float:
        carriers = {name: total(values, CARRIERS[name]) for name in margins.profit}
        return margins.future_profits(carriers)

    if side == "gross":
        return LiabilityFormula(year.sides[side], lambda values: profits(gross, values))
    return LiabilityFormula(year.sides[side], lambda v: profits(net, v) - profits(gross, v))


def _old_business(year: ProjectedYear, side: str, claims: ClaimsAnalysis) -> Iterator[Line]:
    group, old, period = year.group, year.old, year.old.period
    sign, on_claims = SIGNS[side], [each for each in year.open_claim_margins if each.side == side]
    formula = _formula(year, side, opening_margins(group, False), opening_margins(group, True))
    opening = formula.of(values_of(old.flows("expected"), group.curve("expected")))
    modelled = opening.bel + opening.future_profits
    opening_on_claims = sign * sum(each.opening for each in on_claims)
    unexplained = sign * group.opening.value("policy_liability", side)
    reserves = group.opening.value("claims_reserves")
    if side == "reinsured":
        reserves, impaired = year.opening_reinsurance(modelled + opening_on_claims)
        unexplained -= impaired
        yield year.impairment_line(impaired)
    unexplained -= modelled + reserves + opening_on_claims
    yield Line("opening_differences", period.release(unexplained))

    released = Variance(margin=sign * sum(each.opening - each.expected for each in on_claims))
    expected = variances.planned_profit(old, formula, modelled)
    expected += variances.planned(period.interest_on(opening_on_claims) + released)
    yield Line("planned_margins", expected)
    yield from variances.experience_lines(old, formula)
    yield from claims.earlier(reserves)
    recalculated = sign * sum(each.expected - each.closing for each in on_claims)
    yield Line("open_claim_margin", Variance(margin=recalculated, outlook=-recalculated))

    old_rates = group.curve("old_basis")
    unmoved = at_other_rates(year.at_old_inflation, group.curve(), old_rates)
    on_old_rates = values_of(unmoved, old_rates)
    yield variances.closing_policies(old, formula, on_old_rates)
    today = formula.of(values_of(old.flows("basis_1"), group.curve()))
    yield Line("market_rates", replace(today.since(formula.of(on_old_rates)), outlook=0.0))


def _at_issue(year: GroupYear, side: str, overrun: float) -> tuple[LiabilityFormula, float]:
    """New business's margins with these acquisition costs, and this side's part of its loss."""
    gross_bel, gross = new_business_margins(year.group, False, overrun)
    net_bel, net = new_business_margins(year.group, True, overrun)
    loss = max(gross_bel, 0.0) if side == "gross" else max(net_bel, 0.0) - max(gross_bel, 0.0)
    return _formula(year, side, gross, net), loss


def _new_business(year: GroupYear, side: str) -> Iterator[Line]:
    group, new = year.group, year.new
    is_insurance, undeferred = group.method == "projection", 0.0
    if not is_insurance:
        issued, curve = new.flows("commencement"), group.curve("commencement")
        months = group.months_elapsed
        undeferred = acquisition_overrun(issued, "acquisition_expenses", 0.0, months, curve)
    assumed, loss = _at_issue(year, side, undeferred)
    actual, _ = _at_issue(year, side, group.acquisition_overrun("commencement", is_insurance))
    yield Line("new_business_losses", new.period.release(-loss), True)
    to_come = Variance(outlook=assumed.future_profits(new.paths["expected"].closing))
    yield Line("planned_margins", variances.planned_profit(new, assumed, loss) + to_come, True)
    yield variances.acquisition_line(new, assumed, actual)
    yield from variances.experience_lines(new, actual)
    yield variances.closing_policies(new, actual, values_of(new.flows("basis_1"), group.curve()))
