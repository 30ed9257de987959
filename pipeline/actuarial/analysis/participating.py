"""The profit of a participating group. It is after tax, and timed as its VSA is."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from pipeline.actuarial.accumulation import Accounts
from pipeline.actuarial.analysis import variances
from pipeline.actuarial.analysis.claims import ClaimsAnalysis, incurred_claims
from pipeline.actuarial.analysis.items import Line, Variance
from pipeline.actuarial.analysis.year import GroupYear, Period
from pipeline.actuarial.bonuses import Bonus, BonusBases, BonusValues, participation
from pipeline.actuarial.cash_flows import COSTS, NO_FLOWS, OUTGO, Signs
from pipeline.actuarial.crediting import settle_accounts
from pipeline.actuarial.experience import Values
from pipeline.actuarial.groups import Group, gap_basis
from pipeline.actuarial.guarantees import Scenarios, guarantee_on_benefits
from pipeline.actuarial.projection.exposure import CAUSES
from pipeline.actuarial.supporting_assets import SupportingAssets


@dataclass(frozen=True)
class Conventional:
    bases: BonusBases
    scenarios: Scenarios | None
    bonuses_paid: float
    assumption_changes: Mapping[str, Values]


@dataclass(frozen=True)
class ParticipatingYear(GroupYear):
    vsa: SupportingAssets
    bonus: Bonus
    policies: Conventional | Accounts


def participating_lines(year: ParticipatingYear) -> Iterator[Line]:
    group, vsa, policies = year.group, year.vsa, year.policies
    period = Period(group.months_elapsed, vsa.actual_return)
    relief = 1 - group.tax_rate
    outgo: Signs = {flow: sign * (relief if flow in COSTS else 1) for flow, sign in OUTGO.items()}
    spent = period.paid_like(NO_FLOWS, {"expenses": year.posted.get("one_off_expenses", 0)}, outgo)
    yield Line("one_off_expenses", spent)
    yield Line("loss_recognition", Variance(margin=-year.bonus.loss))
    supportable = _with_shareholders(year.bonus)
    if isinstance(policies, Accounts):
        on_old_basis = settle_accounts(group, policies, replace(vsa, vsa=vsa.liability_old_basis))
        planned = _with_shareholders(on_old_basis.bonus)
        yield Line("planned_margins", Variance(margin=planned))
        yield Line("bonus_rate_change", Variance(margin=supportable - planned))
        # An exit takes just its balance, so only costs can give an experience profit.
        yield Line("maintenance_expenses", Variance(vsa.experience_profit - spent.total))
    else:
        planned = _planned_bonus(group, policies, vsa.liability_old_basis)
        old, new = (replace(business, period=period) for business in year.both)
        year = replace(year, old=old, new=new)
        yield from _conventional(year, policies, outgo, planned)
        claims = ClaimsAnalysis(year, "gross", outgo)
        yield from claims.current(incurred_claims(year))
        yield from claims.earlier(group.opening.value("claims_reserves"))
        yield Line("bonus_rate_change", Variance(margin=supportable - planned))
        yield from variances.absorbed(policies.assumption_changes, outgo)
        # Future bonuses take up the change in market rates too.
        flows = group.flows.all("old_basis")
        rise = flows.value(outgo, group.curve()) - flows.value(outgo, group.curve("old_basis"))
        yield Line("market_rates", Variance(bel=-rise, margin=rise))


def _with_shareholders(bonus: Bonus | BonusValues) -> float:
    return bonus.cost_of_bonus + bonus.shareholder_profit


def _planned_bonus(group: Group, policies: Conventional, assets: float) -> float:
    """Its cost, with the shareholders' part, once old and new business are pooled."""
    pooled = participation(group, policies.bases, "old_basis")
    guarantee = guarantee_on_benefits(group, policies.scenarios, pooled, assets)
    return _with_shareholders(pooled.supportable(assets - guarantee.cost if guarantee else assets))


def _conventional(
    year: ParticipatingYear, policies: Conventional, outgo: Signs, planned: float
) -> Iterator[Line]:
    """Old and new business each have the bonus rate that their own assets support."""
    group, vsa, period = year.group, year.vsa, year.old.period
    # A change in the liability is taken to come at mid-period, and to share the return.
    uplift = 1 + (vsa.actual_return - vsa.expected_return) / 2
    overrun = group.acquisition_overrun("expected") * outgo["acquisition_expenses"]
    opening = vsa.opening_liability + vsa.cost_of_declared_bonus
    opening -= group.opening.value("cost_of_guarantees")
    today = participation(group, policies.bases, "old_basis", year.old.flows("old_basis"))
    old_bonus = _with_shareholders(today.at(vsa.old_bonus_rate or 0.0))

    explained_rise = expected_paid = 0.0
    for business, rate, assets, bonus in (
        (year.old, vsa.old_bonus_rate or 0.0, opening, old_bonus),
        (year.new, vsa.new_business_bonus_rate or 0.0, -overrun, planned - old_bonus),
    ):
        is_new = business.is_new
        expected = participation(group, policies.bases, "expected", business.flows("expected"))
        paid = float((expected.benefits(rate)[1] * expected.flows.elapsed(period.months)).sum())
        expected_paid += paid
        yield Line("planned_margins", Variance(margin=bonus + paid), is_new)
        shortfall = (expected.at(rate).total - assets) * (1 + vsa.expected_return)
        explained_rise += shortfall
        item = "new_business_losses" if is_new else "opening_differences"
        yield Line(item, Variance(bel=-shortfall * uplift), is_new)
        if is_new:
            # Its bonus rate has already borne its actual costs.
            halfway = float(group.curve("expected").at(period.months / 2))
            borne = Variance(margin=overrun / halfway * (1 + period.rate / 2))
            cash = variances.acquisition_cash(business, outgo)
            yield Line("acquisition_expenses", cash + borne, True)
        for cause in CAUSES:
            to_come = business.flows(gap_basis(cause)).after(int(period.months))
            closing = participation(group, policies.bases, "old_basis", to_come).at(rate)
            explained_rise += closing.total
            yield variances.participating_exit_line(business, cause, outgo, closing, uplift)
        yield from variances.cash_variances(business, outgo)

    yield Line("planned_margins", Variance(margin=vsa.shareholder_profit_on_bonuses_paid))
    rise = vsa.liability_old_basis - vsa.expected_liability - explained_rise
    yield Line("alterations", Variance(bel=-rise * uplift))
    # Bonuses paid are profit as well as outgo, so only their interest is left.
    yield Line("mortality", Variance((expected_paid - policies.bonuses_paid) * period.rate / 2))
