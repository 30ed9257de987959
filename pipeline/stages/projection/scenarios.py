"""Reads the scenarios that a group's guarantees are valued over, and shares them out."""

from collections.abc import Callable
from functools import partial
from math import ceil

import numpy as np

from pipeline.actuarial.groups import Group
from pipeline.actuarial.guarantees import Outcomes, Scenarios
from pipeline.actuarial.scenarios import Returns, SomeReturns
from pipeline.actuarial.terms import GroupRisk
from pipeline.ingest.scenarios import read_scenarios
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.engine.workers import on_cluster, results

SHARD = 20_000
"""Scenarios to a task. No more than this are valued sooner than a cluster can answer."""


def read_guarantee_scenarios(valuation: Valuation, group: Group) -> Scenarios | None:
    """None where the basis asks for none, no policy is left, or each is valued on its own."""
    office, day = valuation.office, valuation.date
    assumed = office.basis(day).group(group.name).guarantees
    flows = group.flows.all("best_estimate")
    if assumed is None or not flows.flows or group.has_linked_guarantees:
        return None
    if assumed.scenario_file is None:
        given = None
    elif isinstance(group.terms, GroupRisk):
        given = read_scenarios(office, assumed.scenario_file, day, "claims_multiple", 1)
    else:
        years = ceil(flows.months / 12)
        given = read_scenarios(office, assumed.scenario_file, day, "return", years)
    return Scenarios(assumed, given, over_returns)


def over_returns(outcomes_of: Callable[[Returns], Outcomes], returns: Returns) -> Outcomes:
    """No scenario depends on another, so a cluster can share them out."""
    if not on_cluster() or returns.scenarios <= SHARD:
        return outcomes_of(returns)
    shards = (slice(first, first + SHARD) for first in range(0, returns.scenarios, SHARD))
    parts = results(partial(outcomes_of, SomeReturns(returns, each)) for each in shards)
    return Outcomes(
        np.concatenate([part.costs for part in parts]),
        np.concatenate([part.margins for part in parts]),
    )
