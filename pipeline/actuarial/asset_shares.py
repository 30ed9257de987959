"""The asset shares that a group's policies start from at the take-on."""

import numpy as np

from pipeline.actuarial.groups import Opening
from pipeline.actuarial.tables import Floats


def shares_at_take_on(
    opening: Opening, guaranteed: Floats, bonus_base: Floats, policy_counts: Floats
) -> Floats:
    """Each policy gets its guaranteed value, and shares the rest as it would share a bonus."""
    if opening.by_carrier("asset_shares"):
        total = opening.value("asset_shares")
    else:
        total = opening.value("policy_liability") + opening.value("cost_of_declared_bonus")
        total -= opening.value("claims_reserves") + opening.value("cost_of_guarantees")
    shares = guaranteed + (total - guaranteed.sum()) * bonus_base / (bonus_base.sum() or 1.0)
    return np.asarray(shares / np.where(policy_counts > 0, policy_counts, np.inf))
