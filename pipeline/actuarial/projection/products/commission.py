"""Commission on regular premiums, and what a lapse returns of it."""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.actuarial.premium_assumptions import Clawback
from pipeline.actuarial.projection.kernel import AT_END, IN_ADVANCE
from pipeline.actuarial.projection.products.parts import Parts
from pipeline.actuarial.projection.schedules import Schedule
from pipeline.actuarial.projection.streams import Pattern, Stream
from pipeline.actuarial.tables import Floats, Ints


@dataclass(frozen=True)
class Charge:
    """A premium or a fee. A policy year's is `amount` x `due`."""

    amount: Floats
    """By policy."""
    due: Floats
    """By [profile, policy year]."""
    at_issue: Floats
    """By profile, as a column: the first year's `due`, before any waiver."""


def commission_on(
    parts: Parts, charge: Charge, instalments: list[Stream], lapses: Floats | float
) -> list[Stream]:
    """`instalments` are the charge's in the first policy year, and after it."""
    commission, (first, later) = parts.assumed.commission, instalments
    initial = replace(first, flow="initial_commissions", scale=commission.initial)
    is_upfront = commission.initial_paid == "at_issue"
    if is_upfront:
        once = np.where(parts.profiles.years == 0, charge.at_issue, 0.0)
        initial = replace(initial, timing=IN_ADVANCE, factor=once, pattern=Pattern.FIRST_MONTH)
    renewal = replace(later, flow="renewal_commissions", scale=commission.renewal)
    streams = [initial, parts.renewal_cost(renewal)]
    if scale := commission.clawback:
        streams.append(_clawback(parts, scale, charge.amount, lapses * charge.at_issue, is_upfront))
    return streams


def single_premium_clawback(parts: Parts, lapses: Floats | float) -> list[Stream]:
    scale, single = parts.assumed.commission.clawback, parts.profiles.book.single_premium
    return [_clawback(parts, scale, single, lapses, True)] if scale and single.any() else []


def _clawback(
    parts: Parts, scale: Clawback, amount: Floats, lapsing: Floats | float, is_upfront: bool
) -> Stream:
    """Lapses x the initial commission paid so far x the scale, at the end of the step.

    A policy in force is taken to have paid the basis's rate on its first year's premium, which is
    today's without the growth since.
    """
    profiles, book = parts.profiles, parts.profiles.book
    if steps := getattr(parts.terms, "premium_rates", None):
        profiles.table(steps, first_year=0, is_divisor=True)  # So that a gap there is named.

    def returned(month: Ints, frequency: Ints) -> Floats:
        paid = np.minimum((month * frequency // 12 + 1) / frequency, 1.0)
        return scale.share(month) * (1.0 if is_upfront else paid)

    return Stream(
        "clawbacks",
        AT_END,
        amount,
        np.where(12 * profiles.years < len(scale.monthly_scale), lapsing, 0.0),
        pattern=Pattern.LAST_MONTH if parts.is_yearly else Pattern.EVERY_MONTH,
        scale=parts.assumed.commission.initial,
        schedule=Schedule.of(book, returned, book.payments_per_year),
    )
