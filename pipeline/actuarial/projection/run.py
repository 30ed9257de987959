"""Projects a book on any number of bases."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pipeline.actuarial.assumptions import Decrement
from pipeline.actuarial.curves import HORIZON
from pipeline.actuarial.decrements import Tables
from pipeline.actuarial.projection import packing
from pipeline.actuarial.projection.balances import project_balances
from pipeline.actuarial.projection.book import THROUGHOUT, Book
from pipeline.actuarial.projection.continuance import Continuance
from pipeline.actuarial.projection.guaranteed import at_unit_prices, guarantee_payments
from pipeline.actuarial.projection.income import project_income
from pipeline.actuarial.projection.lanes import project_lanes
from pipeline.actuarial.projection.pricing import first_year_of
from pipeline.actuarial.projection.products.account import account
from pipeline.actuarial.projection.products.annuity import annuity
from pipeline.actuarial.projection.products.income import disability_income
from pipeline.actuarial.projection.products.lump_sum import lump_sum
from pipeline.actuarial.projection.products.parts import Parts
from pipeline.actuarial.projection.products.schemes import group_risk
from pipeline.actuarial.projection.products.waiver import WAIVER_COLUMNS
from pipeline.actuarial.projection.profiles import Profiles, ProjectionError
from pipeline.actuarial.projection.streams import Flow, Leg, ProjectionBasis
from pipeline.actuarial.tables import CLASS_KEYS, Floats, Ints
from pipeline.actuarial.terms import (
    Account,
    Annuity,
    DisabilityIncome,
    GroupRisk,
    LumpSum,
    PremiumChange,
    Treaty,
)

Projected = LumpSum | DisabilityIncome | Annuity | Account | GroupRisk

WORTH_THREADS = 4_000
"""With fewer policies, most of the time is Python's, which threads cannot share."""
MAX_RUNGS = 2_000_000
"""Profiles x policy years held at once; a book with more is projected in halves."""


@dataclass(frozen=True)
class Projection:
    """A flow that is nil for the whole book is left out."""

    values: dict[Flow, Floats]
    """Present values by policy, if they were asked for."""
    cash_flows: dict[Flow, Floats]
    """By [cell, inside or outside the contract boundary, start or end of the month, month]."""


@dataclass(frozen=True)
class Projector:
    """All that a product's projection needs apart from its policies, in a form that can travel."""

    terms: Projected
    treaty: Treaty | None
    """If it is undated. Dated ones are in each basis."""
    bases: Sequence[ProjectionBasis]
    tables: Tables
    share: Callable[..., Iterable[object]] = map
    """It may give each basis to a thread, which changes no figure."""

    def project(self, book: Book, by_policy: Collection[int] | None = None) -> list[Projection]:
        """One projection for each basis. A `ProjectionError` names a policy that cannot be valued.

        Values by policy are bulky. `by_policy` places the bases that need them, if not all do.
        """
        bases, results = self.bases, [Projection({}, {}) for _ in self.bases]
        if not len(book):
            return results
        shape = (int(book.cell.max()) + 1, 2, 2, months_needed(book, self.terms))
        sizes = [len(book) * (by_policy is None or n in by_policy) for n in range(len(bases))]
        each_basis = self.share if len(bases) > 1 and len(book) >= WORTH_THREADS else map
        whole = slice(0, len(book))
        pending = [whole]
        while pending:
            rows = pending.pop()
            profiles = self.profiles(book if rows == whole else book.take(rows))
            if np.prod(profiles.shape) > MAX_RUNGS:
                middle = (rows.start + rows.stop) // 2
                pending += [slice(middle, rows.stop), slice(rows.start, middle)]
                continue
            layout = packing.Layout.of(profiles, self.terms)
            list(each_basis(partial(self._add, layout, rows, shape), results, bases, sizes))
            if isinstance(self.terms, Account) and self.terms.guarantee:
                paid = guarantee_payments(layout, self.terms, bases, shape, self.share)
                for place, amounts in paid.items():
                    flows = results[place].cash_flows
                    flows["guarantee_payments"] = flows.get("guarantee_payments", 0.0) + amounts
        return results

    def profiles(self, book: Book, *also: Ints) -> Profiles:
        """Policies are told apart by the columns on which any rate of this product depends."""
        terms, names = self.terms, table_names(self.terms, self.treaty, self.bases)
        keys = {key for name in names for key in self.tables(name).keys}
        columns = {"entry_half_years", "loading", "premium_years", *keys.intersection(CLASS_KEYS)}
        if (isinstance(terms, LumpSum) and terms.surrender) or "term" in keys:
            columns.add("term_years")
        if isinstance(terms, LumpSum | DisabilityIncome):
            columns.add("paying_years")
        if any(decrement.improvement for decrement in _decrements(self.bases)):
            columns.add("commencement_year")
        if isinstance(terms, Annuity):
            columns |= {"deferral_years", "guarantee_years", "deceased"}
        if isinstance(terms, Annuity | LumpSum) and any(book.second_sex.categories):
            columns |= {"second_sex", "second_smoker", "second_entry_half_years"}
        if isinstance(terms, Annuity) and all(self.tables(n).age_basis != "nearest" for n in names):
            # Whole ages then serve, and two lives have a quarter as many pairs of them.
            columns -= {"entry_half_years", "second_entry_half_years"}
            also = (*also, book.entry_half_years // 2, book.second_entry_half_years // 2)
        changed = (first_year_of(change, book) for change in _changes(self.bases))
        if isinstance(terms, LumpSum) and terms.premium_waiver:
            columns |= WAIVER_COLUMNS
        return Profiles.of(book, self.tables, columns, *also, *changed)

    def legs(
        self, profiles: Profiles, basis: ProjectionBasis
    ) -> tuple[list[list[Leg]], list[Continuance]]:
        """The legs in each of the basis's periods, and the termination rates that they use."""
        profiles = at_unit_prices(profiles, basis)
        periods = [basis.first_period, basis.assumed] if basis.first_period else [basis.assumed]
        by_year = any(each.termination and each.termination.improvement for each in periods)
        legs, continuances = [], []
        for assumed in periods:
            parts = Parts(profiles, self.terms, self.treaty, assumed, basis)
            match terms := self.terms:
                case LumpSum():
                    legs.append(lump_sum(parts, terms))
                case DisabilityIncome():
                    if assumed.termination is None:
                        raise ProjectionError(0, "disability income needs termination rates")
                    continuances.append(Continuance.of(profiles, assumed.termination, by_year))
                    legs.append(disability_income(parts, terms, continuances[-1]))
                case Annuity():
                    legs.append(annuity(parts, terms))
                case Account():
                    legs.append(account(parts, terms))
                case GroupRisk():
                    legs.append(group_risk(parts))
        return legs, continuances

    def _add(
        self,
        layout: packing.Layout,
        rows: slice,
        shape: Sequence[int],
        result: Projection,
        basis: ProjectionBasis,
        policies: int,
    ) -> None:
        """Add some rows to `result`. `policies` is the length of its values, or 0 for none."""
        if basis.pricing.is_earlier:
            book = basis.pricing.as_priced(layout.profiles.book)
            layout = replace(layout, profiles=replace(layout.profiles, book=book))
        try:
            legs, continuances = self.legs(layout.profiles, basis)
        except ProjectionError as refusal:
            raise ProjectionError(
                rows.start + refusal.row, refusal.problem, refusal.table
            ) from None
        for periods in zip(*legs, strict=True):
            streams, values, totals = _project_leg(layout, periods, basis, shape)
            if not np.isfinite(values.sum()):
                row = int(np.argmin(np.isfinite(values).all(axis=0)))
                gaps = [layout.profiles.gap(row), *(each.gap(row) for each in continuances)]
                error = next(filter(None, gaps), ProjectionError(row, "its value is not a number"))
                raise ProjectionError(rows.start + row, error.problem, error.table)
            for place, shares in enumerate(streams):
                for flow, scale in shares:
                    if flow not in result.cash_flows:
                        result.cash_flows[flow] = np.zeros(shape)
                        result.values.update({flow: np.zeros(policies)} if policies else {})
                    result.cash_flows[flow] += scale * totals[:, :, :, place]
                    if policies:
                        result.values[flow][rows] += scale * values[place]


def _project_leg(
    layout: packing.Layout, periods: Sequence[Leg], basis: ProjectionBasis, shape: Sequence[int]
) -> tuple[list[packing.Shares], Floats, Floats]:
    *places, months = shape
    streams, policies, rates = packing.pack(layout, periods, basis, months)
    claims = packing.pack_claims(layout.profiles, periods)
    values = np.zeros((len(streams), len(layout.profiles.book)))
    totals = np.zeros((*places, len(streams), months))
    if streams and claims:
        project_income(claims, policies, rates, values, totals)
    elif balances := periods[-1].balances:
        project_balances(layout, balances, policies, rates, values, totals)
    elif streams:
        project_lanes(layout.order, layout.blocks, policies, rates, values, totals)
    return streams, values, totals


def months_needed(book: Book, terms: Projected) -> int:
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


def _changes(bases: Sequence[ProjectionBasis]) -> list[PremiumChange]:
    return list(dict.fromkeys(change for basis in bases for change in basis.pricing.changes))


def table_names(
    terms: Projected, treaty: Treaty | None, bases: Sequence[ProjectionBasis]
) -> list[str]:
    """Every table that the projection of this product can look up."""
    names = [
        *(name for decrement in _decrements(bases) for name in decrement.tables),
        *(getattr(each, "premium_rates", None) for each in (terms, treaty, *_changes(bases))),
        *(name for basis in bases for each in basis.cessions for name in each.treaty.tables),
        *(terms.benefit_tables.values() if isinstance(terms, LumpSum) else ()),
        terms.insurance.charge_rates if isinstance(terms, Account) and terms.insurance else None,
    ]
    return [name for name in names if name]
