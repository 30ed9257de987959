"""Places a case's yearly vectors on the monthly grid that the valuation uses."""

from collections.abc import Mapping, Sequence

import numpy as np

from pipeline.actuarial.cash_flows import CashFlows
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.groups import ActualYear, Group, GroupFlows, Opening
from pipeline.actuarial.projection.streams import Flow
from pipeline.actuarial.terms import Supplied

Vectors = Mapping[Flow, Sequence[float]]


def yearly_flows(at_start: Vectors, at_end: Vectors) -> CashFlows:
    years = {len(vector) for vector in (*at_start.values(), *at_end.values())}
    if len(years) != 1:
        raise ValueError("its vectors have different lengths")
    months = 12 * years.pop()
    flows = {flow: np.zeros((2, months)) for flow in (*at_start, *at_end)}
    for flow, vector in at_start.items():
        flows[flow][0, 0::12] = vector
    for flow, vector in at_end.items():
        flows[flow][1, 11::12] = vector
    return CashFlows(flows, months)


def example_group(flows: GroupFlows, curve: Curve, carrier: str, opening: Opening) -> Group:
    """A projected group on one curve, whose costs were as assumed."""
    return Group(
        name="example",
        fund="example",
        method="projection",
        profit_carriers={carrier: 1.0},
        shareholder_share=0.0,
        asset_pool=None,
        products={"example": Supplied(kind="supplied", group="example")},
        months_elapsed=12.0,
        tax_rate=0.0,
        risk_free=curve,
        curves=dict.fromkeys(("best_estimate", "basis_1", "commencement"), curve),
        flows=flows,
        opening=opening,
        actual=ActualYear(),
        has_policy_cash=False,
        has_expenses=False,
    )
