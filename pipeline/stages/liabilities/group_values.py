"""The present values of each group's benefits, expenses and premiums, from its monthly totals."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from pipeline.actuarial.cash_flows import BENEFITS, COSTS, NO_FLOWS, OUTGO
from pipeline.actuarial.groups import Group
from pipeline.actuarial.money import Cents
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.stages.projection.cash_flow_tables import cell_flows
from pipeline.stages.projection.groups import GROUP_READS, read_groups
from pipeline.warehouse.tables import Table


@dataclass(frozen=True)
class GroupValues:
    product_group: str
    side: str
    pv_benefits: Cents
    pv_expenses: Cents
    pv_premiums: Cents
    supplied_bel: Cents
    """Of the part of the group that has no policies here."""
    is_in_liability: bool


VALUES = Table.of(
    "group_values", "The value of each group's benefits, expenses and premiums.", GroupValues
)


def value_groups(valuation: Valuation) -> None:
    groups = read_groups(valuation)
    valuation.write(VALUES, [row for group in groups for row in _by_side(valuation, group)])


def _by_side(valuation: Valuation, group: Group) -> Iterator[GroupValues]:
    flows = group.flows.all("best_estimate").net_of_relief(group.policy_tax_rate)
    value = partial(flows.value, curve=group.curve())
    products = group.supplied_products
    supplied = cell_flows(valuation.store, "best_estimate", products) if products else NO_FLOWS
    gross = GroupValues(
        group.name,
        "gross",
        pv_benefits=value(BENEFITS),
        pv_expenses=value(COSTS),
        pv_premiums=value("premiums"),
        supplied_bel=supplied.value(OUTGO, group.curve()),
        is_in_liability=group.is_conventional or bool(group.profit_carriers),
    )
    yield gross
    if group.is_reinsured:
        yield replace(
            gross,
            side="reinsured",
            pv_benefits=value("reinsurance_recoveries"),
            pv_expenses=value("reinsurance_commissions"),
            pv_premiums=value("reinsurance_premiums"),
            supplied_bel=0.0,
        )


STAGE = Stage([VALUES], (*GROUP_READS, "cash_flows"), value_groups)
