"""Lays a book and its streams out as the kernel's arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.actuarial.curves import HORIZON
from pipeline.actuarial.projection import kernel
from pipeline.actuarial.projection.book import NOT_ON_CLAIM, THROUGHOUT
from pipeline.actuarial.projection.profiles import Profiles
from pipeline.actuarial.projection.streams import FREQUENCIES, PATTERNS, Flow, Leg, ProjectionBasis
from pipeline.actuarial.tables import Ints
from pipeline.actuarial.terms import Terms


@dataclass(frozen=True)
class Layout:
    """The order in which policies are projected. It is the same for every basis."""

    order: Ints
    blocks: Ints
    """In that order: equal for policies whose months line up, so that they can step together."""
    remaining: Ints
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
        return cls(order, ranks >> (row_bits + month_bits), remaining, inside, frequency)


def _month_of_year(months: Ints) -> Ints:
    return months - months // 12 * 12  # NumPy vectorises division, but not the remainder.


def pack(
    profiles: Profiles, layout: Layout, periods: Sequence[Leg], basis: ProjectionBasis, months: int
) -> tuple[list[Flow], kernel.Policies, kernel.Rates]:
    """One leg, given for each period, without the streams that pay nothing."""
    book, (profile_count, years) = profiles.book, profiles.shape
    paying = [
        versions
        for versions in zip(*(leg.streams for leg in periods), strict=True)
        if any(np.any(stream.factor) for stream in versions) and np.any(versions[0].amount)
    ]
    streams = [versions[0] for versions in paying]
    ladders = np.zeros((len(periods), profile_count, 1 + years, len(streams) + 2))
    ladders[:, :, 0, -2:] = 1.0
    for period, leg in enumerate(periods):
        factors = [versions[period].factor for versions in paying]
        for place, factor in enumerate([*factors, leg.anniversary_survival, leg.survival]):
            ladders[period, :, 1:, place] = factor
    pays = (ladders[:, :, 1:, :-2] != 0).any(axis=(0, 1))
    amounts, index = np.empty((len(streams), len(book))), np.ones((len(streams), months))
    for place, stream in enumerate(streams):
        amounts[place] = stream.amount
        if stream.index is not None:
            index[place] = stream.index[:months]
    policies = kernel.Policies(
        book.cell,
        book.policy_count,
        profiles.of_policy,
        book.duration,
        layout.remaining,
        np.maximum(book.term_years - 1, 0),
        layout.inside,
        book.is_part_month,
        layout.frequency,
        amounts,
    )
    rates = kernel.Rates(
        ladders,
        basis.first_months if len(periods) > 1 else 0,
        np.array([stream.timing for stream in streams], dtype=np.int64),
        years - 1 - np.argmax(pays[::-1], axis=0),
        np.ascontiguousarray(PATTERNS[:, [stream.pattern.value for stream in streams]]),
        index,
        basis.discount.factors,
    )
    return [stream.flow for stream in streams], policies, rates


def pack_claims(profiles: Profiles, periods: Sequence[Leg]) -> kernel.Claims | None:
    incomes = [leg.income for leg in periods if leg.income]
    if not incomes:
        return None
    book, later = profiles.book, incomes[-1]
    monthly = np.repeat(later.persistence, 12, axis=1)
    is_on_claim = book.claim_months != NOT_ON_CLAIM
    return kernel.Claims(
        book.waiting_months,
        np.where(book.benefit_months == THROUGHOUT, -1, book.benefit_months),
        book.claim_months,
        np.where(is_on_claim, np.clip(book.claim_year, 0, profiles.shape[1] - 1), -1),
        np.stack([np.broadcast_to(income.incidence, profiles.shape) for income in incomes]),
        np.ascontiguousarray(later.benefit_growth[0]),
        later.row,
        np.stack([income.persistence for income in incomes]),
        np.pad(monthly, ((0, 0), (1, 0)), constant_values=1.0).cumprod(axis=1),
        (1.0 + later.escalation) ** (np.arange(monthly.shape[1]) // 12),
        np.array([income.recovery_share for income in incomes]),
    )
