"""What a lump sum's claim costs: cover that decreases, and deaths that are not accidents."""

import numpy as np

from pipeline.assurance.interest import Vector
from pipeline.assurance.projection.decreasing import as_listed, cover_path
from pipeline.assurance.projection.months import Months
from pipeline.assurance.projection.premiums import charges_by_year


def cover_by_month(months: Months) -> Vector:
    """One policy's sum insured, without bonuses."""
    benefit, terms = months.benefit, months.terms.decreasing
    if not terms or not months.count:
        return np.asarray(benefit.sum_insured * months.indexed)
    path = cover_path(benefit, terms)[12 * months.year + months.month]
    return np.asarray(benefit.sum_insured * path / as_listed(benefit, terms))


def cost_of_a_claim(months: Months, payable: Vector) -> Vector:
    """The mean over accidents and other deaths. Converted cover has no accident terms."""
    terms = months.terms.accident
    if not terms or (months.terms.paid_up and months.benefit.premium_years == 0):
        return payable
    month = 12 * months.year + months.month
    is_early = month < terms.only_months
    on_accident = np.where(is_early, payable, terms.multiple * payable)
    otherwise = np.where(is_early, terms.refund * _premiums_paid(months)[month], payable)
    share = months.assumed("accident_share")
    return np.asarray(share * on_accident + (1 - share) * otherwise)


def _premiums_paid(months: Months) -> Vector:
    """By policy month from commencement, with that month's."""
    benefit, yearly = months.benefit, charges_by_year(months)
    paid = np.zeros((len(yearly), 12))
    paid[:, :: 12 // benefit.payments_per_year] = yearly[:, None] / benefit.payments_per_year
    return np.asarray(benefit.single_premium + paid.cumsum())
