"""The changes of premium that the office makes."""

import numpy as np

from pipeline.actuarial.tables import Floats, Ints
from pipeline.actuarial.terms import Product
from pipeline.sample.scenario import first_day


def price_level(terms: Product, month: Ints, day: Ints) -> Floats:
    """Of a policy year that starts `day` days into `month`, against the prices at take-on."""
    starts, level = first_day(month) + day, np.ones(len(month))
    for change in getattr(terms, "premium_changes", ()):
        level *= 1 + change.rise * (starts >= np.datetime64(change.start))
    return level
