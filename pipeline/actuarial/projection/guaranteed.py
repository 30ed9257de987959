"""Guaranteed accounts, laid out for `shortfalls.py`, and the mean payments that come back."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from pipeline.actuarial.projection.book import NO_GUARANTEE
from pipeline.actuarial.projection.packing import Layout
from pipeline.actuarial.projection.products.account import account, rolled_balances
from pipeline.actuarial.projection.products.parts import Parts
from pipeline.actuarial.projection.profiles import Profiles
from pipeline.actuarial.projection.shortfalls import (
    Contracts,
    Shortfalls,
    Weights,
    project_shortfalls,
)
from pipeline.actuarial.projection.streams import ProjectionBasis
from pipeline.actuarial.tables import Floats, Ints
from pipeline.actuarial.terms import Account

_CELLS = 2**17
"""Policies x scenarios, or policies x months, held at once."""


def at_unit_prices(profiles: Profiles, basis: ProjectionBasis) -> Profiles:
    """A stress moves only the balances that are already invested."""
    if basis.unit_prices == 1:
        return profiles
    book = profiles.book
    multiple = np.where(book.duration + book.is_part_month > 0, basis.unit_prices, 1.0)
    return replace(profiles, book=replace(book, account_balance=book.account_balance * multiple))


@dataclass(frozen=True)
class _Months:
    """Some policies' months, by [policy, month]."""

    rows: Ints
    profile: Ints
    year: Ints
    month_of_year: Ints
    is_covered: Any

    @classmethod
    def of(cls, profiles: Profiles, rows: Ints) -> "_Months":
        book = profiles.book
        remaining = book.remaining_months[rows, None]
        month = np.arange(max(remaining.max(), 1))
        duration = book.duration[rows, None] + month
        years = duration // 12
        year, is_covered = years.clip(0, profiles.shape[1] - 1), (years >= 0) & (month < remaining)
        return cls(rows, profiles.of_policy[rows, None], year, duration - 12 * years, is_covered)

    def look_up(self, ladder: Floats | float) -> Floats:
        """From [profile, policy year]. It is nil outside the policy's term."""
        rungs = np.atleast_2d(ladder)
        place = (self.profile * (rungs.shape[0] > 1), self.year * (rungs.shape[1] > 1))
        return np.where(self.is_covered, rungs[place], 0.0)


@dataclass(frozen=True)
class _Lives:
    """The policies expected, by [policy, month], and those left to mature."""

    in_force: Floats
    deaths: Floats
    maturing: Floats


class GuaranteedBook:
    """One book of a guaranteed product, on one basis."""

    def __init__(self, layout: Layout, terms: Account, basis: ProjectionBasis) -> None:
        assert terms.guarantee and basis.scenarios
        self.layout, self.terms, self.basis = layout, terms, basis
        self.guarantee, self.surprises = terms.guarantee, basis.scenarios.by_month
        self.parts = Parts(
            at_unit_prices(layout.profiles, basis), terms, None, basis.assumed, basis
        )
        self.book, self.balances = self.parts.profiles.book, rolled_balances(self.parts, terms)
        periods = [basis.first_period or basis.assumed, basis.assumed]
        self.legs = [account(replace(self.parts, assumed=each), terms)[0] for each in periods]

    @cached_property
    def growth(self) -> Floats:
        """By [month, scenario]."""
        return self.surprises * self.balances.growth[: len(self.surprises), None]

    def has_balances_of(self, other: "GuaranteedBook") -> bool:
        """As when a stress changes only the exits."""
        is_alike = self.surprises is other.surprises
        is_alike &= self.basis.unit_prices == other.basis.unit_prices
        return is_alike and np.array_equal(self.balances.growth, other.balances.growth)

    def chunks(self) -> Iterator[Ints]:
        """The rows that have a guarantee, with those of like terms together."""
        order = np.argsort(self.book.remaining_months, kind="stable")
        order = order[self.book.guaranteed_amount[order] != NO_GUARANTEE]
        size = max(_CELLS // max(self.surprises.shape), 1)
        return (order[first : first + size] for first in range(0, len(order), size))

    def value(self, rows: Ints) -> tuple[Floats, Floats]:
        """`Shortfalls.values`, and each policy's fees if no return is a surprise."""
        months = _Months.of(self.parts.profiles, rows)
        project = self._projection(months, self.lives(months))
        certain = np.array(self.balances.growth[:, None])
        return project(self.growth).values, project(certain).values[-1, :, 0]

    def shortfalls(self, months: _Months, lives: _Lives) -> Shortfalls:
        return self._projection(months, lives)(self.growth)

    def lives(self, months: _Months) -> _Lives:
        def chance(cause: str) -> Floats:
            first, later = (months.look_up((leg.exits or {})[cause]) for leg in self.legs)
            return np.where(np.arange(later.shape[1]) < self.basis.first_months, first, later)

        dying, count = chance("mortality"), self.book.policy_count[months.rows, None]
        left = count * np.cumprod(1 - dying - chance("lapses"), axis=1)
        in_force = np.hstack([count, left[:, :-1]]) * months.is_covered
        return _Lives(in_force, in_force * dying, left[:, -1])

    def _projection(self, months: _Months, lives: _Lives) -> Callable[[Floats], Shortfalls]:
        contracts, factors = self._contracts(months), self.basis.discount.factors
        start, end = factors[: lives.deaths.shape[1]], factors[1 : lives.deaths.shape[1] + 1]
        end_fee = self.terms.fee_rate / 12 - self.balances.start_fee
        weights = Weights(
            maturities=lives.maturing * factors[contracts.remaining],
            deaths=lives.deaths * end,
            start_fees=lives.in_force * contracts.start_fee * start,
            end_fees=lives.in_force * end_fee / (1 - end_fee) * end,
        )
        return partial(
            project_shortfalls,
            contracts,
            weights,
            measured_at=0.5 if self.guarantee.death_measured == "middle" else 1.0,
            may_lapse=self.balances.lapses_when_exhausted,
        )

    def _contracts(self, months: _Months) -> Contracts:
        rows, balances, ladders = months.rows, self.balances, self.balances.ladders[:, 1:]
        is_due = months.is_covered * 1.0
        is_due[self.book.is_part_month[rows], 0] = 0.0
        instalment = balances.instalments[self.layout.frequency[rows, None], months.month_of_year]
        part_paid = is_due * instalment * months.look_up(ladders[..., 1])
        on_death, at_maturity = self._guaranteed(months, part_paid * self._premiums[rows, None])
        return Contracts(
            opening=balances.opening[rows],
            first_month=np.maximum(-self.book.duration[rows], 0),
            remaining=self.book.remaining_months[rows],
            at_maturity=at_maturity * ("maturity" in self.guarantee.pays_on),
            on_death=on_death * ("death" in self.guarantee.pays_on),
            paid_in=part_paid * balances.contribution[rows, None],
            start_fee=is_due * balances.start_fee,
            cover=months.look_up(ladders[..., 2]) * balances.sum_insured[rows, None],
            charge_rate=is_due * months.look_up(ladders[..., 3]),
        )

    @cached_property
    def _premiums(self) -> Floats:
        """A year's contributions, as at commencement."""
        return self.book.annual_premium / self.parts.profiles.today(self.parts.indexation)

    def _guaranteed(self, months: _Months, contributions: Floats) -> tuple[Floats, Floats]:
        """Each month, (the amount + its share of the contribution) x a month's roll-up."""
        guarantee, today = self.guarantee, self.book.guaranteed_amount[months.rows, None]
        growth = np.where(months.is_covered, (1 + guarantee.roll_up_rate) ** (1 / 12), 1.0)
        grown = np.cumprod(growth, axis=1)
        added = np.cumsum(guarantee.contribution_share * contributions * growth / grown, axis=1)
        closing = (today + added) * grown
        is_midway = guarantee.death_measured == "middle"
        return (closing + closing / growth) / 2 if is_midway else closing, closing[:, -1]

    def add_payments(
        self, totals: Floats, months: _Months, lives: _Lives, mean: Shortfalls
    ) -> None:
        """To [cell, boundary, moment, month]. A maturity that is overdue is paid at once."""
        cell, inside = self.book.cell[months.rows], self.layout.inside[months.rows]
        month = np.arange(lives.deaths.shape[1])
        for place in np.unique(cell):
            paid = (lives.deaths * mean.on_death)[cell == place]
            is_beyond = month >= inside[cell == place, None]
            totals[place, 0, 1, : len(month)] += (paid * ~is_beyond).sum(axis=0)
            totals[place, 1, 1, : len(month)] += (paid * is_beyond).sum(axis=0)
        remaining = self.book.remaining_months[months.rows]
        last = np.maximum(remaining - 1, 0)
        when = (cell, (last >= inside) * 1, (remaining > 0) * 1, last)
        np.add.at(totals, when, lives.maturing * mean.at_maturity)


def guarantee_payments(
    layout: Layout,
    terms: Account,
    bases: Sequence[ProjectionBasis],
    shape: Sequence[int],
    share: Callable[..., Iterable[Any]],
) -> dict[int, Floats]:
    """The mean cash flows on each basis that has scenarios, by its place.

    Bases with the same balances share one pass over the scenarios. `share` may use threads.
    """
    books = {
        n: GuaranteedBook(layout, terms, each) for n, each in enumerate(bases) if each.scenarios
    }
    twin = {n: next(m for m in books if books[n].has_balances_of(books[m])) for n in books}
    totals: dict[int, Floats] = {n: np.zeros(shape) for n in books}

    def project(rows: Ints) -> dict[int, Floats]:
        months, means = _Months.of(layout.profiles, rows), {}
        paid: dict[int, Floats] = {}
        for n, book in books.items():
            lives, paid[n] = book.lives(months), np.zeros(shape)
            if twin[n] == n:
                means[n] = book.shortfalls(months, lives)
            book.add_payments(paid[n], months, lives, means[twin[n]])
        return paid

    chunks = list(books[min(books)].chunks()) if books else []
    # A few at a time, so that their totals are not all held at once.
    for first in range(0, len(chunks), 16):
        for paid in share(project, chunks[first : first + 16]):
            for n, each in paid.items():
                totals[n] += each
    return totals
