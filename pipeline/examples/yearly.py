"""Places a case's yearly vectors on the monthly grid that the valuation uses."""

from collections.abc import Mapping, Sequence

import numpy as np

from pipeline.actuarial.cash_flows import CashFlows
from pipeline.actuarial.projection.streams import Flow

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
