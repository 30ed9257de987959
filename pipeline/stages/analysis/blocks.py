"""A group's old or new business: what was expected of it, what was due, and what was paid."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from pipeline.actuarial.cash_flows import CashFlows
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.experience import Actuals, Claims, Path, Values, added
from pipeline.actuarial.projection.exposure import CAUSES
from pipeline.actuarial.projection.streams import Flow
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import Supplied
from pipeline.stages.analysis.period import Period
from pipeline.stages.projection.cash_flow_tables import cell_flows
from pipeline.stages.projection.expected_year import read_paths
from pipeline.stages.projection.group import Group


@dataclass(frozen=True)
class Block:
    group: Group
    is_new: bool
    paths: defaultdict[str, Path]
    actual: Values
    """Its cash. `expenses` is all maintenance costs but the handling allowed on actual claims."""
    claims: Mapping[str, Claims]

    @property
    def basis(self) -> str:
        is_participating = self.group.settings.method == "participating"
        return "commencement" if self.is_new and not is_participating else "expected"

    @cached_property
    def curve(self) -> Curve:
        return self.group.curve(self.basis)

    @cached_property
    def period(self) -> Period:
        return Period.on(self.curve, self.group.valuation.months_elapsed)

    @cached_property
    def due(self) -> Path:
        """What the old basis expects of the policies that were really in force."""
        return sum((self.paths[cause] for cause in CAUSES), self.paths["expected"])

    @property
    def has_no_opening(self) -> bool:
        """Whether it has policies today, but no record of what was expected of them."""
        return bool(self.flows("best_estimate").flows) and not self.flows(self.basis).flows

    def flows(self, basis: str) -> CashFlows:
        return self.group.flows.new(basis) if self.is_new else self.group.flows.old(basis)


def blocks_of(group: Group, actuals: Actuals) -> list[Block]:
    """Old business, then new, each with the cash that the extracts trace to its policies."""
    paths = read_paths(group.valuation.store, group.name)
    blocks = [
        Block(
            group,
            is_new,
            paths[is_new],
            _traced_cash(group, actuals, is_new),
            actuals.claims[is_new],
        )
        for is_new in (False, True)
    ]
    for cause in CAUSES:
        # The valuation counts any difference in new business's first commission as acquisition.
        path = paths[True][cause]
        kept: dict[Flow, Floats] = {
            flow: each for flow, each in path.cash.flows.items() if flow != "initial_commissions"
        }
        paths[True][cause] = replace(path, cash=replace(path.cash, flows=kept))
    for block in blocks:
        block.paths["expected"] += supplied_path(block)
    return blocks


def _traced_cash(group: Group, actuals: Actuals, is_new: bool) -> Values:
    if group.valuation.office.declares("policy_cash"):
        return actuals.cash(is_new)
    return added(claims.paid for claims in actuals.claims[is_new].values())


def supplied_products(group: Group) -> list[str]:
    products = group.valuation.office.settings.products_of(group.name)
    return [name for name, terms in products.items() if isinstance(terms, Supplied)]


def supplied_path(block: Block) -> Path:
    if not (products := supplied_products(block.group)):
        return Path()
    flows = cell_flows(block.group.valuation.store, block.basis, products, block.is_new)
    return Path.of(flows, block.period.months, block.curve)
