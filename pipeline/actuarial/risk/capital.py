"""The cost-of-capital margin of Bui and Cummings (2008)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.actuarial.curves import Curve
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import Moment


@dataclass(frozen=True)
class Layer:
    rate: float
    capital: Floats
    """Held at the start of years 0, 1, ..."""


def cost_of_capital(layers: Sequence[Layer], risk_free: Curve, charged: Moment) -> Floats:
    """The margin at the start of each year: the risk-free value of rate x capital from then on."""
    costs = np.sum([layer.rate * layer.capital for layer in layers], axis=0)
    years = np.arange(len(costs))
    today = costs * risk_free.at(12.0 * (years + (charged == "end")))
    return np.asarray(np.cumsum(today[::-1])[::-1] / risk_free.at(12.0 * years))


def statutory_capital(economic: Floats, bel: Floats, termination_value: Floats) -> Floats:
    """The stressed liability, or the termination value if that is more, over the BEL."""
    return np.asarray(np.maximum(economic, termination_value - bel))
