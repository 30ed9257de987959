"""IBNR, worked from the reported claims and the earned premiums."""

from calendar import monthrange
from datetime import date, timedelta
from itertools import pairwise
from math import ceil, prod
from typing import Any

import numpy as np
import pandas as pd

from pipeline.assurance.books import Books
from pipeline.assurance.ceded_claims import share_by_day
from pipeline.assurance.interest import Vector, risk_free
from pipeline.assurance.treaties import known_treaties
from pipeline.assurance.volumes import driver, products_of

_PERIOD_MONTHS = {"yearly": 12, "quarterly": 3, "monthly": 1}
_DAY = timedelta(1)


def ibnr(books: Books, group: str, basis: Any, claims: pd.DataFrame) -> tuple[float, float]:
    """Gross and reinsured: the value of late claims x (1 + claim rate), and x the ceded share.

    Each is paid at the end of the month that is `payment_months` after its report.
    """
    if basis.method == "average_delay":
        reports = _by_average_delay(books, group, basis)
        starts, by_period = _period_starts(books.day, len(reports), 1), reports[::-1]
    else:
        claims = claims[claims["incurred"] < basis.origins * _PERIOD_MONTHS[basis.grain]]
        reports, by_period = _by_triangle(books, group, basis, claims)
        starts = _period_starts(books.day, basis.origins, _PERIOD_MONTHS[basis.grain])
    paid_at = np.arange(len(reports)) + 1 + basis.payment_months
    value = float(np.sum(reports * risk_free(books, books.day)[paid_at]))
    claim_rate, ceded_share = basis.claim_rate, basis.ceded_share
    if claim_rate is None:
        claim_rate = _claim_rate(books, group, claims)
    products = [books.settings.products[name] for name in products_of(books, group)]
    treaties = known_treaties(books.settings, products, books.day)
    if any(treaty.starts or treaty.recaptured for treaty in treaties.values()):
        ceded_share = share_by_day(books, group, basis, treaties, starts, by_period.tolist())
    elif ceded_share is None:
        cost = claims["cost"].sum()
        ceded_share = claims["ceded_cost"].sum() / cost if round(cost, 4) else 0.0
    return value * (1 + claim_rate), float(value * ceded_share)


def _claim_rate(books: Books, group: str, claims: pd.DataFrame) -> float:
    """The products' rates, weighted by the cost of their claims, or equally if there are none."""
    products = products_of(books, group)
    costs = {name: claims["cost"][claims["product"] == name].sum() for name in products}
    weights = {name: cost for name, cost in costs.items() if round(cost, 4)}
    weights = weights or dict.fromkeys(products, 1.0)
    rates = [books.basis().products[name].expenses.claim_rate for name in weights]
    return float(np.average(rates, weights=list(weights.values())))


def _by_average_delay(books: Books, group: str, basis: Any) -> Vector:
    """Loss ratio x the premium of the last `delay_months`, reported evenly over as many."""
    delay = basis.delay_months
    parts = np.array([min(delay - month, 1.0) for month in range(ceil(delay))])
    if basis.premiums == "in_force":
        premium = driver(books, "premium_in_force", group) * delay / 12
    else:
        earned = _earned_premiums(books, group, _period_starts(books.day, len(parts), 1))
        premium = float(np.sum(earned[::-1] * parts))
    return np.asarray(basis.loss_ratio * premium * parts / delay)


def _by_triangle(
    books: Books, group: str, basis: Any, claims: pd.DataFrame
) -> tuple[Vector, Vector]:
    """The claims still to be reported, by month of report and by origin."""
    months = _PERIOD_MONTHS[basis.grain]
    starts = _period_starts(books.day, basis.origins, months)
    triangle = _triangle(claims, basis.origins, months)
    factors = [_factor(triangle, lag, basis.factors, starts) for lag in range(basis.origins - 1)]
    # By lag, the share of an origin's ultimate claims that has been reported: 1 / F.
    known = [1 / prod([*factors[lag:], basis.factors.tail]) for lag in range(basis.origins)]
    premiums = _earned_premiums(books, group, starts)
    unreported = _by_origin(basis, triangle[:, -1], np.array(known[::-1]), premiums)

    tail_periods = basis.factors.tail_periods
    pattern = np.append(known, np.linspace(known[-1], 1, tail_periods + 1)[1:])
    reports = np.zeros(len(pattern) - 1)
    for lag, amount in enumerate(unreported[::-1]):
        to_come = 1 - known[lag]
        if abs(to_come) > 1e-12:
            reports[: len(reports) - lag] += amount * np.diff(pattern[lag:]) / to_come
        else:
            reports[0] += amount
    return np.repeat(reports / months, months), unreported


def _triangle(claims: pd.DataFrame, origins: int, months: int) -> Vector:
    """Cumulative claims by origin and lag. An origin stays as it is after its latest lag."""
    incurred = origins - 1 - claims["incurred"].to_numpy() // months
    reported = origins - 1 - claims["reported"].to_numpy() // months
    cells = np.zeros((origins, origins))
    np.add.at(cells, (incurred, reported - incurred), claims["cost"].to_numpy())
    return cells.cumsum(axis=1)


def _factor(triangle: Vector, lag: int, chosen: Any, starts: list[date]) -> float:
    """f(k) = the sum of C(i, k + 1) / the sum of C(i, k), unless it is overridden."""
    if lag in chosen.overrides:
        return float(chosen.overrides[lag])
    origins = range(len(triangle) - 1 - lag)
    if chosen.latest:
        origins = origins[-chosen.latest :]
    excluded = [entry.origin for entry in chosen.exclude if entry.lag in (None, lag)]
    used = [i for i in origins if not any(starts[i] <= day < starts[i + 1] for day in excluded)]
    return float(triangle[used, lag + 1].sum()) / float(triangle[used, lag].sum())


def _by_origin(basis: Any, reported: Vector, known: Vector, premiums: Vector) -> Vector:
    """Chain ladder C (F - 1); Bornhuetter-Ferguson L P (1 - 1/F); expected loss ratio L P - C.

    Unless it is given, L is the chain ladder origins' ultimates over their premiums.
    """
    newest_first = [each.method for each in basis.recent for _ in range(each.origins)]
    newest_first += [basis.method] * (basis.origins - len(newest_first))
    methods = np.array(newest_first[::-1])
    on_ladder, ultimates = methods == "chain_ladder", reported / known
    if on_ladder.all():
        return ultimates - reported
    loss_ratio = basis.loss_ratio
    if loss_ratio is None:
        loss_ratio = ultimates[on_ladder].sum() / premiums[on_ladder].sum()
    by_method = {
        "chain_ladder": ultimates - reported,
        "bornhuetter_ferguson": loss_ratio * premiums * (1 - known),
        "expected_loss_ratio": loss_ratio * premiums - reported,
    }
    return np.array([by_method[method][origin] for origin, method in enumerate(methods)])


def _earned_premiums(books: Books, group: str, starts: list[date]) -> Vector:
    """Between each start and the next, at the latest rates. A row is earned evenly by month."""
    rows = books.rows("earned_premiums", product_group=group)
    rows = sorted((r for r in rows if r.period_start <= books.day), key=lambda r: r.period_start)
    began = np.array([_in_months(row.period_start) for row in rows])
    ended = np.array([_in_months(row.period_end + _DAY) for row in rows])
    restated = np.array([row.amount * rows[-1].rate_index / row.rate_index for row in rows])
    overlaps = (
        np.maximum(np.minimum(ended, stop) - np.maximum(began, start), 0)
        for start, stop in pairwise(map(_in_months, starts))
    )
    return np.array([np.sum(restated * months / (ended - began)) for months in overlaps])


def _in_months(morning: date) -> float:
    days = monthrange(morning.year, morning.month)[1]
    return 12 * morning.year + morning.month + (morning.day - 1) / days


def _period_starts(day: date, periods: int, months: int) -> list[date]:
    """Oldest first, and then tomorrow, since the latest period ends with `day`."""
    tomorrow, starts = day + _DAY, []
    for back in range(periods * months, -1, -months):
        year, month = divmod(12 * tomorrow.year + tomorrow.month - 1 - back, 12)
        starts.append(date(year, month + 1, min(tomorrow.day, monthrange(year, month + 1)[1])))
    return starts
