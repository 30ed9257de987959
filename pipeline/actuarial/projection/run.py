"""Projects a book on any number of bases, in fixed chunks on a pool of threads."""

import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pipeline.actuarial.assumptions import Decrement, ProductBasis
from pipeline.actuarial.curves import HORIZON
from pipeline.actuarial.decrements import Tables
from pipeline.actuarial.projection import kernel, packing, products
from pipeline.actuarial.projection.book import THROUGHOUT, Book
from pipeline.actuarial.projection.continuance import Continuance
from pipeline.actuarial.projection.profiles import Profiles, ProjectionError
from pipeline.actuarial.projection.streams import Flow, Leg, ProjectionBasis
from pipeline.actuarial.tables import CLASS_KEYS, Floats, Ints
from pipeline.actuarial.terms import (
    Account,
    Annuity,
    DisabilityIncome,
    GroupRisk,
    LumpSum,
    Treaty,
)

Projected = LumpSum | DisabilityIncome | Annuity | Account | GroupRisk

CHUNK = 16_384
"""Policies to a task. It is fixed, and tasks are added up in order, so threads change nothing."""
MAX_RUNGS = 2_000_000
"""Profiles x policy years held at once; a book with more is projected in halves."""


@dataclass(frozen=True)
class Projection:
    """A flow that is nil for the whole book is left out."""

    values: dict[Flow, Floats]
    """Present values by policy."""
    cash_flows: dict[Flow, Floats]
    """By [cell, inside or outside the contract boundary, start or end of the month, month]."""
    kernel_seconds: list[float] = field(default_factory=list)
    """The processor time of each call to the kernel."""


def project(
    book: Book,
    terms: Projected,
    treaty: Treaty | None,
    bases: Sequence[ProjectionBasis],
    tables: Tables,
    threads: int | None = None,
) -> list[Projection]:
    """One projection for each basis. A `ProjectionError` names a policy that cannot be valued."""
    if not len(book):
        return [Projection({}, {}) for _ in bases]
    months = _months_needed(book, terms)
    results = [Projection({}, {}) for _ in bases]
    columns = _profile_columns(terms, treaty, bases, tables)
    shape = (int(book.cell.max()) + 1, 2, 2, months)
    pending = [(0, len(book))]
    with ThreadPoolExecutor(threads or os.cpu_count()) as pool:
        while pending:
            start, stop = pending.pop()
            profiles = Profiles.of(book.take(slice(start, stop)), tables, columns)
            if np.prod(profiles.shape) > MAX_RUNGS:
                pending += [((start + stop) // 2, stop), (start, (start + stop) // 2)]
                continue
            batch = _Batch(profiles, terms, treaty, packing.Layout.of(profiles, terms), months)
            for basis, result in zip(bases, results, strict=True):
                try:
                    parts = batch.project(basis, pool.map if stop - start > CHUNK else map)
                except ProjectionError as error:
                    raise ProjectionError(start + error.row, error.problem, error.table) from None
                result.kernel_seconds.extend(batch.seconds)
                batch.seconds.clear()
                for flow, values, totals in parts:
                    if flow not in result.values:
                        result.values[flow] = np.zeros(len(book))
                        result.cash_flows[flow] = np.zeros(shape)
                    result.values[flow][start:stop] += values
                    result.cash_flows[flow][: len(totals)] += totals
    return results


@dataclass(frozen=True)
class FirstClaims:
    """Disability income over a period's months, by [policy, month] or by policy."""

    active: Floats
    paid: Floats
    """For each dollar of monthly benefit, on the claims that begin in the period."""
    cost: Floats
    """The present value of all the payments on those claims."""


@dataclass(frozen=True)
class Description:
    """A book's streams on one basis, for following its first months policy by policy."""

    profiles: Profiles
    terms: Projected
    basis: ProjectionBasis
    layout: packing.Layout
    legs: list[Leg]

    @classmethod
    def of(
        cls,
        book: Book,
        terms: Projected,
        treaty: Treaty | None,
        basis: ProjectionBasis,
        tables: Tables,
    ) -> "Description":
        profiles = Profiles.of(book, tables, _profile_columns(terms, treaty, [basis], tables))
        layout, termination = packing.Layout.of(profiles, terms), basis.assumed.termination
        continuance = None
        if termination and isinstance(terms, DisabilityIncome):
            continuance = Continuance.of(profiles, termination, bool(termination.improvement))
        legs = _Batch(profiles, terms, treaty, layout, 1).legs(basis.assumed, basis, continuance)
        return cls(profiles, terms, basis, layout, legs)

    @property
    def is_yearly(self) -> bool:
        return self.terms.timing.decrements == "yearly"

    @property
    def frequency(self) -> Ints:
        return self.layout.frequency

    def first_claims(self, steps: int) -> FirstClaims:
        book = self.profiles.book
        months = max(_months_needed(book, self.terms), steps + 1)
        _, policies, rates = packing.pack(self.profiles, self.layout, self.legs, self.basis, months)
        claims = packing.pack_claims(self.profiles, self.legs)
        assert claims is not None
        size, work = len(book), np.zeros((4, months + 1))
        first = FirstClaims(np.zeros((size, steps + 1)), np.zeros((size, steps)), np.zeros(size))
        kernel.follow_first_claims(
            claims, policies, rates, work, first.active, first.paid, first.cost
        )
        return first


def _months_needed(book: Book, terms: Projected) -> int:
    ends = book.remaining_months
    if isinstance(terms, DisabilityIncome):
        is_limited = book.benefit_months != THROUGHOUT
        ends = ends + is_limited * (book.waiting_months + book.benefit_months)
    longest = int(np.argmax(np.maximum(ends, book.term_months)))
    if max(ends[longest], book.term_months[longest]) >= HORIZON:
        raise ProjectionError(longest, f"it runs for over {HORIZON // 12} years")
    if terms.timing.decrements == "yearly" and (odd := np.flatnonzero(book.term_months % 12)).size:
        raise ProjectionError(int(odd[0]), "yearly decrements need a term of whole years")
    return max(int(ends.max()), 1)


def _decrements(bases: Sequence[ProjectionBasis]) -> list[Decrement]:
    assumed = [each for basis in bases for each in (basis.assumed, basis.first_period) if each]
    return [value for each in assumed for _, value in each if isinstance(value, Decrement)]


def table_names(
    terms: Projected, treaty: Treaty | None, bases: Sequence[ProjectionBasis]
) -> list[str]:
    """Every table that the projection of this product can look up."""
    surrender = terms.surrender if isinstance(terms, LumpSum) else None
    names = [
        *(decrement.table for decrement in _decrements(bases)),
        *(getattr(each, "premium_rates", None) for each in (terms, treaty)),
        surrender.mortality if surrender else None,
    ]
    return [name for name in names if name]


def _profile_columns(
    terms: Projected, treaty: Treaty | None, bases: Sequence[ProjectionBasis], tables: Tables
) -> set[str]:
    """The columns on which any rate of this product depends."""
    keys = {key for name in table_names(terms, treaty, bases) for key in tables(name).keys}
    columns = {"entry_half_years", "loading", "premium_years", *keys.intersection(CLASS_KEYS)}
    if (isinstance(terms, LumpSum) and terms.surrender) or "term" in keys:
        columns.add("term_years")
    if any(decrement.improvement for decrement in _decrements(bases)):
        columns.add("commencement_year")
    if isinstance(terms, Annuity):
        columns |= {"guarantee_years", "second_sex", "second_entry_half_years"}
    return columns


@dataclass(frozen=True)
class _Batch:
    profiles: Profiles
    terms: Projected
    treaty: Treaty | None
    layout: packing.Layout
    months: int
    seconds: list[float] = field(default_factory=list)

    def project(
        self, basis: ProjectionBasis, map_chunks: Callable[..., Any]
    ) -> list[tuple[Flow, Floats, Floats]]:
        """Each stream's flow, present values and totals."""
        periods = [basis.first_period, basis.assumed] if basis.first_period else [basis.assumed]
        by_year = any(each.termination and each.termination.improvement for each in periods)
        continuances = [
            Continuance.of(self.profiles, each.termination, by_year)
            if each.termination and isinstance(self.terms, DisabilityIncome)
            else None
            for each in periods
        ]
        described = [
            self.legs(assumed, basis, continuance)
            for assumed, continuance in zip(periods, continuances, strict=True)
        ]
        parts = [
            part
            for leg in zip(*described, strict=True)
            for part in self._project_leg(leg, basis, map_chunks)
        ]
        for _, values, _ in parts:
            if not np.isfinite(values.sum()):
                row = int(np.argmin(np.isfinite(values)))
                gaps = (each.gap(row) for each in (self.profiles, *continuances) if each)
                raise next(filter(None, gaps), ProjectionError(row, "its value is not a number"))
        return parts

    def legs(
        self, assumed: ProductBasis, basis: ProjectionBasis, continuance: Continuance | None
    ) -> list[Leg]:
        terms = self.terms
        parts = products.Parts(self.profiles, terms, self.treaty, assumed, basis)
        match terms:
            case LumpSum():
                return products.lump_sum(parts, terms)
            case DisabilityIncome():
                if continuance is None:
                    raise ProjectionError(0, "disability income needs termination rates")
                return products.disability_income(parts, terms, continuance)
            case Annuity():
                return products.annuity(parts, terms)
            case Account():
                return products.account(parts, terms)
            case GroupRisk():
                return products.group_risk(parts, terms)

    def _project_leg(
        self, periods: Sequence[Leg], basis: ProjectionBasis, map_chunks: Callable[..., Any]
    ) -> list[tuple[Flow, Floats, Floats]]:
        layout, book = self.layout, self.profiles.book
        flows, policies, rates = packing.pack(self.profiles, layout, periods, basis, self.months)
        if not flows:
            return []
        claims = packing.pack_claims(self.profiles, periods)
        values = np.empty((len(flows), len(book)))

        def project_chunk(start: int) -> tuple[int, Floats]:
            rows = layout.order[start : start + CHUNK]
            first, last = book.cell[rows[0]], book.cell[rows[-1]]
            totals = np.zeros((last - first + 1, 2, 2, len(flows), self.months))
            began = time.thread_time()
            if claims is None:
                blocks = layout.blocks[start : start + CHUNK]
                kernel.project_lanes(rows, blocks, policies, rates, values, totals)
            else:
                kernel.project_income(rows, claims, policies, rates, values, totals)
            self.seconds.append(time.thread_time() - began)
            return first, totals

        totals = np.zeros((book.cell[layout.order[-1]] + 1, 2, 2, len(flows), self.months))
        for first, part in map_chunks(project_chunk, range(0, len(book), CHUNK)):
            totals[first : first + len(part)] += part
        return [(flow, values[i], totals[:, :, :, i]) for i, flow in enumerate(flows)]
