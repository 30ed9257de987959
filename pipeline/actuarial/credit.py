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


def impairment(treaties: Sequence[TreatyRisk], ceded_reserves: float) -> float:
    """Each treaty's rate on its future recoveries, and their average rate on the claims reserves.

    With no future recoveries to weight the rates by, the reserves take the highest.
    """
    lost = sum(treaty.default_rate * treaty.recoveries for treaty in treaties)
    recoveries = [treaty.recoveries for treaty in treaties]
    if any(recoveries):
        return lost + ceded_reserves * (lost / sum(recoveries))
    return ceded_reserves * max(treaty.default_rate for treaty in treaties)


def own_credit_gain(group: Group, at_opening_spread: Curve) -> float:
    """The fall in the value of last year's term annuities that the change in spread explains."""
    flows = group.flows.old("basis_1")
    return flows.value(OUTGO, at_opening_spread) - flows.value(OUTGO, group.curve())
