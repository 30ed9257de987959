"""The reserve that is held for guarantees on investment-linked accounts."""

from dataclasses import dataclass

from pipeline.actuarial.groups import Group
from pipeline.actuarial.guarantees import Guarantee, Outcomes, valued_guarantee
from pipeline.actuarial.scenarios import Guarantees
from pipeline.actuarial.tables import Floats


@dataclass(frozen=True)
class LinkedGuarantees:
    """A group's, as present values by scenario."""

    assumed: Guarantees
    costs: Floats
    extra_fees: Floats
    """The guaranteed policies' fees on their balances, less those of the best estimate."""


def linked_reserve(
    group: Group, linked: LinkedGuarantees, margins: float, deferred_costs: float
) -> tuple[Guarantee, float]:
    """The guarantees as valued, and whichever of their three reserves the basis holds.

    `margins` are the future fees and deferred entry fees, less costs and any loss provided for.
    """
    outcomes = Outcomes(linked.costs, margins + linked.extra_fees)
    valued = valued_guarantee(group, "linked_accounts", linked.assumed, outcomes, deferred_costs)
    reserves = {
        "mean": valued.cost,
        "component": valued.component_reserve,
        "whole_contract": valued.whole_contract_reserve,
    }
    return valued, reserves[linked.assumed.reserve]
