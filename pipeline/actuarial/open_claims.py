"""Disability claims in course of payment: monthly in arrears, to those still disabled."""

from dataclasses import dataclass

import numpy as np

from pipeline.actuarial.curves import Curve
from pipeline.actuarial.dates import Days, months_between
from pipeline.actuarial.tables import Floats, Ints, monthly_rate


@dataclass(frozen=True)
class OpenClaims:
    """One element per claim."""

    monthly_benefit: Floats
    """Today's."""
    months_paid: Ints
    """Completed since the waiting period ended; negative until it does."""
    benefit_months: Floats
    """The whole benefit period. A part month at its end is paid in proportion."""


def benefit_months(start: Days, end: Days) -> Floats:
    """The length of a benefit period that ends with the day `end`.

    An end on the same day of the month as the start closes a whole number of months.
    """
    start, end = start.astype("datetime64[D]"), end.astype("datetime64[D]")
    whole, has_days = months_between(start, end)
    before, after = _add_months(start, whole), _add_months(start, whole + 1)
    return np.asarray(whole + has_days * ((end + 1 - before) / (after - before)))


def _add_months(day: Days, months: Ints) -> Days:
    month = day.astype("datetime64[M]")
    last_day = (month + months + 1).astype("datetime64[D]") - 1
    return np.asarray(np.minimum(month + months + (day - month), last_day))


def expected_payments(claims: OpenClaims, termination: Floats, indexation: float) -> Floats:
    """By claim and month from now, each due at its month's end.

    `termination` holds yearly rates by claim and claim year. Nobody leaves during the waiting
    period, and benefits are indexed on later claim anniversaries. A payment that needs a missing
    rate is NaN.
    """
    horizon = np.ceil(claims.benefit_months - claims.months_paid).max(initial=0)
    month = claims.months_paid[:, None] + np.arange(int(horizon))
    payable = np.clip(claims.benefit_months[:, None] - month, 0, 1) * (month >= 0)
    year = np.clip(month // 12, 0, termination.shape[1] - 1)
    stays = np.where(payable > 0, np.take_along_axis(1 - monthly_rate(termination), year, 1), 1)
    # Once a rate of 1 has ended the claim, the table need go no further.
    disabled = np.where(np.logical_or.accumulate(stays == 0, axis=1), 0, np.cumprod(stays, axis=1))
    index = (1 + indexation) ** np.arange(termination.shape[1])
    today = claims.monthly_benefit / (1 + indexation) ** np.maximum(claims.months_paid // 12, 0)
    return np.asarray(today[:, None] * index[year] * payable * disabled)


def present_values(payments: Floats, curve: Curve) -> Floats:
    """Of payments at month ends, along the last axis."""
    return np.asarray(np.sum(payments * curve.factors[1 : payments.shape[-1] + 1], axis=-1))
