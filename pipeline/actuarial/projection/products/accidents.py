"""Accident-only periods and accident multiples, as differences from the ordinary death claim."""

from dataclasses import replace

import numpy as np

from pipeline.actuarial.projection import decreasing
from pipeline.actuarial.projection.products.parts import Parts
from pipeline.actuarial.projection.products.premiums import charges_paid
from pipeline.actuarial.projection.profiles import ProjectionError
from pipeline.actuarial.projection.schedules import Schedule
from pipeline.actuarial.projection.streams import Stream
from pipeline.actuarial.tables import Floats, Ints
from pipeline.actuarial.terms import LumpSum


def accident_claims(parts: Parts, terms: LumpSum, deaths: Floats) -> list[Stream]:
    """With a the accident share, a death costs a x S + (1 - a) x the refund in the first months,
    and S x (1 - a + a x the multiple) after them. A policy converted to paid up is paid S.
    """
    if not (accident := terms.accident):
        return []
    profiles, book, share = parts.profiles, parts.profiles.book, parts.assumed.accident_share
    if share is None:
        raise ProjectionError(0, "its product's accident terms need an accident_share in the basis")
    if terms.paid_up:
        deaths = deaths * (profiles.column("premium_years") != 0)
    extra = share * (accident.multiple - 1)
    insured = parts.on_exit("claims", parts.sum_insured, deaths * extra * parts.indexation)
    streams = [replace(insured, schedule=parts.cover_schedule)]
    if not (months := accident.only_months):
        return streams
    early_deaths = np.where(12 * profiles.years < months, deaths, 0.0)
    is_early = Schedule.of(book, lambda month: month < months)
    unpaid = -early_deaths * (1 - share + extra) * parts.indexation
    cover = terms.decreasing and decreasing.schedule_of(book, terms.decreasing, until=months)
    refunded = early_deaths * (1 - share) * accident.refund
    return [
        *streams,
        replace(insured, factor=unpaid, schedule=cover or is_early),
        *_refunds(parts, refunded, months, is_early),
    ]


def _refunds(parts: Parts, refunded: Floats, months: int, is_early: Schedule) -> list[Stream]:
    """Any single premium, earlier years' premiums, and this year's instalments so far."""
    book, is_refunded = parts.profiles.book, refunded != 0

    def instalments(month: Ints, frequency: Ints) -> Floats:
        return np.where(month < months, (month % 12 * frequency // 12 + 1) / frequency, 0.0)

    def refund(amount: Floats, paid: Floats | float, schedule: Schedule) -> Stream:
        factor = np.where(is_refunded, refunded * paid, 0.0)
        return replace(parts.on_exit("claims", amount, factor), schedule=schedule)

    so_far = Schedule.of(book, instalments, book.payments_per_year)
    streams = [refund(book.single_premium, 1.0, is_early)]
    for amount, due in charges_paid(parts.profiles, parts.terms, parts.basis.pricing.changes):
        streams += [refund(amount, due.cumsum(axis=1) - due, is_early), refund(amount, due, so_far)]
    return streams
