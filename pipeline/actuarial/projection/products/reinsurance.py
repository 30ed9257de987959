"""The reinsurer's premiums, commission and share of claims."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np

from pipeline.actuarial.curves import HORIZON
from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.projection.cessions import PAST, Cession, on_risk
from pipeline.actuarial.projection.kernel import AT_START
from pipeline.actuarial.projection.products.parts import Parts
from pipeline.actuarial.projection.streams import Pattern, Stream
from pipeline.actuarial.tables import Floats, Ints
from pipeline.actuarial.terms import Treaty


def _cessions(parts: Parts) -> Iterator[tuple[Cession, Floats]]:
    """Each treaty that has cover left to give, with the share that it takes of each policy."""
    book = parts.profiles.book
    if parts.treaty:
        yield Cession("", parts.treaty), book.ceded_share
    for cession in parts.basis.cessions:
        if cession.treaty.cover.stop > cession.as_at:
            yield cession, book.ceded_shares[:, cession.place]


def ceded_premiums(parts: Parts, amount: Floats, due: Floats) -> list[Stream]:
    """`amount` x `due` is the office's own yearly premium."""
    streams = []
    for cession, share in _cessions(parts):
        priced = partial(_instalments, parts, share=share, amount=amount, due=due)
        for days, treaty in cession.prices():
            index = cession.during(days)
            streams += [replace(each, index=index) for each in priced(treaty)]
        streams += _settlements(parts.profiles.book, cession, priced)
    return streams


def _instalments(
    parts: Parts, treaty: Treaty, share: Floats, amount: Floats, due: Floats
) -> list[Stream]:
    """The ceded share of the office's premium, or of the cover x the treaty's loaded rates."""
    profiles = parts.profiles
    if treaty.premium_rates:
        amount = parts.sum_insured * (1 + profiles.book.loading * treaty.takes_loading)
        due = parts.indexation * profiles.premium_table(treaty.premium_rates)
    first, later = parts.first_and_later(
        "reinsurance_premiums", amount * share, due * treaty.premium_scale
    )
    if treaty.premium_rates:
        first, later = (replace(each, schedule=parts.cover_schedule) for each in (first, later))
    return [
        first,
        later,
        replace(first, flow="reinsurance_commissions", scale=treaty.initial_commission),
        replace(later, flow="reinsurance_commissions", scale=treaty.renewal_commission),
    ]


def _settlements(
    book: Book, cession: Cession, priced: Callable[[Treaty], list[Stream]]
) -> Iterator[Stream]:
    """Premiums are settled with their commission, and refunded at the price that was paid.

    A recapture payment is at the latest price, and bears no commission.
    """
    prices = [treaty for _, treaty in cession.prices()]
    for month, is_start, years in settled_years(book, cession):
        if is_start:
            yield from _once(priced(prices[0]), month, years)
            continue
        for treaty, was_paid in cession.prices_in(last_instalment(book, month)):
            yield from _once(priced(treaty), month, years * was_paid)
        if cession.payment:
            premiums = [each for each in priced(prices[-1]) if each.flow == "reinsurance_premiums"]
            yield from _once(premiums, month, cession.payment)


def last_instalment(book: Book, month: int) -> Ints:
    """The month from time 0 in which the latest instalment up to that month fell due.

    A part month began in the month before time 0, and so did each earlier one a month sooner.
    """
    last = month - (book.duration + month) % (12 // book.payments_per_year)
    return np.asarray(last - (book.is_part_month & (last <= 0)))


def settled_years(book: Book, cession: Cession) -> Iterator[tuple[int, bool, Floats]]:
    """The month of a take-over or a recapture, whether it is the first, and what each policy pays.

    That is the years' premium until its next unpaid instalment, which a recapture refunds.
    """
    for day, sign in zip(on_risk(cession.treaty), (1, -1), strict=True):
        if day < date.max and PAST < (month := cession.month_of(day)) < HORIZON:
            is_paid = book.is_part_month & (month == 0)
            months = -(book.duration + month + is_paid) % (12 // book.payments_per_year) + is_paid
            yield month, sign > 0, sign * months / 12


def _once(instalments: list[Stream], month: int, years: Floats | float) -> Iterator[Stream]:
    """That many years' worth, at the start of that month."""
    index = 1.0 * (np.arange(HORIZON) == month)
    for each in instalments:
        amount = each.amount * years
        yield replace(
            each, timing=AT_START, amount=amount, index=index, pattern=Pattern.EVERY_MONTH
        )


def recoveries(parts: Parts, claims: Stream) -> list[Stream]:
    """The ceded share of the claims that are incurred while each treaty is in force."""
    streams = []
    for cession, share in _cessions(parts):
        index = cession.during(on_risk(cession.treaty))
        if index is None:
            index = claims.index
        else:
            index = over_its_year(index, claims.pattern) if parts.is_yearly else index
            index = index if claims.index is None else index * claims.index[:HORIZON]
        ceded = claims.amount * share
        streams.append(replace(claims, flow="reinsurance_recoveries", amount=ceded, index=index))
    return streams


def over_its_year(is_covered: Floats, pattern: Pattern) -> Floats:
    """A policy year's claims that are paid in one month were incurred evenly over what is left of
    that year."""
    if pattern is Pattern.FIRST_MONTH:
        return np.convolve(is_covered, np.ones(12))[11:] / 12
    months = np.minimum(np.arange(HORIZON) + 1, 12)
    return np.asarray(np.convolve(is_covered, np.ones(12))[:HORIZON] / months)
