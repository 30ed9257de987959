"""Conversions to paid up in the year to date, so that the lapse variance is net of cover kept.

The expected closing values hold the cover that expected lapses would have kept. The lapses' gap
gives that up, and takes the cover that the policies which really converted have today.
"""

from dataclasses import replace
from math import ceil

import numpy as np

from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.projection.exposure import PATHS, Exits, Year, follow_year
from pipeline.actuarial.projection.products.lump_sum import Chances, as_paid_up, converted
from pipeline.actuarial.projection.products.parts import Parts
from pipeline.actuarial.projection.profiles import Profiles
from pipeline.actuarial.projection.run import Projector
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import LumpSum


def with_cover_kept(
    year: Year, projector: Projector, book: Book, months: float, exits: Exits | None
) -> Year:
    terms, basis = projector.terms, projector.bases[0]
    if exits is None or not isinstance(terms, LumpSum) or not terms.paid_up:
        return year
    parts = Parts(projector.profiles(book), terms, projector.treaty, basis.assumed, basis)
    kept = _unexpected(parts, terms, ceil(months), 1 + year.gaps.sum(axis=0), exits)
    if not len(kept):
        return year
    values = projector.project(kept)[0].values
    closing = follow_year(projector, kept, values, months, None, np.arange(len(kept))).closing
    is_lapses = np.array(PATHS) == "lapses"
    added = {
        flow: year.closing.get(flow, 0) + each[0] * is_lapses for flow, each in closing.items()
    }
    return replace(year, closing=year.closing | added)


def _unexpected(parts: Parts, terms: LumpSum, steps: int, in_force: Floats, exits: Exits) -> Book:
    """The actual paid-up policies less the expected, as they would have been at the opening date.

    `in_force` is each row's policies at the date, as a share of those expected.
    """
    book, profiles = parts.profiles.book, parts.profiles
    pool, chances = converted(parts, terms), Chances.of(as_paid_up(parts), terms)
    alive = _lasting(profiles, chances.survives, steps)
    staying = _lasting(profiles, 1 - chances.lapse_rate, steps)
    is_open = (book.remaining_months > steps) & (alive * staying > 0)

    at = pool.cover.start + np.minimum(steps, book.remaining_months)
    expected = np.flatnonzero(is_open & (pool.policies.values[at] > 0))
    policies, cover = pool.policies.values[at[expected]], pool.cover.values[at[expected]]

    listed = np.zeros(len(exits.row)) if exits.kept_cover is None else exits.kept_cover
    has_converted = (listed > 0) & is_open[exits.row]
    actual = exits.row[has_converted]
    years = replace(book, duration=book.duration + steps).current_year - book.current_year

    rows = np.concatenate([expected, actual])
    counts = (
        -(book.policy_count * in_force)[expected] * policies,
        exits.policy_count[has_converted] / alive[actual],
    )
    covers = (
        book.sum_insured[expected] * cover / policies,
        listed[has_converted] / (1 + terms.indexation) ** years[actual],
    )
    return replace(
        book.take(rows),
        policy_count=np.concatenate(counts) / staying[rows],
        sum_insured=np.concatenate(covers),
        premium_years=np.zeros_like(rows),
    )


def _lasting(profiles: Profiles, monthly: Floats, steps: int) -> Floats:
    """By policy: the product of a monthly chance over the period's months of cover."""
    book = profiles.book
    month = book.duration[:, None] + np.arange(steps)
    year = np.clip(month // 12, 0, book.final_year[:, None])
    chances = np.broadcast_to(monthly, profiles.shape)[profiles.of_policy[:, None], year]
    return np.asarray(np.where(month >= 0, chances, 1.0).prod(axis=1))
