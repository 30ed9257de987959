"""The profit of a group whose liability is its BEL and its margins."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from pipeline.actuarial.analysis import variances
from pipeline.actuarial.analysis.claims import ClaimsAnalysis, incurred_claims
from pipeline.actuarial.analysis.items import Line, Variance
from pipeline.actuarial.analysis.variances import LiabilityFormula
from pipeline.actuarial.analysis.year import SIGNS, GroupYear
from pipeline.actuarial.cash_flows import CARRIERS, CashFlows
from pipeline.actuarial.experience import Values, total, values_of
from pipeline.actuarial.groups import acquisition_overrun
from pipeline.actuarial.margins import Margins, ResetSteps, new_business_margins, opening_margins


@dataclass(frozen=True)
class MarginOnClaims:
    """Future profits over and above the group's ordinary margin."""

    opening: float = 0.0
    expected: float = 0.0
    closing: float = 0.0


@dataclass(frozen=True)
class ProjectedYear:
    resets: Mapping[str, ResetSteps]
    """By side, as is `on_claims`."""
    on_claims: Mapping[str, MarginOnClaims]
    own_credit_gain: float
    assumption_changes: Mapping[str, Values]
    """By item, the change in the value of each flow from basis 1 to basis 2."""
    at_old_inflation: CashFlows
    """Today's old business on the opening basis."""


def projected_lines(year: GroupYear, projected: ProjectedYear) -> Iterator[Line]:
    incurred = incurred_claims(year)
    for side, outgo in year.sides.items():
        claims = ClaimsAnalysis(year, side, outgo)
        lines = (
            *_old_business(year, projected, side, claims),
            *_new_business(year, side),
            *claims.current(incurred),
            *claims.revalued(),
            *_reset(year, projected, side),
        )
        yield from (replace(line, side=side) for line in lines)
    # It is part of the market move, but goes to other comprehensive income.
    yield Line("market_rates", Variance(bel=-projected.own_credit_gain))


def _formula(year: GroupYear, side: str, gross: Margins, net: Margins) -> LiabilityFormula:
    """Future profits are each margin x its carrier. The reinsured ones are net less gross."""

    def profits(margins: Margins, values: Values) -> float:
        carriers = {name: total(values, CARRIERS[name]) for name in margins.profit}
        return margins.future_profits(carriers)

    if side == "gross":
        return LiabilityFormula(year.sides[side], lambda values: profits(gross, values))
    return LiabilityFormula(year.sides[side], lambda v: profits(net, v) - profits(gross, v))


def _old_business(
    year: GroupYear, projected: ProjectedYear, side: str, claims: ClaimsAnalysis
) -> Iterator[Line]:
    group, old, period = year.group, year.old, year.old.period
    sign, on_claims = SIGNS[side], projected.on_claims.get(side, MarginOnClaims())
    formula = _formula(year, side, opening_margins(group, False), opening_margins(group, True))
    opening = formula.of(values_of(old.flows("expected"), group.curve("expected")))
    modelled = opening.bel + opening.future_profits
    opening_on_claims = sign * on_claims.opening
    unexplained = sign * group.opening.value("policy_liability", side)
    reserves = group.opening.value("claims_reserves")
    if side == "reinsured":
        reserves, impaired = year.opening_reinsurance(modelled + opening_on_claims)
        unexplained -= impaired
        yield year.impairment_line(impaired)
    unexplained -= modelled + reserves + opening_on_claims
    yield Line("opening_differences", period.release(unexplained))

    released = Variance(margin=sign * (on_claims.opening - on_claims.expected))
    expected = variances.planned_profit(old, formula, modelled)
    expected += variances.planned(period.interest_on(opening_on_claims) + released)
    yield Line("planned_margins", expected)
    yield from variances.experience_lines(old, formula)
    yield from claims.earlier(reserves)
    recalculated = sign * (on_claims.expected - on_claims.closing)
    yield Line("open_claim_margin", Variance(margin=recalculated, outlook=-recalculated))

    on_old_rates = values_of(projected.at_old_inflation, group.curve("old_basis"))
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


def _reset(year: GroupYear, projected: ProjectedYear, side: str) -> Iterator[Line]:
    """Margins absorb each change. What they cannot, or give back, is loss recognition."""
    yield from variances.absorbed(projected.assumption_changes, year.sides[side])
    reset = projected.resets[side]
    rise = reset.bel + reset.future_profits - reset.bel_basis_1 - reset.future_profits_basis_1
    loss = SIGNS[side] * rise
    yield Line("loss_recognition", Variance(margin=-loss, outlook=loss))
