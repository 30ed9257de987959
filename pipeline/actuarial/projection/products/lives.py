"""The lives that a benefit covers, and when it can lapse."""

import numpy as np
from numpy.typing import NDArray

from pipeline.actuarial.assumptions import Decrement, ProductBasis
from pipeline.actuarial.projection.profiles import Profiles
from pipeline.actuarial.tables import Floats


def first_event_rates(profiles: Profiles, decrement: Decrement, is_loaded: bool) -> Floats:
    """Yearly, on either of two independent lives: q1 + q2 - q1 q2. Both bear the loading."""
    first, second = profiles.rates(decrement), profiles.second_life_rates(decrement)
    if is_loaded:
        loading = 1 + profiles.column("loading")
        first, second = np.minimum(first * loading, 1.0), np.minimum(second * loading, 1.0)
    return np.minimum(first + second - first * second, 1.0) if second.any() else first


def pays_premiums(profiles: Profiles) -> NDArray[np.bool_]:
    """By [profile, policy year]."""
    return np.asarray(profiles.years < profiles.column("paying_years"))


def lapse_rates(
    profiles: Profiles, assumed: ProductBasis, has_value: NDArray[np.bool_] | bool = False
) -> Floats:
    """Nobody lapses in a year with no premium and no surrender value, unless the basis says so."""
    if assumed.lapses is None:
        return np.zeros((1, 1))
    can_lapse = pays_premiums(profiles) | has_value | assumed.lapses_without_premiums
    rates = profiles.rates(assumed.lapses)
    return rates if can_lapse.all() else np.where(can_lapse, rates, 0.0)
