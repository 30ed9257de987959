"""The reinsurer's share of unreported claims, taken a day of incidence at a time."""

from collections.abc import Sequence
from datetime import date, timedelta
from functools import cache
from typing import Any

from pipeline.assurance.books import Books
from pipeline.assurance.treaties import is_in_force, takes_in_force
from pipeline.assurance.volumes import admission_rates, products_of

CLAIMS = "assurance/ceded_claims"
_DAY = timedelta(1)


def share_by_day(
    books: Books,
    group: str,
    basis: Any,
    treaties: dict[str, Any],
    starts: Sequence[date],
    unreported: Sequence[float],
) -> float:
    """Each period's `unreported` claims fall evenly from its start until the next one's.

    A day's share is nil with no treaty in force. Otherwise it is the basis's, or that of the
    reported claims incurred while the same treaties were in force.
    """
    products = products_of(books, group)
    rates = admission_rates(books)
    claims = books.select(CLAIMS, products, [rates[name] for name in products])
    if basis.method != "average_delay":
        claims = [each for each in claims if each.incidence_date >= starts[0]]

    def in_force(day: date) -> frozenset[str]:
        return frozenset(name for name, each in treaties.items() if is_in_force(each, day))

    @cache
    def share(under: frozenset[str]) -> float:
        if not under or basis.ceded_share is not None:
            return basis.ceded_share if under else 0.0
        alike = [each for each in claims if in_force(each.incidence_date) == under]
        if round(cost := sum(each.cost for each in alike), 4):
            return float(sum(each.ceded_cost for each in alike) / cost)
        # With no claim yet, a treaty for new business has added nothing to the share before it.
        new = [treaties[name] for name in under if treaties[name].starts]
        began = [each.starts.start for each in new if not takes_in_force(each)]
        return share(in_force(max(began) - _DAY)) if began else 0.0

    ceded = whole = 0.0
    for first, stop, amount in zip(starts, starts[1:], unreported, strict=False):
        if amount > 0:
            days = [first + timedelta(n) for n in range((stop - first).days)]
            ceded += amount * sum(share(in_force(day)) for day in days) / len(days)
            whole += amount
    return ceded / whole if whole else 0.0
