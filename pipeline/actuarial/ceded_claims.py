"""The reinsurer's share of unreported claims, where treaties start or are recaptured.

A claim is recovered under the treaties in force when it was incurred. So the past is cut into
spells wherever one starts or ends, and each spell has its own share.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

from pipeline.actuarial.terms.treaties import Days, Treaty
from pipeline.strict import SettingError

Incurred = tuple[date, date, float]
"""Unreported claims, incurred evenly from the first day to the last."""


@dataclass(frozen=True)
class DayOfClaims:
    """The reported claims that were incurred on one day."""

    incidence_date: date
    cost: float
    ceded_cost: float


def has_spells(treaties: Collection[Treaty]) -> bool:
    return any(treaty.starts or treaty.recaptured for treaty in treaties)


def share_by_incidence(
    unreported: Sequence[Incurred],
    treaties: Collection[Treaty],
    reported: Sequence[DayOfClaims],
    given: float | None,
) -> float:
    """Each spell's share, weighted by the unreported claims that were incurred in it."""
    edges = sorted({date.min, date.max, *(day for treaty in treaties for day in treaty.cover)})
    spells = [Days(*pair) for pair in pairwise(edges)]
    weights = [sum(_within(spell, *each) for each in unreported) for spell in spells]
    return sum(
        weight / sum(weights) * _share(spells[: place + 1], treaties, reported, given)
        for place, weight in enumerate(weights)
        if weight
    )


def _within(spell: Days, first: date, last: date, amount: float) -> float:
    """An origin whose IBNR is negative has no weight."""
    stop = last + timedelta(days=1)
    days = (min(stop, spell.stop) - max(first, spell.first)).days
    return max(amount, 0.0) * max(days, 0) / (stop - first).days


def _share(
    spells: Sequence[Days],
    treaties: Collection[Treaty],
    reported: Sequence[DayOfClaims],
    given: float | None,
) -> float:
    """In the last of `spells`: nil with no treaty, or the one `given`, or its reported claims'.

    A treaty for new business cedes nothing on its first day. So until a spell that it opens has a
    claim, the share is that of the spell before.
    """
    *earlier, spell = spells
    if not any(treaty.cover.meet(spell) for treaty in treaties):
        return 0.0
    if given is not None:
        return given
    claims = [each for each in reported if spell.first <= each.incidence_date < spell.stop]
    if cost := sum(each.cost for each in claims):
        return sum(each.ceded_cost for each in claims) / cost
    changed = [treaty for treaty in treaties if spell.first in treaty.cover]
    if earlier and all(treaty.commencements.first == spell.first for treaty in changed):
        return _share(earlier, treaties, reported, given)
    since = f" incurred from {spell.first}" if earlier else ""
    until = f" before {spell.stop}" if spell.stop < date.max else ""
    problem = f"the group has no claims{since}{until} to show the reinsurer's share"
    raise SettingError(problem, "Give a ceded_share.")
