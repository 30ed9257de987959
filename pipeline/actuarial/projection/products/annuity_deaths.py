"""What a lifetime annuity pays on the last death: its price in deferral, and then a cash refund.

    refund = max(price - the full instalments due so far, 0)

An instalment that is due as the month of death starts is counted, and one due as it ends is not.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.actuarial.projection.book import Book, distinct_rows
from pipeline.actuarial.projection.profiles import Profiles
from pipeline.actuarial.projection.schedules import Schedule
from pipeline.actuarial.projection.streams import FREQUENCIES
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import Annuity


@dataclass(frozen=True)
class DeathPayment:
    """One part of the benefit: amount x schedule, in the policy years `when` it applies."""

    amount: Floats
    when: Floats
    schedule: Schedule | None = None


def death_payments(profiles: Profiles, terms: Annuity) -> list[DeathPayment]:
    is_deferred = profiles.years < profiles.column("deferral_years")
    price = DeathPayment(profiles.book.single_premium, is_deferred * 1.0)
    return [
        *([price] if terms.returns_price_in_deferral else []),
        *(_refund(profiles, terms) if terms.cash_refund else []),
    ]


def payable_now(book: Book, terms: Annuity) -> Floats:
    """By policy, the benefit on a last death in the coming month."""
    month = book.duration.clip(min=0) - 12 * book.deferral_years
    due = _due_so_far(terms, int(month.max(initial=0)) + 1)
    frequency = np.searchsorted(FREQUENCIES, book.payments_per_year)
    paid = _starting_income(book, terms) * due[frequency, month.clip(min=0)]
    refund = (book.single_premium - paid).clip(min=0) * terms.cash_refund
    return np.where(month < 0, book.single_premium * terms.returns_price_in_deferral, refund)


def _starting_income(book: Book, terms: Annuity) -> Floats:
    """The yearly income when it starts, or started: today's, moved by the indexation between."""
    years = book.current_year - book.deferral_years
    years = years if terms.indexed_in_deferral else years.clip(min=0)
    return np.asarray(book.sum_insured / (1.0 + terms.indexation) ** years)


def _due_so_far(terms: Annuity, months: int) -> Floats:
    """By [frequency, month since the income started], for a starting income of 1 a year."""
    month, frequency = np.arange(months), np.array(FREQUENCIES)[:, None]
    period = month // (12 // frequency) - (terms.paid_in == "arrears")
    is_due = (month % (12 // frequency) == 0) & (period >= 0)
    instalments = is_due * (1.0 + terms.indexation) ** (period // frequency) / frequency
    return np.asarray(instalments.cumsum(axis=1))


def _refund(profiles: Profiles, terms: Annuity) -> list[DeathPayment]:
    """The price, less the income x what is due so far, each until the month when they meet.

    Policies then share a schedule whenever they share that month and a frequency.
    """
    book, months = profiles.book, 12 * profiles.shape[1]
    price, income = book.single_premium, _starting_income(book, terms)
    years_bought = np.divide(price, income, out=np.full(len(book), np.inf), where=income > 0)
    due = _due_so_far(terms, months)
    frequency = np.searchsorted(FREQUENCIES, book.payments_per_year)
    runs_out = np.zeros(len(book), np.int64)
    for place, each in enumerate(due):
        chosen = frequency == place
        runs_out[chosen] = np.searchsorted(each, years_bought[chosen])
    row, examples = distinct_rows(len(book), (frequency, runs_out))
    width = 12 * -(-int(runs_out.max()) // 12)
    is_open = np.arange(width) < runs_out[examples, None]
    since_start = profiles.years - profiles.column("deferral_years")
    when = ((since_start >= 0) & (since_start < width // 12)) * 1.0

    # A month outside its policy's row is one in which `when` is nil, but it is still read.
    today = months + book.duration - np.minimum(12 * book.deferral_years, months)
    paid = np.pad((is_open * due[frequency[examples], :width]).ravel(), months)
    until_run_out = (np.arange(3 * months) < 2 * months) * 1.0
    return [
        DeathPayment(price, when, Schedule(until_run_out, today + months - runs_out)),
        DeathPayment(-income, when, Schedule(paid, today + row * width)),
    ]
