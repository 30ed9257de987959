"""Termination rates for the disability claims that a book may yet have."""

from dataclasses import dataclass

import numpy as np

from pipeline.actuarial.assumptions import Decrement
from pipeline.actuarial.decrements import yearly_rates
from pipeline.actuarial.projection.book import THROUGHOUT
from pipeline.actuarial.projection.profiles import Profiles, ProjectionError, missing_rate
from pipeline.actuarial.tables import CLASS_KEYS, Floats, Ints, Keys, monthly_rate


@dataclass(frozen=True)
class Continuance:
    """One row of rates for each class and age at which a claim can start."""

    profiles: Profiles
    table_names: list[str]
    row: Ints
    """By [profile, policy year]."""
    keys: Keys
    persistence: Floats
    """By [row, claim year]."""

    @classmethod
    def of(cls, profiles: Profiles, termination: Decrement, by_year: bool) -> "Continuance":
        """With `by_year`, claims that start in different calendar years get different rows."""
        book = profiles.book
        began = profiles.column("commencement_year") + profiles.years
        half_years = profiles.column("entry_half_years") + 2 * profiles.years
        identity = (half_years - half_years.min()) * 10_000 + began * by_year
        for name in CLASS_KEYS:
            distinct, codes = np.unique(profiles.keys[name], return_inverse=True)
            identity = identity * len(distinct) + codes
        _, first, row = np.unique(identity, return_index=True, return_inverse=True)

        def by_row(values: Ints) -> Ints:
            return np.broadcast_to(values, profiles.shape).ravel()[first][:, None]

        longest = np.where(book.benefit_months == THROUGHOUT, book.term_months, book.benefit_months)
        claim_years = np.arange(longest.max() // 12 + 1)[None, :]
        keys = {name: by_row(profiles.keys[name]) for name in (*CLASS_KEYS, "term")}
        keys |= {"entry_half_years": by_row(half_years), "year": claim_years + 1}
        rates = yearly_rates(termination, profiles.tables, keys, by_row(began) + claim_years)
        persistence = np.broadcast_to(1 - monthly_rate(rates), (len(first), claim_years.size))
        return cls(profiles, termination.tables, row.reshape(profiles.shape), keys, persistence)

    def gap(self, policy: int) -> ProjectionError | None:
        """The missing rate that is earliest in any claim that the policy could have."""
        book = self.profiles.book
        years = slice(book.current_year[policy], book.term_years[policy])
        rows = self.row[self.profiles.of_policy[policy], years]
        gaps = np.argwhere(np.isnan(self.persistence[rows].T))
        if not self.table_names or not len(gaps):
            return None
        place = (rows[gaps[0][1]], gaps[0][0])
        keys = {k: np.broadcast_to(v, self.persistence.shape)[place] for k, v in self.keys.items()}
        return missing_rate(policy, self.profiles.tables, self.table_names, keys)
