"""Growth in a benefit that its product counts as new business.

A sale makes no profit as it is made, and so neither does this. Basis 1 leaves the increase out, and
the margin reset takes in its value less the commission paid for it. A conversion is left out whole.

Cover above what the opening terms led to is `indexation` if it came at an anniversary and the
year's growth is within `MOST_INDEXATION`. Otherwise, or on a product that knows no indexation, it
is one of the `increases`.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.repricing import COVER_ROUNDING, MOST_INDEXATION, Entered, Flags, Repricing
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import RegularPremium


@dataclass(frozen=True)
class Increases:
    """By benefit, for one policy."""

    is_counted: Flags
    is_indexation: Flags
    cover: Floats
    premium: Floats
    commission_share: Floats
    """The part of the benefit's initial commission this year that was paid for the increase."""


def increases(today: Book, entered: Entered, found: Repricing, terms: RegularPremium) -> Increases:
    """Those of the business in force at the opening date."""
    cover = today.sum_insured - entered.sum_insured * (1 + terms.indexation * found.years)
    premium = today.annual_premium - found.rise * found.is_repriced - found.assumed_premium
    is_small = today.sum_insured <= entered.sum_insured * (1 + MOST_INDEXATION) + COVER_ROUNDING
    counts_indexation = "indexation" in terms.new_business
    is_indexation = is_small & (found.years > 0) & (counts_indexation or terms.indexation > 0)
    is_chosen = np.where(is_indexation, counts_indexation, "increases" in terms.new_business)
    is_old = entered.duration + entered.is_part_month > 0
    # A benefit in its first year is still earning commission of its own.
    share = np.where(entered.duration < 12, premium.clip(min=0) / today.annual_premium, 1.0)
    is_counted = is_chosen & is_old & (cover > COVER_ROUNDING)
    return Increases(is_counted, is_indexation, cover, premium, share)
