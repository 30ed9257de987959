"""A group's old or new business: what was expected of it, what was due, and what was paid."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from pipeline.actuarial.cash_flows import CashFlows, Signs
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.experience import Path, Values, added
from pipeline.actuarial.projection.exposure import CAUSES
from pipeline.actuarial.projection.streams import Flow
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import Supplied
from pipeline.stages.analysis.period import Period
from pipeline.stages.liabilities.actuals import Actuals, Claims
from pipeline.stages.projection.cash_flow_tables import cell_flows
from pipeline.stages.projection.expected_year import read_paths
from pipeline.stages.projection.group import Group

_FROM_THE_LEDGER: dict[str, tuple[Signs, Flow]] = {
    "premiums": ({"premiums": -1}, "premiums"),
    "claims": ({"claims": 1}, "claims"),
    "surrenders": ({"surrenders": 1}, "surrenders"),
    "maturities": ({"maturities": 1}, "maturities"),
    "annuities": ({"annuities": 1}, "annuities"),
    "commission": ({"initial_commissions": 1, "renewal_commissions": 1}, "renewal_commissions"),
    "reinsurance_premiums": ({"reinsurance_premiums": 1}, "reinsurance_premiums"),
    "reinsurance_recoveries": ({"reinsurance_recoveries": -1}, "reinsurance_recoveries"),
    "reinsurance_commission": ({"reinsurance_commissions": -1}, "reinsurance_commissions"),
}
"""Each ledger item: the flows that it records, debits positive, and the one to give it to."""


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


def blocks_of(group: Group, actuals: Actuals, posted: Mapping[str, float]) -> list[Block]:
    """Old business, then new. `posted` is the group's part of `operating_items`, by item."""
    paths = read_paths(group.valuation.store, group.name)
    blocks = [
        Block(
            group,
            is_new,
            paths[is_new],
            actuals.cash(group.name, is_new),
            actuals.claims[group.name, is_new],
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
        block.paths["expected"] += _supplied_path(block)
    shared = dict(_shared_cash(blocks, posted))
    return [
        replace(block, actual=added([block.actual, _part(block, blocks, shared)]))
        for block in blocks
    ]


def supplied_products(group: Group) -> list[str]:
    products = group.valuation.office.settings.products_of(group.name)
    return [name for name, terms in products.items() if isinstance(terms, Supplied)]


def _supplied_path(block: Block) -> Path:
    if not (products := supplied_products(block.group)):
        return Path()
    chosen = "basis = ? and is_new = ? and list_contains(?, product)"
    flows = cell_flows(block.group.valuation.store, chosen, block.basis, block.is_new, products)
    return Path.of(flows, block.period.months, block.curve)


def _shared_cash(blocks: list[Block], posted: Mapping[str, float]) -> Iterator[tuple[Flow, float]]:
    """What is known only for the group as a whole."""
    group, cash = blocks[0].group, added(block.actual for block in blocks)
    office = group.valuation.office
    spent = sum(posted.get(f"{kind}_expenses", 0.0) for kind in ("maintenance", "investment"))
    acquisition = posted.get("acquisition_expenses", 0.0)
    if not office.declares("expenses"):
        acquisition = blocks[1].due.cash.total("acquisition_expenses")
        spent = posted.get("expenses", 0.0) - acquisition
    yield "acquisition_expenses", acquisition
    yield "expenses", spent - cash.get("claim_expenses", 0.0)
    if not office.declares("policy_cash"):
        first_commission = blocks[1].due.cash.total("initial_commissions")
        cash = {**cash, "initial_commissions": first_commission}
        yield "initial_commissions", first_commission
        yield "fees", -posted.get("fee_revenue", 0.0)
        if group.settings.method == "investment_contract":
            # The ledger's deposits and withdrawals arrive as one net amount.
            deposits = sum(block.due.cash.total("premiums") for block in blocks)
            yield "premiums", deposits
            yield "annuities", posted.get("investment_deposits", 0.0) + deposits
    if supplied_products(group) or not office.declares("policy_cash"):
        # The ledger is then the only record of the cash.
        for item, (signs, flow) in _FROM_THE_LEDGER.items():
            if item in posted:
                known = sum(sign * cash.get(each, 0.0) for each, sign in signs.items())
                yield flow, (posted[item] - known) * signs[flow]


def _part(block: Block, blocks: list[Block], shared: Values) -> Values:
    """Acquisition costs are new business's. The rest is shared as the amounts due are."""
    part: dict[Flow, float] = {}
    for flow, amount in shared.items():
        due = sum(each.due.cash.total(flow) for each in blocks)
        if flow in ("acquisition_expenses", "initial_commissions"):
            part[flow] = amount * block.is_new
        elif blocks[0].has_no_opening:
            part[flow] = due if block.is_new else amount - due
        else:
            part[flow] = amount * (block.due.cash.total(flow) / due if due else not block.is_new)
    return part


def by_ledger_item(cash: Values) -> dict[str, float]:
    """Policy cash as the ledger would hold it, debits positive."""
    return {
        item: sum(sign * cash.get(flow, 0.0) for flow, sign in signs.items())
        for item, (signs, _) in _FROM_THE_LEDGER.items()
    }
