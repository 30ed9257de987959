"""The bases that policies are projected on, and the curve and prices of each.

best_estimate  today's policies on today's assumptions (basis 2)
basis_1        today's policies on the opening assumptions, with today's market rates
old_basis      today's participating policies on the opening assumptions and market rates
commencement   new business from the opening date, on basis 1
expected       the opening policies, and participating new business, from the opening date
               on the old basis
"""

import numpy as np

from pipeline.actuarial.curves import HORIZON, Curve
from pipeline.actuarial.tables import Floats

ON_TODAYS_CURVE = ("best_estimate", "basis_1")
ON_OPENING_INFLATION = ("old_basis", "expected")
BEFORE_REPRICING = ("basis_1", "old_basis")
FROM_OPENING_DATE = ("commencement", "expected")
BY_CELL = ("best_estimate", "commencement", "expected")
"""The others serve only to reset or analyse a whole group's margins and bonuses."""


def bases_of(population: str, is_participating: bool, is_take_on: bool) -> list[str]:
    if population != "in_force":
        return ["expected" if is_participating or population == "opening" else "commencement"]
    if is_take_on:
        return ["best_estimate"]
    return ["best_estimate", "old_basis" if is_participating else "basis_1"]


def curve_from_opening(basis: str, opening: Curve, today: Curve, months_elapsed: float) -> Curve:
    """For a basis that is not on today's curve, from its own time 0."""
    if basis == "commencement":
        # Business written after rates moved was priced on the new rates, so it has no market gain.
        return opening.then(round(months_elapsed), today)
    return opening.rolled(months_elapsed) if basis == "old_basis" else opening


def price_levels(
    past_inflation: float, future_inflation: float, months_since_priced: float, today: float
) -> Floats:
    """Unit costs grow from their basis's date: at its inflation until `today`, in months from
    time 0, and at the market's from then on."""
    since_today = np.arange(HORIZON) - today
    until_today = months_since_priced + np.minimum(since_today, 0)
    level = (1 + past_inflation) ** (until_today / 12)
    return np.asarray(level * (1 + future_inflation) ** (since_today.clip(min=0) / 12))
