"""Cover that falls over its term, as a share of the cover at commencement."""

from functools import partial

import numpy as np

from pipeline.actuarial.projection.book import PRODUCTS_RATE, Book
from pipeline.actuarial.projection.profiles import ProjectionError
from pipeline.actuarial.projection.schedules import Schedule
from pipeline.actuarial.tables import Floats, Ints
from pipeline.actuarial.terms.lump_sum import DecreasingCover


def share_left(terms: DecreasingCover, month: Ints, term: Ints, rate: Floats) -> Floats:
    """In a policy month from 0, where the cover last fell d months into a term of N:

    (1 - rate)^(d / 12); or 1 - d / N; or a loan's (g^N - g^d) / (g^N - 1), g = (1 + rate)^(1/12).
    """
    gone = np.minimum(month // terms.step_months * terms.step_months, term)
    if terms.shape == "rate":
        return (1 - rate) ** (gone / 12)
    force = np.log1p(rate) / 12
    with np.errstate(invalid="ignore", divide="ignore"):
        balance = np.expm1(force * (gone - term)) / np.expm1(-force * term)
        return np.where(rate > 0, balance, 1 - gone / term)


def rates_of(book: Book, terms: DecreasingCover) -> Floats:
    """A loan has the policy's own rate, or else the product's."""
    if terms.shape != "loan":
        return np.full(len(book), terms.rate or 0.0)
    is_blank = book.loan_rate == PRODUCTS_RATE
    if terms.rate is None and is_blank.any():
        problem = "it has no loan_rate, and its product's decreasing cover has no rate"
        raise ProjectionError(int(np.argmax(is_blank)), problem)
    return np.where(is_blank, terms.rate or 0.0, book.loan_rate)


def schedule_of(book: Book, terms: DecreasingCover, until: int | None = None) -> Schedule:
    """With `until`, it is nil from that policy month on."""

    def before(month: Ints, term: Ints, rate: Floats) -> Floats:
        return share_left(terms, month, term, rate) * (month < (until or 0))

    shape = partial(share_left, terms) if until is None else before
    return Schedule.of(book, shape, _term(book), rates_of(book, terms))


def listed_month(book: Book, terms: DecreasingCover) -> Ints:
    """The policy month of the listed sum insured."""
    month = book.duration - (~book.is_part_month & (terms.listed == "valuation_day"))
    return np.clip(month, 0, _term(book) - 1) * (terms.listed != "initial")


def listed_share(book: Book, terms: DecreasingCover) -> Floats:
    """Each listed sum insured, as a share of the cover at commencement."""
    return share_left(terms, listed_month(book, terms), _term(book), rates_of(book, terms))


def typical_claim(book: Book, terms: DecreasingCover) -> Floats:
    """The mean of the cover to come, weighted by itself as the cost of claims is."""
    schedule = schedule_of(book, terms)
    first = schedule.start + np.clip(-book.duration, 0, None) * (book.remaining_months > 0)
    places = np.clip([first, schedule.start + book.remaining_months], 0, len(schedule.values))
    totals, squares = (
        np.diff(np.append(0.0, np.cumsum(schedule.values**power))[places], axis=0)[0]
        for power in (1, 2)
    )
    initial = book.sum_insured / listed_share(book, terms)
    return np.asarray(initial * squares / np.where(totals > 0, totals, 1.0))


def _term(book: Book) -> Ints:
    return np.maximum(book.term_months, 1)
