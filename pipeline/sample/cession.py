"""What one treaty takes of a product's policies, and what it charges, month by month."""

from collections.abc import Iterator
from math import inf

import numpy as np
import pandas as pd

from pipeline.actuarial.tables import Floats, Ints
from pipeline.actuarial.terms.treaties import TreatyEvent
from pipeline.errors import UsageError
from pipeline.sample.lives import Lives
from pipeline.sample.scenario import months_to
from pipeline.sample.world import World


class Cession:
    """An item has effect from its own day, whenever it was announced."""

    def __init__(self, name: str, issued: pd.DataFrame, world: World) -> None:
        self.name, self.world = name, world
        self.treaty = treaty = world.bases.office.settings.treaties[name]
        self.first, self.stop = self._month(treaty.starts, -inf), self._month(treaty.recaptured)
        self.changes = [(self._month(change), change) for change in treaty.changes]
        self.start = issued["start"].to_numpy()
        self.gap = 12 // issued["payments_per_year"].to_numpy()
        """Months between instalments."""
        self.takes = self.start < min(self._month(treaty.closes), self.stop)
        if treaty.starts and treaty.starts.takes == "new_business":
            self.takes &= self.start >= self.first
        self.share: Floats = treaty.share * self.takes
        """Under a surplus treaty, the whole book sets this from each life's cover."""
        self.loaded = 1 + issued["loading"].to_numpy() * treaty.takes_loading
        self.rates = {table: np.zeros(len(issued)) for table in treaty.tables}
        """Loaded, for the current policy year."""

    def _month(self, event: TreatyEvent | None, otherwise: float = inf) -> float:
        if event and event.start.day != 1:
            raise UsageError(
                f"The simulator works in whole months, and the treaty '{self.name}' has an item "
                f"from {event.start}. Give the first day of a month."
            )
        return months_to(event.start) - 1 if event else otherwise

    @property
    def on_risk(self) -> bool:
        return self.first <= self.world.month < self.stop

    def look_up_rates(self, lives: Lives, rows: Ints, year: Ints) -> None:
        for table, rates in self.rates.items():
            rates[rows] = lives.look_up(self.world.bases.table(table), year) * self.loaded[rows]

    def cash(self, premium: Floats, cover: Floats) -> Iterator[tuple[Floats, Floats]]:
        """This month's payments to the reinsurer, each with its rate of commission.

        `premium` is the office's own for a year, and `cover` the sum insured, on paying policies.
        """
        month = self.world.month
        since_due = (month - self.start) % self.gap
        until_due = -since_due % self.gap
        if self.on_risk:
            # A policy that is taken over between instalments pays until its next one.
            months = self.gap * (since_due == 0) + until_due * (month == self.first)
            yield self._priced(month, premium, cover, months / 12)
        elif month == self.stop and self.treaty.recaptured:
            yield self._priced(month - since_due, premium, cover, -until_due / 12)
            payment, _ = self._priced(month, premium, cover, self.treaty.recaptured.payment)
            yield payment, np.zeros(len(payment))

    def _priced(
        self, due: Ints | int, premium: Floats, cover: Floats, years: Floats | float
    ) -> tuple[Floats, Floats]:
        """That many years' premium, and its rate of commission, on the terms of the month `due`."""
        is_first_year = self.world.month - self.start < 12
        terms, paid, commission = self.treaty, np.zeros(len(cover)), np.zeros(len(cover))
        for month, change in ((-inf, None), *self.changes):
            terms = terms.model_copy(update=change.new_terms) if change else terms
            yearly = cover * self.rates[terms.premium_rates] if terms.premium_rates else premium
            rate = np.where(is_first_year, terms.initial_commission, terms.renewal_commission)
            paid = np.where(due >= month, yearly * years * self.share * terms.premium_scale, paid)
            commission = np.where(due >= month, rate, commission)
        return paid, commission
