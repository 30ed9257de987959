"""Liabilities that are built up from balances: group risk and investment accounts."""

from dataclasses import dataclass, replace

from pipeline.actuarial import guarantees
from pipeline.actuarial.cash_flows import COSTS, OUTGO, UNEARNED
from pipeline.actuarial.groups import Group, Pool
from pipeline.actuarial.guarantees import Guarantee, Scenarios
from pipeline.actuarial.linked_reserve import LinkedGuarantees, linked_reserve
from pipeline.actuarial.profit_shares import SchemeYears
from pipeline.actuarial.scenarios import Claims
from pipeline.actuarial.tables import Floats


@dataclass(frozen=True)
class Accumulated:
    components: dict[str, float]
    """They add up to the liability, without its claims reserves."""
    carrier: str
    """What recovers the deferred costs."""
    carrier_value: float
    guarantee: Guarantee | None


def recovery_rate(deferred: float, carrier: float) -> float:
    """The part of each dollar of the carrier that recovers a deferred amount."""
    return deferred / carrier if carrier > 0 else 0.0


def run_off(deferred: float, carrier_then: float, carrier_now: float) -> float:
    """A deferred amount shrinks with its carrier, and never grows."""
    return recovery_rate(deferred, carrier_then) * min(max(carrier_now, 0.0), carrier_then)


def unearned_premium(instalment: Floats, elapsed: Floats, covered: Floats) -> Floats:
    """The part of the last instalment that pays for cover still to come."""
    return instalment * (1 - elapsed / covered)


@dataclass(frozen=True)
class Schemes:
    """A group's group risk schemes. Each array has an element for each scheme."""

    annual_premium: Floats
    instalment: Floats
    days_elapsed: Floats
    days_covered: Floats
    """By the last instalment."""
    year_elapsed: Floats
    reported_claims: Floats
    """In the scheme's current year."""
    profit_share: Floats
    profit_share_premium: Floats
    loss_ratio: Floats
    """Of the scheme's product. It is needed only where there is a profit share."""
    ibnr: float
    """The whole group's."""
    claims: Claims | None = None
    """How claims vary, if the basis says."""
    later_rate: float = 0.0
    """The refunds of scheme years yet to begin, for each dollar of premium still to earn."""

    @property
    def years(self) -> SchemeYears:
        """Of the schemes that have a profit share."""
        sharing = self.profit_share > 0
        premium, elapsed = self.annual_premium[sharing], self.year_elapsed[sharing]
        # Claims not yet reported fall on each scheme year in proportion to its earned premium.
        unreported_rate = recovery_rate(self.ibnr, self.annual_premium.sum())
        return SchemeYears(
            share=self.profit_share[sharing],
            allowance=self.profit_share_premium[sharing] * premium,
            elapsed=elapsed,
            reported=self.reported_claims[sharing],
            unreported=unreported_rate * premium * elapsed,
            to_come=self.loss_ratio[sharing] * premium * (1 - elapsed),
            claims=self.claims,
            later_rate=self.later_rate,
        )


def deferred_scheme_costs(group: Group) -> float:
    """Costs run off with the premium earned over the term for which they were first deferred."""
    old, new = group.flows.old("basis_1"), group.flows.new("basis_1")
    opening_carrier = group.opening.value("carrier_value")
    # A renewal adds future premium, but must not bring back costs that have been written off.
    earned = old.until(1).total("earned_premiums") * group.months_elapsed
    to_earn = min(old.total("earned_premiums"), opening_carrier - earned)
    on_old = run_off(group.opening.value("deferred_acquisition_costs"), opening_carrier, to_earn)
    carrier_at_issue = group.flows.new("commencement").total("earned_premiums")
    costs = group.at_issue.expenses + group.at_issue.commission
    return on_old + run_off(costs, carrier_at_issue, new.total("earned_premiums"))


def premium_deficiency(bel: float, unearned: float, deferred_costs: float) -> float:
    """What must be added so that the accumulated liability covers the projected one."""
    return max(0.0, bel - (unearned - deferred_costs))


def group_risk_liability(
    group: Group, schemes: Schemes, scenarios: Scenarios | None, deferred_costs: float
) -> Accumulated:
    """Unearned premium and accrued profit shares, less deferred costs, plus any deficiency."""
    flows, years = group.flows.all("best_estimate"), schemes.years
    unearned = unearned_premium(schemes.instalment, schemes.days_elapsed, schemes.days_covered)
    # The projection is in whole months, so it is tested against whole months of unearned premium.
    projected_unearned = flows.total(UNEARNED)
    bel = group.value(OUTGO) + years.refunds_to_come(group.value({"earned_premiums": 1}))
    guarantee = None
    if scenarios:
        outcomes = years.outcomes(scenarios.claims())
        outcomes = replace(outcomes, margins=outcomes.margins + projected_unearned - bel)
        guarantee = guarantees.valued_guarantee(
            group, "profit_share", scenarios.assumed, outcomes, deferred_costs
        )
    components = {
        "unearned_premium": float(unearned.sum()),
        "accrued_profit_share": years.accrued,
        "premium_deficiency": premium_deficiency(bel, projected_unearned, deferred_costs),
        "deferred_acquisition_costs": -deferred_costs,
        **guarantees.cost_component(guarantee),
    }
    return Accumulated(components, "earned_premiums", flows.total("earned_premiums"), guarantee)


@dataclass(frozen=True)
class Accounts:
    """A group's investment accounts."""

    balances: float
    scenarios: Scenarios | None = None
    smoothing_years: float = 1.0
    """Unless the accounts participate, it matters only over the scenarios."""
    linked: LinkedGuarantees | None = None


def _amortised(group: Group, item: str, at_issue: float) -> float:
    """The opening `item` and new business's amount, each run off with future fees on basis 1."""
    opening, flows = group.opening, group.flows
    old_fees = flows.old("basis_1").value("fees", group.curve())
    new_fees = flows.new("basis_1").value("fees", group.curve())
    fees_at_issue = flows.new("commencement").value("fees", group.curve("commencement"))
    on_old = run_off(opening.value(item), opening.value("carrier_value"), old_fees)
    return on_old + run_off(at_issue, fees_at_issue, new_fees)


def scheduled_account_costs(group: Group) -> float:
    """An investment contract may defer only incremental costs, which we take to be commission."""
    costs = group.at_issue.commission
    if group.method != "investment_contract":
        costs += group.at_issue.expenses
    return _amortised(group, "deferred_acquisition_costs", costs)


def deferred_entry_fees(group: Group) -> float:
    return _amortised(group, "deferred_entry_fees", group.at_issue.entry_fees)


def fluctuation_reserve(group: Group, pool: Pool) -> float:
    """It takes what the assets earned, less what was credited."""
    opening = group.opening.value("fluctuation_reserve")
    return opening + group.earned_on_balances(pool) - group.actual.interest_credited


def account_liability(
    group: Group,
    accounts: Accounts,
    scheduled_costs: float,
    deferred_fees: float,
    reserve: float | None,
) -> Accumulated:
    """Balances, deferred fees and any fluctuation `reserve`, less the costs that fees recover.

    Fees include every charge, and must first pay for any cover above the balances.
    """
    fees = group.value({"fees": 1})
    # Defer no more than future fees can recover, and provide for any loss that is left.
    recoverable = fees - group.value({**COSTS, "death_strain": 1}) + deferred_fees
    deferred_costs = min(scheduled_costs, max(recoverable, 0.0))
    components = {
        "account_balances": accounts.balances,
        "deferred_entry_fees": deferred_fees,
        "deferred_acquisition_costs": -deferred_costs,
        "onerous_provision": max(-recoverable, 0.0),
    }
    if reserve is not None:
        components["fluctuation_reserve"] = reserve
    if accounts.linked:
        valued, held = linked_reserve(group, accounts.linked, max(recoverable, 0.0), deferred_costs)
        return Accumulated(components | {"cost_of_guarantees": held}, "fees", fees, valued)
    assets = accounts.balances + (reserve or 0.0)
    guarantee = guarantees.guarantee_on_balances(
        group, accounts.scenarios, assets, accounts.smoothing_years, deferred_costs=deferred_costs
    )
    return Accumulated(components | guarantees.cost_component(guarantee), "fees", fees, guarantee)


def is_near_assets(balances: float, assets: float) -> bool:
    """Outside these proportions of their assets, discretionary accounts would be participating."""
    return 0.95 * assets <= balances <= 1.03 * assets
