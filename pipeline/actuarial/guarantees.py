"""What an investment guarantee costs in each scenario, and the reserve for the worst of them.

A fund is stepped a year at a time on its grouped cash flows, in present values on its earning
curve. It pays what it has guaranteed even when it is empty, and the cost is what it finally owes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from operator import call
from typing import TYPE_CHECKING

import numpy as np

from pipeline.actuarial import scenarios as generators
from pipeline.actuarial.cash_flows import BENEFITS, COSTS, OUTGO, CashFlows
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.groups import Group
from pipeline.actuarial.money import Cents
from pipeline.actuarial.scenarios import Claims, Guarantees, Returns
from pipeline.actuarial.tables import Floats, Ints

if TYPE_CHECKING:
    from pipeline.actuarial.bonuses import Participation

BONUS_RATES = np.linspace(0.0, 0.25, 51)
"""A scenario's yearly bonus is read off between these. Anything more stays in the fund."""


@dataclass(frozen=True)
class Outcomes:
    """Present values by scenario."""

    costs: Floats
    margins: Floats
    """What the rest of the contract earns for shareholders."""

    @property
    def cost(self) -> float:
        return max(0.0, float(self.costs.mean()))

    @property
    def standard_error(self) -> float:
        return float(self.costs.std(ddof=1) / np.sqrt(len(self.costs)))


def tail_weights(scenarios: int, level: float) -> Floats:
    """From the worst down: 1 for 1 - `level` of them, with one on the edge in part."""
    return np.asarray(np.clip((1 - level) * scenarios - np.arange(scenarios), 0.0, 1.0))


def tail_expectation(costs: Floats, level: float) -> float:
    """The CTE: the mean of the worst 1 - `level` of scenarios."""
    return float(np.average(np.sort(costs)[::-1], weights=tail_weights(len(costs), level)))


@dataclass(frozen=True)
class GuaranteeReserve:
    net_requirement: float
    deferred_acquisition_costs: float
    guarantee_reserve: float


def guarantee_reserve(
    net_costs: Floats, cte_level: float, scheduled_dac: float = 0.0, recoverable_dac: float = 0.0
) -> GuaranteeReserve:
    """Reserve = max(0, CTE of net costs + DAC), where DAC = min(scheduled, recoverable)."""
    requirement = tail_expectation(net_costs, cte_level)
    deferred = min(scheduled_dac, max(recoverable_dac, 0.0))
    return GuaranteeReserve(requirement, deferred, max(0.0, requirement + deferred))


@dataclass(frozen=True)
class Scenarios:
    """Those over which a group's guarantees, or its profit shares, are valued."""

    assumed: Guarantees
    given: Floats | None = None
    """The scenario file, by [year, scenario]."""
    run: Callable[[Callable[[Returns], Outcomes], Returns], Outcomes] = call
    """A caller may share the work out."""

    def returns(self) -> Returns:
        if self.given is not None:
            return generators.GivenReturns(self.given)
        assumed = self.assumed
        return generators.LognormalReturns(assumed.volatility or 0, assumed.scenarios, assumed.seed)

    def claims(self) -> Claims:
        if self.given is not None:
            return generators.GivenClaims(self.given[0])
        size, random = self.assumed.claim_size, np.random.default_rng(self.assumed.seed)
        assert size is not None
        return generators.CompoundPoissonClaims(size.mean, size.cv, self.assumed.scenarios, random)


@dataclass(frozen=True)
class Guarantee:
    """The mean cost is in the liability. Only linked accounts may hold a CTE reserve instead."""

    product_group: str
    kind: str
    scenario_source: str
    scenarios: int
    cost: Cents
    standard_error: Cents
    cte_level: float
    component_reserve: Cents
    net_requirement: Cents
    deferred_acquisition_costs: Cents
    whole_contract_reserve: Cents


def valued_guarantee(
    group: Group, kind: str, assumed: Guarantees, outcomes: Outcomes, deferred_costs: float = 0.0
) -> Guarantee:
    """`deferred_costs` are those held, which have already been tested for recoverability."""
    net_costs = outcomes.costs - outcomes.margins
    whole = guarantee_reserve(net_costs, assumed.cte_level, deferred_costs, deferred_costs)
    return Guarantee(
        product_group=group.name,
        kind=kind,
        scenario_source=assumed.scenario_file or f"generated from seed {assumed.seed}",
        scenarios=len(net_costs),
        cost=outcomes.cost,
        standard_error=outcomes.standard_error,
        cte_level=assumed.cte_level,
        component_reserve=guarantee_reserve(outcomes.costs, assumed.cte_level).guarantee_reserve,
        net_requirement=whole.net_requirement,
        deferred_acquisition_costs=whole.deferred_acquisition_costs,
        whole_contract_reserve=whole.guarantee_reserve,
    )


def cost_component(guarantee: Guarantee | None) -> dict[str, float]:
    return {"cost_of_guarantees": guarantee.cost} if guarantee else {}


def guarantee_on_benefits(
    group: Group, scenarios: Scenarios | None, policies: "Participation", assets: float
) -> Guarantee | None:
    """Of the surrender and maturity values of policies with reversionary bonuses."""
    if scenarios is None:
        return None
    fund = partial(conventional_guarantees, policies, assets, tax_rate=group.policy_tax_rate)
    outcomes = scenarios.run(fund, scenarios.returns())
    return valued_guarantee(group, "surrender_and_maturity", scenarios.assumed, outcomes)


def guarantee_on_balances(
    group: Group,
    scenarios: Scenarios | None,
    assets: float,
    smoothing_years: float,
    shareholder_share: float | None = None,
    deferred_costs: float = 0.0,
) -> Guarantee | None:
    """Of smoothed accounts. Those with no `shareholder_share` do not participate."""
    if scenarios is None:
        return None
    fund = partial(
        account_guarantees,
        group.flows.all("best_estimate").net_of_relief(group.policy_tax_rate),
        group.curve(),
        assets,
        smoothing_years,
        shareholder_share,
        tax_rate=group.policy_tax_rate,
    )
    outcomes = scenarios.run(fund, scenarios.returns())
    return valued_guarantee(group, "account_balances", scenarios.assumed, outcomes, deferred_costs)


@dataclass(frozen=True)
class _Steps:
    flows: CashFlows
    curve: Curve
    ends: Ints
    """Months from today to the start of each step, and to the end of the last."""

    @classmethod
    def of(cls, flows: CashFlows, curve: Curve, first_end: int) -> "_Steps":
        return cls(flows, curve, np.r_[0, np.arange(first_end, flows.months, 12), flows.months])

    @property
    def of_month(self) -> Ints:
        return np.searchsorted(self.ends, np.arange(self.flows.months), side="right") - 1

    def values(self, amounts: Floats) -> Floats:
        by_month = (amounts * self.flows.discount(self.curve)).sum(axis=0)
        return np.asarray(np.bincount(self.of_month, by_month, len(self.ends) - 1), float)

    def unexposed(self, outgo: Floats) -> Floats:
        """Outgo, weighted by the part of its step for which it is no longer invested."""
        step = self.of_month
        return self.values(
            outgo * (self.ends[step + 1] - self.flows.times) / np.diff(self.ends)[step]
        )


def _still_to_come(by_step: Floats) -> Floats:
    return np.cumsum(by_step[::-1])[::-1]


def _gain(invested: Floats, surprise: Floats) -> Floats:
    """An empty fund borrows at the curve's rates, and so has no surprises."""
    return np.asarray(np.maximum(invested, 0.0) * (surprise - 1))


def conventional_guarantees(
    block: "Participation", assets: float, returns: Returns, tax_rate: float = 0.0
) -> Outcomes:
    """Each year end declares the bonus that is then supportable, and can never take it back.

    A fund that is short declares none, and cuts its terminal bonus as far as it must.
    """
    flows, multiple = block.flows, block.shareholder_multiple
    steps = _Steps.of(flows, block.curve, block.months_to_declaration)
    surprises = returns.surprises(steps.ends, block.curve, tax_rate)
    base = flows.vector("bonus_base_claims")
    accrued = ((np.arange(flows.months) - block.months_to_declaration) % 12 + 1) / 12
    outgo, early = steps.values(flows.vector(OUTGO)), steps.unexposed(flows.vector(OUTGO))
    vested = steps.values(base + flows.vector("bonus_base_surrenders"))
    interim = steps.values(base * accrued) * block.terms.interim
    terminal = steps.values(block.terminal_rate * flows.vector({"claims": 1, "maturities": 1}))
    terminal_on_added = steps.values(block.terminal_rate * base)
    declared_at = steps.ends[1:-1]
    cost_base = np.r_[
        0, flows.vector("bonus_cost_base")[0, declared_at] * block.curve.factors[declared_at]
    ]
    outgo_left, vested_left = _still_to_come(outgo), _still_to_come(vested)
    terminal_left, on_added_left = (
        (1 + multiple) * _still_to_come(each) for each in (terminal, terminal_on_added)
    )

    # By step and rate: the value of declaring that rate then and ever after, per dollar of base.
    is_compound = block.terms.style == "compound"
    growth = 1 + BONUS_RATES * is_compound
    declaring = np.zeros((len(outgo) + 1, len(BONUS_RATES)))
    for k in reversed(range(1, len(outgo))):
        once = multiple * cost_base[k] + vested_left[k] + on_added_left[k]
        later = declaring[k + 1] + BONUS_RATES * (1 + multiple) * interim[k]
        declaring[k] = BONUS_RATES * once + growth * later

    # A shortfall that is already certain is a recognised loss, and is not counted again.
    fund = np.full(surprises.shape[1], max(assets, block.at(0.0).total), float)
    added, margins = np.zeros_like(fund), np.zeros_like(fund)
    for k, surprise in enumerate(surprises):
        spare = fund - outgo_left[k] - added * vested_left[k]
        wanted = terminal_left[k] + added * on_added_left[k]
        afforded = np.clip(spare, 0, wanted) / np.where(wanted > 0, wanted, 1)
        rate = np.full_like(fund, block.interim_rate)
        to_shareholders = np.zeros_like(fund)
        if k:
            bonus_base = 1 + added * is_compound
            rate = np.interp((spare - wanted) / bonus_base, declaring[k], BONUS_RATES)
            to_shareholders = multiple * rate * bonus_base * cost_base[k]
            added = added + rate * bonus_base
        on_exit = afforded * (terminal[k] + added * terminal_on_added[k])
        on_exit += rate * (1 + added * is_compound) * interim[k]
        fund = fund - to_shareholders
        fund += _gain(fund - early[k], surprise)
        fund -= outgo[k] + added * vested[k] + on_exit * (1 + multiple)
        margins += to_shareholders + on_exit * multiple
    return Outcomes(np.maximum(-fund, 0.0), margins)


def account_guarantees(
    flows: CashFlows,
    curve: Curve,
    assets: float,
    smoothing_years: float,
    shareholder_share: float | None,
    returns: Returns,
    tax_rate: float = 0.0,
) -> Outcomes:
    """Crediting is smoothed and never negative, and an exit takes its whole balance.

    A participating fund keeps the fees and pays the costs. With no `shareholder_share` the
    accounts do not participate, and both are the shareholders'.
    """
    steps = _Steps.of(flows, curve, 12)
    surprises = returns.surprises(steps.ends, curve, tax_rate)
    # In one more scenario nothing is a surprise. Its shortfall is the deterministic liability's.
    surprises = np.c_[surprises, np.ones(len(surprises))]
    leaving = flows.vector({**BENEFITS, "premiums": -1})
    withdrawals, early = steps.values(leaving), steps.unexposed(leaving)
    fees, costs = steps.values(flows.vector("fees")), steps.values(flows.vector(COSTS))
    invested = flows.vector({"contributions": 1, "entry_fees": -1})
    paid_in, paid_in_early = steps.values(invested), steps.unexposed(invested)
    # The projection credits the curve, so its present values are balances without any interest.
    balances = np.r_[_still_to_come(withdrawals + fees), 0]
    growth = curve.factors[steps.ends[:-1]] / curve.factors[steps.ends[1:]]
    share = shareholder_share or 0.0

    fund = np.full(surprises.shape[1], assets, float)
    level, margins = np.ones_like(fund), np.zeros_like(fund)
    for k, years in enumerate(np.diff(steps.ends) / 12):
        held = level * balances[k]
        earned = (growth[k] - 1) * fund + (fund - held) * years / smoothing_years
        rate = (1 - share) * earned / np.where(held > 0, held, np.inf)
        rate = np.clip(rate, 0, BONUS_RATES[-1] * years)
        if paid_in_early[k] > 0:
            # Contributions do not follow the level of the balances, so they dilute it.
            level = (held + paid_in_early[k]) / (balances[k] + paid_in_early[k])
            fund = fund + (1 - level) * paid_in_early[k]
        next_level = level * (1 + rate) / growth[k]
        withdrawn = level * early[k] + next_level * (withdrawals[k] - early[k])
        if shareholder_share is None:
            outgo = (level + next_level) / 2 * fees[k]
            margins += outgo - costs[k]
        else:
            credited = rate * level * (balances[k] + balances[k + 1]) / 2 / growth[k]
            outgo = costs[k] + credited * share / (1 - share)
            margins += outgo - costs[k]
        fund += _gain(fund - level * early[k], surprises[k]) - withdrawn - outgo
        if paid_in[k] > 0 and balances[k + 1] > 0:
            extra = (1 - next_level) * (paid_in[k] - paid_in_early[k])
            fund, next_level = fund + extra, next_level + extra / balances[k + 1]
        level = next_level
    shortfalls = np.maximum(-fund, 0.0)
    return Outcomes(shortfalls[:-1] - shortfalls[-1], margins[:-1])
