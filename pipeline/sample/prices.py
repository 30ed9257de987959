"""What the contract says of premiums: their changes, the fee, stamp duty and clawback."""

import numpy as np

from pipeline.actuarial.assumptions import Commission
from pipeline.actuarial.tables import Floats, Ints
from pipeline.actuarial.terms import Product
from pipeline.errors import UsageError
from pipeline.sample.scenario import TAKE_ON, first_day


def price_level(terms: Product, month: Ints, day: Ints) -> Floats:
    """Of a policy year that starts `day` days into `month`, against the prices at take-on."""
    starts, level = first_day(month) + day, np.ones(len(month))
    for change in getattr(terms, "premium_changes", ()):
        level *= 1 + change.rise * (starts >= np.datetime64(change.start))
    return level


def policy_fee(terms: Product, month: Ints) -> Floats:
    """For a policy year that starts in `month`. It is on top of the listed premium."""
    fee = getattr(terms, "policy_fee", None)
    if fee is None:
        return np.zeros(month.shape)
    is_dated_otherwise = fee.indexation and fee.indexed_from != first_day(0).item()
    if fee.in_annual_premium or fee.bears_commission or fee.is_reinsured or is_dated_otherwise:
        raise UsageError(
            "The simulator's policy fee is on top of the premium, bears no commission, is not "
            f"reinsured, and is indexed from the day after {TAKE_ON}."
        )
    return np.asarray(fee.amount * (1 + fee.indexation) ** (month // 12))


def duty_rate(terms: Product, *paid: str) -> float:
    """Of stamp duty, if it is `paid` in one of these ways."""
    duty = getattr(terms, "stamp_duty", None)
    return duty.rate if duty and duty.paid in paid else 0.0


def clawback_share(commission: Commission, year: Ints) -> Floats:
    """Of the initial commission, on a lapse in a policy `year` counted from 0."""
    by_year = (commission.clawback.by_year if commission.clawback else None) or ()
    return np.asarray(np.array([*by_year, 0.0])[np.minimum(year, len(by_year))])
