"""A group's scenarios, and the row in which the cost of its guarantees is published."""

from collections.abc import Callable
from functools import partial
from math import ceil

import numpy as np

from pipeline.actuarial import scenarios
from pipeline.actuarial.guarantees import Outcomes, guarantee_reserve
from pipeline.ingest.scenarios import read_scenarios
from pipeline.office.basis import Guarantees
from pipeline.stages.engine.workers import on_cluster, results
from pipeline.stages.projection.group import Group, Row
from pipeline.warehouse.store import MONEY

SHARD = 20_000
"""Scenarios to a task. No more than this are valued sooner than a cluster can answer."""

GUARANTEE_COLUMNS = {
    **dict.fromkeys(("product_group", "kind", "scenario_source"), "varchar"),
    "scenarios": "int",
    **dict.fromkeys(("cost", "standard_error"), MONEY),
    "cte_level": "double",
    **dict.fromkeys(("component_reserve", "net_requirement"), MONEY),
    **dict.fromkeys(("deferred_acquisition_costs", "whole_contract_reserve"), MONEY),
}


def guarantees_of(group: Group) -> Guarantees | None:
    """None where the basis asks for none, or there is no policy left to have one."""
    assumed = group.valuation.office.basis(group.valuation.date).group(group.name).guarantees
    return assumed if group.flows.all("best_estimate").flows else None


def return_scenarios(group: Group, assumed: Guarantees) -> scenarios.Returns:
    if assumed.scenario_file is None:
        return scenarios.LognormalReturns(assumed.volatility or 0, assumed.scenarios, assumed.seed)
    office, day = group.valuation.office, group.valuation.date
    years = ceil(group.flows.all("best_estimate").months / 12)
    return scenarios.GivenReturns(
        read_scenarios(office, assumed.scenario_file, day, "return", years)
    )


def over_returns(
    outcomes_of: Callable[[scenarios.Returns], Outcomes], returns: scenarios.Returns
) -> Outcomes:
    """No scenario depends on another, so a cluster can share them out."""
    if not on_cluster() or returns.scenarios <= SHARD:
        return outcomes_of(returns)
    shards = (slice(first, first + SHARD) for first in range(0, returns.scenarios, SHARD))
    parts = results(partial(outcomes_of, scenarios.SomeReturns(returns, each)) for each in shards)
    return Outcomes(
        np.concatenate([part.costs for part in parts]),
        np.concatenate([part.margins for part in parts]),
    )


def claim_scenarios(group: Group, assumed: Guarantees) -> scenarios.Claims:
    if assumed.scenario_file is None:
        assert assumed.claim_size is not None
        random = np.random.default_rng(assumed.seed)
        size = assumed.claim_size
        return scenarios.CompoundPoissonClaims(size.mean, size.cv, assumed.scenarios, random)
    office, day = group.valuation.office, group.valuation.date
    (multiples,) = read_scenarios(office, assumed.scenario_file, day, "claims_multiple", 1)
    return scenarios.GivenClaims(multiples)


def guarantee_row(
    group: Group, kind: str, assumed: Guarantees, outcomes: Outcomes, deferred_costs: float = 0.0
) -> Row:
    """`deferred_costs` are those held, which have already been tested for recoverability."""
    net_costs, level = outcomes.costs - outcomes.margins, assumed.cte_level
    whole = guarantee_reserve(net_costs, level, deferred_costs, deferred_costs)
    return {
        "product_group": group.name,
        "kind": kind,
        "scenario_source": assumed.scenario_file or f"generated from seed {assumed.seed}",
        "scenarios": len(net_costs),
        "cost": outcomes.cost,
        "standard_error": outcomes.standard_error,
        "cte_level": level,
        "component_reserve": guarantee_reserve(outcomes.costs, level).guarantee_reserve,
        "net_requirement": whole.net_requirement,
        "deferred_acquisition_costs": whole.deferred_acquisition_costs,
        "whole_contract_reserve": whole.guarantee_reserve,
    }


def cost_component(rows: list[Row]) -> dict[str, float]:
    """The liability component of a group's row, if it has one."""
    return {"cost_of_guarantees": rows[0]["cost"]} if rows else {}
