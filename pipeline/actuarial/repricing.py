"""Repricing: a change in the premium of a benefit whose life, rating and cover are as expected.

    expected premium = the premium at the opening date, or as issued
                       x its steps with age, its indexation, and the changes announced by then
    rise             = today's premium - the expected premium

Basis 1 values the expected premium, and basis 2 today's, so the margin reset absorbs the rise. What
has already been collected since the anniversary is this year's experience. A policy fee that is not
as it was indexed to be is repriced in the same way.

Indexation follows prices and may be declined. So indexed cover counts as expected if it has grown
by anything from nothing to `MOST_INDEXATION`, and the expected premium has the same part of its own
indexation. Any other change of cover was asked for, and the whole change is an alteration.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.projection.decreasing import listed_share
from pipeline.actuarial.projection.products.premiums import premium_growth
from pipeline.actuarial.projection.run import Projector
from pipeline.actuarial.tables import Floats, Ints
from pipeline.actuarial.terms import LumpSum, RegularPremium

Flags = NDArray[np.bool_]

MOST_INDEXATION = 0.10
OFF_SCHEDULE = 0.01
"""The share by which decreasing cover can differ from its schedule, and be as expected."""
COVER_ROUNDING, PREMIUM_ROUNDING = 1.0, 0.25
"""Dollars. A monthly instalment is rounded to the cent, at both dates."""


@dataclass(frozen=True)
class Entered:
    """Benefits as they entered the year, whose life and rating have not changed since."""

    duration: Ints
    is_part_month: Flags
    sum_insured: Floats
    annual_premium: Floats
    policy_fee: Floats


@dataclass(frozen=True)
class Repricing:
    """By benefit, for one policy."""

    years: Ints
    """1 if an anniversary has passed, and otherwise nil."""
    assumed_premium: Floats
    """Had the cover been just as assumed."""
    is_repriced: Flags
    expected_premium: Floats
    rise: Floats
    fee_rise: Floats
    opening_rise: Floats
    opening_fee_rise: Floats
    """These two are in terms of the opening amounts, and nil unless an anniversary has passed."""


def repricing(today: Book, entered: Entered, opening_terms: Projector) -> Repricing:
    """`opening_terms` projects the product on basis 1."""
    terms, profiles = opening_terms.terms, opening_terms.profiles(today)
    assert isinstance(terms, RegularPremium)
    then = replace(today, **vars(entered))
    ladder = premium_growth(profiles, terms, opening_terms.bases[0].pricing.changes)
    growth = profiles.today(ladder) / replace(profiles, book=then).today(ladder)
    years = today.current_year - then.current_year
    is_as_expected, indexed = _cover(terms, years, then.sum_insured, today.sum_insured)
    if isinstance(terms, LumpSum) and (falls := terms.decreasing):
        scheduled = then.sum_insured * listed_share(today, falls) / listed_share(then, falls)
        is_as_expected = np.abs(today.sum_insured - scheduled) <= OFF_SCHEDULE * scheduled
    rate = terms.premium_growth_rate * years
    assumed = then.annual_premium * growth
    expected = assumed * (1 + rate * indexed) / (1 + rate)
    rise = _beyond_rounding(today.annual_premium - expected)
    fee_growth = 1 + years * (terms.policy_fee.indexation if terms.policy_fee else 0.0)
    has_fee = (today.policy_fee > 0) & (then.policy_fee > 0)
    fee_rise = _beyond_rounding(today.policy_fee - then.policy_fee * fee_growth) * has_fee
    is_payable = today.current_year < today.premium_years
    return Repricing(
        years=years,
        assumed_premium=assumed,
        is_repriced=is_as_expected & is_payable & ((rise != 0) | (fee_rise != 0)),
        expected_premium=today.annual_premium - rise,
        rise=rise,
        fee_rise=fee_rise,
        opening_rise=rise / growth * years,
        opening_fee_rise=fee_rise / fee_growth * years,
    )


def _beyond_rounding(change: Floats) -> Floats:
    return np.where(np.abs(change) > PREMIUM_ROUNDING, change, 0.0)


def _cover(terms: RegularPremium, years: Ints, then: Floats, now: Floats) -> tuple[Flags, Floats]:
    """Whether each benefit's cover is as expected, and the part of its indexation that it had."""
    assumed, change = then * terms.indexation * years, now - then
    is_as_assumed = np.abs(change - assumed) <= COVER_ROUNDING
    is_indexed = (assumed > 0) & (change >= 0) & (change <= then * MOST_INDEXATION + COVER_ROUNDING)
    is_otherwise = is_indexed & ~is_as_assumed
    indexed = np.divide(change, assumed, out=np.ones(len(now)), where=is_otherwise)
    return is_as_assumed | is_indexed, indexed
