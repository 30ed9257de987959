"""The policies that lapses have converted to paid up, and the cover that they keep.

They die as the others do. So, for each policy that death and disablement alone would leave,

    paying next month  = paying x (1 - the lapse rate)
    paid up next month = paid up x (1 - their own lapse rate) + paying x the lapse rate x the share

and the same for their cover, with each month's conversions x the proportion kept.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.actuarial.projection.book import Book, distinct_rows
from pipeline.actuarial.projection.kernel import compiled
from pipeline.actuarial.projection.profiles import Profiles
from pipeline.actuarial.projection.schedules import Schedule
from pipeline.actuarial.tables import Floats, Ints
from pipeline.actuarial.terms.lump_sum import PaidUpTerms

_LAPSING, _CONVERTING, _LEAVING, _KEPT = range(4)


class Lapses(NamedTuple):
    """In one period of a basis: monthly chances, by [profile, policy year]."""

    paying: Floats
    converting: Floats
    """The part of `paying` that converts, if it qualifies."""
    paid_up: Floats


@dataclass(frozen=True)
class Converted:
    """As each month starts. They can also be read one month past expiry."""

    policies: Schedule
    cover: Schedule
    """As a multiple of the sum insured."""


def months_payable(book: Book) -> Ints:
    return np.minimum(12 * book.paying_years, book.term_months)


def months_paid(month: Ints, frequency: Ints, payable: Ints) -> Ints:
    """Those that the instalments due by a policy month, from 0, pay for."""
    apart = 12 // frequency
    return np.minimum((month // apart + 1) * apart, payable)


def months_to_qualify(terms: PaidUpTerms, payable: Ints) -> Ints:
    share = np.ceil(np.round(terms.after_share * payable, 9)).astype(np.int64)
    return np.maximum(share, terms.after_months)


def qualifying(book: Book, terms: PaidUpTerms) -> Schedule:
    """1 in the months in which a lapse can convert."""

    def qualifies(month: Ints, frequency: Ints, payable: Ints) -> Floats:
        return 1.0 * (months_paid(month, frequency, payable) >= months_to_qualify(terms, payable))

    return Schedule.of(book, qualifies, book.payments_per_year, months_payable(book))


def converted(
    profiles: Profiles, terms: PaidUpTerms, periods: Sequence[Lapses], switch: int
) -> Converted:
    """The last of `periods` applies from month `switch`. Policies that are alike share a row."""
    book, payable = profiles.book, months_payable(profiles.book)
    ladders = np.zeros((profiles.shape[0], len(periods), 4, profiles.shape[1]))
    for period, lapses in enumerate(periods):
        for place, rates in enumerate(lapses):
            ladders[:, period, place] = rates
        ladders[:, period, _KEPT] = profiles.table(terms.table) if terms.table else -1.0
    alike, _ = pd.factorize(np.array([each.tobytes() for each in ladders], dtype=object))
    columns = (alike[profiles.of_policy], book.duration, book.payments_per_year, payable)
    row, examples = distinct_rows(len(book), columns)
    lengths = np.zeros(len(examples), np.int64)
    np.maximum.at(lengths, row, book.remaining_months + 1)
    edges = np.append(0, lengths.cumsum())
    described = (
        *(profiles.of_policy, book.duration, 12 // book.payments_per_year),
        *(payable, months_to_qualify(terms, payable)),
    )
    policies, cover = np.empty((2, edges[-1]))
    rows = np.ascontiguousarray(np.stack([each[examples] for each in described], axis=1))
    accumulate(rows, edges, ladders, switch, policies, cover)
    return Converted(Schedule(policies, edges[row]), Schedule(cover, edges[row]))


@compiled
def accumulate(
    rows: Ints, edges: Ints, ladders: Floats, switch: int, policies: Floats, cover: Floats
) -> None:
    """The compiled loop. Each of `rows` fills `policies` and `cover` between its `edges`."""
    for row in range(len(rows)):
        profile, duration, apart, payable, needed = rows[row]
        paying, count, kept = 1.0, 0.0, 0.0
        for t in range(edges[row + 1] - edges[row]):
            policies[edges[row] + t], cover[edges[row] + t] = count, kept
            month, period = duration + t, 0 if t < switch else ladders.shape[1] - 1
            if month < 0:
                continue
            rates = ladders[profile, period, :, min(month // 12, ladders.shape[3] - 1)]
            count, kept = count * (1 - rates[_LEAVING]), kept * (1 - rates[_LEAVING])
            if month < payable:
                paid = min((month // apart + 1) * apart, payable)
                if paid >= needed:
                    share = paid / payable if rates[_KEPT] < 0 else rates[_KEPT]
                    count += paying * rates[_CONVERTING] * (share != 0)
                    kept += paying * rates[_CONVERTING] * share
                paying *= 1 - rates[_LAPSING]
