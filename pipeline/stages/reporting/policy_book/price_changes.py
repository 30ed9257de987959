"""A benefit's announced changes of premium, by policy year."""

import numpy as np

from pipeline.actuarial.projection.pricing import first_year_of, known_changes
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import PremiumChange
from pipeline.reports.models import Grid
from pipeline.stages.reporting.policy_book.live_benefit import LiveBenefit


def _changes(live: LiveBenefit) -> list[tuple[PremiumChange, int]]:
    """Each with the policy year, from 0, in which it reaches this benefit."""
    known = known_changes(live.benefit.terms, live.benefit.day)
    return [(change, int(first_year_of(change, live.benefit.book)[0])) for change in known]


def step_rates(live: LiveBenefit, table: str) -> Floats:
    """From the table that is in use in each year."""
    profiles, years = live.benefit.profiles, np.array(live.years)
    rates = profiles.premium_table(table)[0, years]
    for change, first in _changes(live):
        if change.premium_rates:
            rates = np.where(
                years >= first, profiles.premium_table(change.premium_rates)[0, years], rates
            )
    return np.asarray(rates)


def add_rises(live: LiveBenefit, sheet: Grid) -> str:
    """What multiplies today's premium, for the rises that are still to come."""
    rises = np.zeros(len(live.years))
    for change, first in _changes(live):
        if first in live.years[1:]:
            place = first - live.years.start
            rises[place] = (1 + rises[place]) * (1 + change.rise) - 1
    if not rises.any():
        return ""
    sheet.inputs("rise", "rate", rises, "Announced rise")
    sheet.add("price_level", "factor", "price_level[-1] * (1 + rise)", first="1")
    return " * price_level"
