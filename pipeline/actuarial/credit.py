"""Credit risk: the reinsurer's, which impairs an asset, and the office's own."""

from collections.abc import Sequence
from dataclasses import dataclass

from pipeline.actuarial.cash_flows import OUTGO
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.groups import Group


@dataclass(frozen=True)
class TreatyRisk:
    default_rate: float
    recoveries: float
    """The value of those on future claims."""


def lost_recoveries(treaties: Sequence[TreatyRisk]) -> float:
    return sum(treaty.default_rate * treaty.recoveries for treaty in treaties)


def average_rate(treaties: Sequence[TreatyRisk]) -> float:
    """Of default, weighted by future recoveries. With none to weight by, it is the highest."""
    if whole := sum(treaty.recoveries for treaty in treaties):
        return lost_recoveries(treaties) / whole
    return max((treaty.default_rate for treaty in treaties), default=0.0)


def impairment(treaties: Sequence[TreatyRisk], ceded_reserves: float) -> float:
    """Each treaty's rate on its future recoveries, and the average rate on the claims reserves."""
    return lost_recoveries(treaties) + ceded_reserves * average_rate(treaties)


def own_credit_gain(group: Group, at_opening_spread: Curve) -> float:
    """The fall in the value of last year's term annuities that the change in spread explains."""
    flows = group.flows.old("basis_1")
    return flows.value(OUTGO, at_opening_spread) - flows.value(OUTGO, group.curve())
