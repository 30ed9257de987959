"""A batch of one product's policies: valued by benefit, and followed through the year.

A benefit that is partly on claim has several rows, which share its benefit number.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from pipeline.actuarial.cash_flows import BENEFITS, COMMISSIONS, EXPENSES, REINSURED, Signs
from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.projection.exposure import CAUSES, Exits, Year, follow_year
from pipeline.actuarial.projection.kept_cover import with_cover_kept
from pipeline.actuarial.projection.returns import later_returns, with_returns
from pipeline.actuarial.projection.rises import collected
from pipeline.actuarial.projection.run import Projection, Projector
from pipeline.actuarial.projection.streams import ProjectionBasis
from pipeline.actuarial.tables import Floats, Ints
from pipeline.actuarial.terms import GroupRisk, LumpSum

_RENEWAL_MONTHS = 12


def are_alike(one: ProjectionBasis, other: ProjectionBasis) -> bool:
    """As when nothing has changed since last year, so that one projection serves both."""
    return (
        (one.assumed, one.first_period, one.first_months, one.pricing)
        == (other.assumed, other.first_period, other.first_months, other.pricing)
        and one.cessions == other.cessions
        and (one.scenarios, one.unit_prices) == (other.scenarios, other.unit_prices)
        and np.array_equal(one.discount.factors, other.discount.factors)
        and np.array_equal(one.prices, other.prices)
    )


def policy_values(projected: Projection, numbers: Ints, tax_rate: float) -> dict[str, Floats]:
    """Each benefit's present values. BEL = benefits + expenses + commissions - premiums."""
    firsts, values = np.flatnonzero(np.diff(numbers, prepend=-1)), projected.values

    def value(signs: Signs, after_tax: float = 1.0) -> Floats:
        parts = (sign * values[flow] for flow, sign in signs.items() if flow in values)
        by_row = after_tax * sum(parts, np.zeros(len(numbers)))
        return np.add.reduceat(by_row, firsts) if len(firsts) < len(by_row) else by_row

    premiums = value({"premiums": 1})
    benefits = value(BENEFITS)
    expenses = value(EXPENSES, 1 - tax_rate)
    commissions = value(COMMISSIONS, 1 - tax_rate)
    return {
        "pv_premiums": premiums,
        "pv_benefits": benefits,
        "pv_expenses": expenses,
        "pv_commissions": commissions,
        "bel": benefits + expenses + commissions - premiums,
        "reinsured_bel": value(REINSURED),
    }


@dataclass(frozen=True)
class YearToDate:
    months_elapsed: float
    exits: Exits | None
    """In order of benefit number, which is their `row`. None if they are not known."""

    def of_batch(self, numbers: Ints) -> "YearToDate":
        """With only that batch's exits, each at the first row of its benefit in the batch."""
        if (exits := self.exits) is None:
            return self
        part = slice(*np.searchsorted(exits.row, [numbers[0], numbers[-1] + 1]))
        rows = np.searchsorted(numbers, exits.row[part])
        kept = None if exits.kept_cover is None else exits.kept_cover[part]
        exits = Exits(rows, exits.cause[part], exits.steps[part], exits.policy_count[part], kept)
        return replace(self, exits=exits)


@dataclass(frozen=True)
class Batch:
    numbers: Ints
    results: dict[str, Projection]
    year: Year | None
    gaps: dict[str, Projection]
    """By cause, the participating policies that it added or took away in the year."""
    sizes: Floats
    """By [policies or their cover, cell]. Cover is the sum insured and the account balance."""


def project(
    book: Book,
    numbers: Ints,
    projector: Projector,
    places: Mapping[str, int],
    by_policy: bool,
    actual: YearToDate | None,
) -> Batch:
    """`places` finds each named basis among the projector's."""
    earning = [place for place, basis in enumerate(projector.bases) if basis.counts_return]
    results = projector.project(book, [0, *earning] if by_policy else earning)
    for place in earning:
        results[place] = with_returns(book, results[place], projector.bases[place].discount)
    year, gaps = _follow(book, numbers, projector, results[0], actual) if actual else (None, {})
    by_basis = {name: results[place] for name, place in places.items()}
    cover = book.policy_count * (book.sum_insured + book.account_balance)
    sizes = np.stack([np.bincount(book.cell, each) for each in (book.policy_count, cover)])
    return Batch(numbers, by_basis, year, gaps, sizes.astype(float))


def _follow(
    book: Book, numbers: Ints, projector: Projector, projected: Projection, actual: YearToDate
) -> tuple[Year, dict[str, Projection]]:
    """From the batch's projection from the opening date, on the projector's one basis."""
    projector = replace(projector, bases=[replace(projector.bases[0], counts_cover=False)])
    values = dict(projected.values)
    values.pop("sum_insured", None)
    if projector.bases[0].counts_return:
        values["investment_return"] = later_returns(book, projector, values, actual.months_elapsed)
    if isinstance(projector.terms, GroupRisk):
        # A scheme renews unless a movement says that it did not.
        book, values = replace(book, term_months=book.term_months + _RENEWAL_MONTHS), {}
    first_rows = np.searchsorted(numbers, numbers)
    year = follow_year(projector, book, values, actual.months_elapsed, actual.exits, first_rows)
    year = with_cover_kept(year, projector, book, actual.months_elapsed, actual.exits)
    rises = collected(projector, book, actual.months_elapsed, actual.exits, first_rows)
    year, gaps = replace(year, rises=rises), {}
    if isinstance(projector.terms, LumpSum) and projector.terms.bonus:
        # Bonuses are valued on monthly vectors, so each cause's gap is projected as a book.
        for cause, gap in zip(CAUSES, year.gaps, strict=True):
            if gap.any():
                gone = replace(book, cell=0 * book.cell, policy_count=book.policy_count * gap)
                (gaps[cause],) = projector.project(gone, by_policy=())
    return year, gaps
