"""The pieces that products share."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pipeline.actuarial.assumptions import Decrement, ProductBasis
from pipeline.actuarial.projection import decreasing
from pipeline.actuarial.projection.kernel import AT_END, AT_START, IN_ADVANCE
from pipeline.actuarial.projection.profiles import Profiles
from pipeline.actuarial.projection.schedules import Schedule
from pipeline.actuarial.projection.streams import (
    Flow,
    Leg,
    Pattern,
    ProjectionBasis,
    Stream,
)
from pipeline.actuarial.tables import Floats, Keys, monthly_rate
from pipeline.actuarial.terms import LumpSum, Terms, Treaty


@dataclass(frozen=True)
class Parts:
    """The pieces that products share, for one book on one set of assumptions."""

    profiles: Profiles
    terms: Terms
    treaty: Treaty | None
    assumed: ProductBasis
    basis: ProjectionBasis

    @property
    def is_yearly(self) -> bool:
        return self.terms.timing.decrements == "yearly"

    def chance(
        self, decrement: Decrement | None, is_loaded: bool = False, keys: Keys | None = None
    ) -> Floats:
        """Of the event in one step."""
        if decrement is None:
            return np.zeros((1, 1))
        rates = self.profiles.rates(decrement, keys)
        if is_loaded:
            rates = np.minimum(rates * (1 + self.profiles.column("loading")), 1.0)
        return self.in_a_step(rates)

    def in_a_step(self, yearly: Floats) -> Floats:
        return yearly if self.is_yearly else monthly_rate(yearly)

    def leg(self, streams: list[Stream], survival: Floats | float, **exits: Floats) -> Leg:
        if self.is_yearly:
            return Leg(streams, 1.0, survival, exits=exits)
        return Leg(streams, survival, exits=exits)

    def cover(
        self, amount: Floats, factor: Floats | float, index: Floats | None = None
    ) -> list[Stream]:
        cover = Stream("sum_insured", AT_START, amount, factor, index, schedule=self.cover_schedule)
        return [cover] if self.basis.counts_cover else []

    @cached_property
    def indexation(self) -> Floats:
        return (1.0 + self.terms.indexation) ** self.profiles.years

    @cached_property
    def sum_insured(self) -> Floats:
        """As at commencement, for use with `indexation` and `cover_schedule`."""
        book = self.profiles.book
        if isinstance(self.terms, LumpSum) and self.terms.decreasing:
            return book.sum_insured / decreasing.listed_share(book, self.terms.decreasing)
        return book.sum_insured / self.profiles.today(self.indexation)

    @cached_property
    def cover_schedule(self) -> Schedule | None:
        if isinstance(self.terms, LumpSum) and self.terms.decreasing:
            return decreasing.schedule_of(self.profiles.book, self.terms.decreasing)
        return None

    def on_exit(self, flow: Flow, amount: Floats, factor: Floats) -> Stream:
        if self.terms.timing.claims == "start":
            pattern = Pattern.FIRST_MONTH if self.is_yearly else Pattern.EVERY_MONTH
            return Stream(flow, AT_START, amount, factor, pattern=pattern)
        pattern = Pattern.LAST_MONTH if self.is_yearly else Pattern.EVERY_MONTH
        return Stream(flow, AT_END, amount, factor, pattern=pattern)

    def renewal_cost(self, stream: Stream) -> Stream:
        """Move a cost from the start of its step to the end, if the product's timing says so."""
        if self.terms.timing.renewal_costs == "start":
            return stream
        pattern = Pattern.LAST_MONTH if self.is_yearly else stream.pattern
        return replace(stream, timing=AT_END, pattern=pattern)

    def upkeep(self, share: Floats | float = 1.0, factor: Floats | float = 1.0) -> list[Stream]:
        """The cost of maintaining policies and, if asked for, their count."""
        steps, pattern = (1, Pattern.FIRST_MONTH) if self.is_yearly else (12, Pattern.EVERY_MONTH)
        cost = factor * self.assumed.expenses.maintenance_per_policy / steps
        maintenance = Stream("expenses", IN_ADVANCE, share, cost, self.basis.prices, pattern)
        count = Stream("policies", AT_START, share, factor)
        return [self.renewal_cost(maintenance), *([count] if self.basis.counts_policies else [])]

    def commencement(self) -> list[Stream]:
        """Acquisition costs and any single premium, which only future business has to come."""
        book, first_year = self.profiles.book, (self.profiles.years == 0) * 1.0
        is_future = (book.duration + book.is_part_month <= 0) * 1.0
        cost = self.assumed.expenses.acquisition_per_policy
        prices = self.basis.prices if self.basis.inflates_acquisition else None

        def once(flow: Flow, amount: Floats, rate: float, index: Floats | None = None) -> Stream:
            return Stream(flow, IN_ADVANCE, amount, rate * first_year, index, Pattern.FIRST_MONTH)

        return [
            once("acquisition_expenses", is_future, cost, prices),
            once("premiums", book.single_premium, 1.0),
            once("initial_commissions", book.single_premium, self.assumed.commission.initial),
        ]

    def first_and_later(self, flow: Flow, amount: Floats, due: Floats) -> list[Stream]:
        """Instalments in the first policy year and after it, which bear different commission."""
        is_first = self.profiles.years == 0
        return [
            Stream(flow, IN_ADVANCE, amount, np.where(when, due, 0.0), pattern=Pattern.INSTALMENTS)
            for when in (is_first, ~is_first)
        ]
