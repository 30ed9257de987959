"""The path of cover that decreases."""

from typing import Any

import numpy as np

from pipeline.assurance.interest import Vector
from pipeline.assurance.projection.benefit import Benefit


def cover_path(benefit: Benefit, terms: Any) -> Vector:
    """By policy month from 0. Only its ratios matter."""
    term, rate = max(benefit.term_months, 1), terms.rate or 0.0
    if terms.shape == "loan" and benefit.loan_rate is not None:
        rate = benefit.loan_rate
    if terms.shape == "rate":
        path = (1 - rate) ** (np.arange(term) / 12)
    else:
        # A loan's balance is the value of the level repayments to come. A straight line's is too.
        path = ((1 + rate) ** (-np.arange(1, term + 1) / 12)).cumsum()[::-1]
    is_yearly = (terms.steps or ("yearly" if terms.shape == "rate" else "monthly")) == "yearly"
    return np.asarray(path[::12].repeat(12)[:term] if is_yearly else path)


def as_listed(benefit: Benefit, terms: Any) -> float:
    """The point on that path which the listed sum insured is at."""
    yesterday = benefit.duration - (not benefit.is_part_month)
    month = {"current": benefit.duration, "valuation_day": yesterday, "initial": 0}[terms.listed]
    return float(cover_path(benefit, terms).take(month, mode="clip"))
