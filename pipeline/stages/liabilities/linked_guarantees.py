"""Values each guaranteed account over its group's scenarios."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa

from pipeline.actuarial.groups import Group
from pipeline.actuarial.linked_guarantees import BY_POLICY, ValuedBook, value_book
from pipeline.actuarial.linked_reserve import LinkedGuarantees
from pipeline.actuarial.projection.streams import ProjectionBasis
from pipeline.actuarial.tables import Floats, Ints
from pipeline.actuarial.terms import Account
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.stages.engine.workers import in_order
from pipeline.stages.projection.projection_bases import projection_basis, read_projector
from pipeline.stages.projection.surprises import assumed_scenarios
from pipeline.warehouse.tables import Table

_TASK = 2_048
"""Policies. Tasks are added up in order, so where they run changes nothing."""


@dataclass(frozen=True)
class ScenarioCost:
    product_group: str
    scenario_number: int
    cost: float
    extra_fees: float


POLICIES = Table.of(
    "policy_guarantees",
    "Each guaranteed account's mean present values over the scenarios, for its whole policy "
    "count, with the standard error and the CTE of its two guarantees together.",
    dict.fromkeys(("policy_id", "benefit_id", "product_group", "product"), "varchar"),
    dict.fromkeys(BY_POLICY, "double"),
)
SCENARIOS = Table.of(
    "guarantee_scenarios",
    "What each group's guaranteed accounts cost in each scenario, and the fees that they then pay "
    "above the best estimate.",
    ScenarioCost,
)


def value_guarantees(valuation: Valuation) -> None:
    products = valuation.office.settings.products
    bases = {
        name: projection_basis(valuation, name, "best_estimate")
        for name in valuation.points.products("in_force")
        if isinstance(terms := products[name], Account) and terms.guarantee
    }
    totals: dict[str, Floats | float] = defaultdict(float)
    valuation.write(POLICIES, [])
    with valuation.store.appending(POLICIES.name) as keep:
        for product, numbers, valued in valued_books(valuation, bases):
            rows: pa.Table = valuation.points.names(numbers)
            for column, amounts in zip(BY_POLICY, valued.by_policy, strict=True):
                rows = rows.append_column(column, [amounts])
            keep(rows)
            totals[products[product].group] += valued.by_scenario
    costs = [
        ScenarioCost(group, number, *pair)
        for group in sorted(totals)
        for number, pair in enumerate(np.transpose(totals[group]).tolist(), start=1)
    ]
    valuation.write(SCENARIOS, costs)


def valued_books(
    valuation: Valuation, bases: Mapping[str, ProjectionBasis]
) -> Iterator[tuple[str, Ints, ValuedBook]]:
    """The products' policies in force, in pieces, each with its benefit numbers."""

    def tasks() -> Iterator[tuple[tuple[str, Ints], Callable[[], ValuedBook]]]:
        for product in sorted(name for name in bases if bases[name].scenarios):
            projector = read_projector(valuation, product, [bases[product]])
            level = assumed_scenarios(valuation, product, valuation.date).cte_level
            for numbers, book in valuation.points.books("in_force", product):
                for first in range(0, len(book), _TASK):
                    rows = slice(first, first + _TASK)
                    task = partial(value_book, projector, book.take(rows), level)
                    yield (product, numbers[rows]), task

    with closing(in_order(tasks())) as queue:
        for (product, numbers), valued in queue:
            yield product, numbers, valued()


def read_linked_guarantees(valuation: Valuation, group: Group) -> LinkedGuarantees | None:
    """None if no policy of the group has a guarantee."""
    if not group.has_linked_guarantees:
        return None
    rows = valuation.store.records(ScenarioCost, SCENARIOS.name)
    pairs = [(row.cost, row.extra_fees) for row in rows if row.product_group == group.name]
    return _linked(valuation, group, np.transpose(pairs)) if pairs else None


def revalue_guarantees(
    valuation: Valuation, group: Group, bases: Mapping[str, ProjectionBasis]
) -> LinkedGuarantees | None:
    """On other bases, by product."""
    parts = [valued.by_scenario for _, _, valued in valued_books(valuation, bases)]
    return _linked(valuation, group, np.sum(parts, axis=0)) if parts else None


def _linked(valuation: Valuation, group: Group, by_scenario: Floats) -> LinkedGuarantees:
    assumed = valuation.office.basis(valuation.date).group(group.name).guarantees
    assert assumed
    return LinkedGuarantees(assumed, *by_scenario)


STAGE = Stage([POLICIES, SCENARIOS], ("model_points", "cash_flows"), value_guarantees)
"""It follows the projection, which has refused any policy that lacks a rate."""
