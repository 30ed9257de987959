"""Lays a book and its streams out as the kernel's arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipeline.actuarial.curves import HORIZON
from pipeline.actuarial.projection import kernel
from pipeline.actuarial.projection.book import NOT_ON_CLAIM, THROUGHOUT
from pipeline.actuarial.projection.income import Claims
from pipeline.actuarial.projection.profiles import Profiles
from pipeline.actuarial.projection.streams import (
    FREQUENCIES,
    PATTERNS,
    Flow,
    Leg,
    ProjectionBasis,
    Stream,
)
from pipeline.actuarial.tables import Floats, Ints
from pipeline.actuarial.terms import Terms


@dataclass(frozen=True)
class Layout:
    """The order in which policies are projected. It is the same for every basis."""

    profiles: Profiles
    order: Ints
    blocks: Ints
    """In that order: equal for policies whose months line up, so that they can step together."""
    inside: Ints
    frequency: Ints

    @classmethod
    def of(cls, profiles: Profiles, terms: Terms) -> "Layout":
        book = profiles.book
        remaining, size = book.remaining_months, len(book)
        frequency = np.minimum(book.payments_per_year // 2, len(FREQUENCIES) - 1)
        inside = np.full(size, HORIZON)
        alike = [book.cell, _month_of_year(book.duration), book.is_part_month, frequency]
        alike.append(_month_of_year(remaining))
        if terms.contract_boundary == "anniversary":
            inside = np.maximum(12 * (book.current_year + 1) - book.duration, 0)
            alike.append(inside // 12)
        blocks = np.zeros(size, dtype=np.int64)
        for place in alike:
            blocks *= int(place.max()) + 1
            blocks += place
        # One sort of plain integers: the block, then the longest first, then the row.
        row_bits, month_bits = size.bit_length(), HORIZON.bit_length()
        ranks = np.sort((blocks << month_bits | HORIZON - remaining) << row_bits | np.arange(size))
        order = ranks & ((1 << row_bits) - 1)
        return cls(profiles, order, ranks >> (row_bits + month_bits), inside, frequency)


def _month_of_year(months: Ints) -> Ints:
    return months - months // 12 * 12  # NumPy vectorises division, but not the remainder.


Shares = list[tuple[Flow, float]]
"""The flows that one projected stream gives, each with its multiple."""


def pack(
    layout: Layout, periods: Sequence[Leg], basis: ProjectionBasis, months: int
) -> tuple[list[Shares], kernel.Policies, kernel.Rates]:
    """One leg, given for each period, as the streams that must be projected."""
    book, (profile_count, years) = layout.profiles.book, layout.profiles.shape
    distinct = _distinct(periods)
    streams = [versions[0] for versions, _ in distinct]
    columns = [[stream.factor for stream in versions] for versions, _ in distinct]
    columns += [[leg.anniversary_survival for leg in periods], [leg.survival for leg in periods]]
    ladders = np.empty((len(periods), profile_count, 1 + years, len(columns)))
    ladders[:, :, 0] = before = [0.0] * len(streams) + [1.0, 1.0]
    last_year, steady_year = np.full((2, len(columns)), -1)
    for place, versions in enumerate(columns):
        for period, factor in enumerate(versions):
            ladders[period, :, 1:, place] = factor
            pays, changes = _years_of_note(factor, before[place], years)
            last_year[place] = max(last_year[place], pays)
            steady_year[place] = max(steady_year[place], changes)
    amounts, index = np.empty((len(streams), len(book))), np.ones((len(streams), months))
    for place, stream in enumerate(streams):
        amounts[place] = stream.amount
        if stream.index is not None:
            index[place] = stream.index[:months]
    schedule, schedule_start, schedules = _schedules(streams, len(book))
    if periods[0].balances:
        schedule = np.array([stream.on for stream in streams], np.int64)
    policies = kernel.Policies(
        book.cell,
        book.policy_count,
        layout.profiles.of_policy,
        book.duration,
        book.remaining_months,
        book.final_year,
        layout.inside,
        book.is_part_month,
        layout.frequency,
        amounts,
        schedule_start,
    )
    rates = kernel.Rates(
        ladders,
        basis.first_months if len(periods) > 1 else 0,
        np.array([stream.timing for stream in streams], dtype=np.int64),
        last_year,
        steady_year,
        np.ascontiguousarray(PATTERNS[:, [stream.pattern.value for stream in streams]]),
        index,
        basis.discount.factors,
        schedule,
        schedules,
    )
    return [shares for _, shares in distinct], policies, rates


def _schedules(streams: Sequence[Stream], policies: int) -> tuple[Ints, Ints, Floats]:
    """Each stream's place among the schedules, their starts, and their values end to end."""
    schedules = {id(stream.schedule): stream.schedule for stream in streams if stream.schedule}
    places = {key: place for place, key in enumerate(schedules)}
    starts, offset = np.empty((len(schedules), policies), np.int64), 0
    for place, schedule in enumerate(schedules.values()):
        starts[place] = offset + schedule.start
        offset += len(schedule.values)
    of_stream = np.array([places.get(id(stream.schedule), -1) for stream in streams], np.int64)
    values = np.concatenate([np.zeros(0), *(each.values for each in schedules.values())])
    return of_stream, starts, values


def _distinct(periods: Sequence[Leg]) -> list[tuple[Sequence[Stream], Shares]]:
    """Each stream that pays anything and is no multiple of another, as it is in each period."""
    found: dict[object, tuple[Sequence[Stream], Shares]] = {}
    for given in zip(*(leg.streams for leg in periods), strict=True):
        versions: Sequence[Stream] = given
        if len({stream.scale for stream in given}) > 1:
            versions = [replace(each, factor=each.factor * each.scale, scale=1.0) for each in given]
        first = versions[0]
        arrays = (
            first.amount,
            first.index,
            first.schedule,
            *(stream.factor for stream in versions),
        )
        key = (first.timing, first.pattern, first.on, *map(id, arrays))
        if first.scale:
            found.setdefault(key, (versions, []))[1].append((first.flow, first.scale))
    return [
        (versions, shares)
        for versions, shares in found.values()
        if any(np.any(stream.factor) for stream in versions) and np.any(versions[0].amount)
    ]


def _years_of_note(factor: Floats | float, before: float, years: int) -> tuple[int, int]:
    """The last policy year in which a factor is not nil, and the last in which it changes."""
    ladder = np.atleast_2d(factor)
    if ladder.shape[1] == 1:
        return years - 1, 0 if (ladder != before).any() else -1
    pays = np.flatnonzero(ladder.any(axis=0))
    changes = np.flatnonzero((ladder[:, 1:] != ladder[:, :-1]).any(axis=0)) + 1
    return int(pays.max(initial=-1)), int(changes.max(initial=0))


def pack_claims(profiles: Profiles, periods: Sequence[Leg]) -> Claims | None:
    incomes = [leg.income for leg in periods if leg.income]
    if not incomes:
        return None
    book, later = profiles.book, incomes[-1]
    is_on_claim = book.claim_months != NOT_ON_CLAIM
    # A leg's streams on claims share one index, which goes by the month of incidence.
    index = next((s.index for s in periods[0].streams if s.timing == kernel.ON_CLAIM), None)
    return Claims(
        book.waiting_months,
        np.where(book.benefit_months == THROUGHOUT, -1, book.benefit_months),
        book.claim_months,
        np.where(is_on_claim, np.clip(book.claim_year, 0, profiles.shape[1] - 1), -1),
        _stacked([np.broadcast_to(income.incidence, profiles.shape) for income in incomes]),
        np.ascontiguousarray(later.benefit_growth[0]),
        later.row,
        _stacked([income.persistence for income in incomes]),
        (1.0 + later.escalation) ** np.arange(later.persistence.shape[1] + 1),
        np.array([income.recovery_share for income in incomes]),
        np.ones(HORIZON + 12) if index is None else np.pad(index, (0, 12)),
    )


def _stacked(tables: Sequence[Floats]) -> Floats:
    """Always laid out the same way, since the kernel would be compiled again for another."""
    return np.array(tables, order="C")
