"""A lump sum's premium waiver: the cost of new claims, and the policies on waiver today."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pipeline.actuarial.assumptions import ProductBasis
from pipeline.actuarial.projection.book import THROUGHOUT
from pipeline.actuarial.projection.continuance import Continuance
from pipeline.actuarial.projection.profiles import Profiles, ProjectionError
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import RegularPremium

WAIVER_COLUMNS = {"term_years", "waiver_year", "waived_to_year"}
"""The columns of a book on which a waiver's rates depend."""


@dataclass(frozen=True)
class Waiver:
    """Every array is by [profile, policy year]."""

    profiles: Profiles
    assumed: ProductBasis
    is_covered: NDArray[np.bool_]
    """Whether the rider is in force, and has premiums to waive."""
    continuance: Continuance | None
    """None where the cost is a plain rate."""
    active: Floats
    """The part of the policies that is not on a waiver that began before today."""

    @classmethod
    def of(
        cls, profiles: Profiles, terms: RegularPremium, assumed: ProductBasis
    ) -> "Waiver | None":
        if terms.premium_waiver is None:
            return None
        age = profiles.column("entry_half_years") // 2 + profiles.years
        paying_years = np.minimum(profiles.column("term_years"), profiles.column("premium_years"))
        is_covered = profiles.years < paying_years
        is_covered &= age < (terms.premium_waiver.to_age or np.inf)
        continuance = None
        if termination := assumed.termination:
            book = replace(profiles.book, benefit_months=np.full(len(profiles.book), THROUGHOUT))
            by_year = bool(termination.improvement)
            continuance = Continuance.of(replace(profiles, book=book), termination, by_year)
        disabled = np.where(is_covered, _still_disabled(profiles, continuance), 0.0)
        return cls(profiles, assumed, is_covered, continuance, 1 - disabled)

    def net_of_cost(self, payable: Floats) -> Floats:
        """A charge on the active policies, less the value of what the year's new claims waive."""
        waivable = np.where(self.is_covered, payable, 0.0)
        assert self.assumed.waiver
        if (rate := self.assumed.waiver.cost_rate) is not None:
            return self.active * (payable - rate * waivable)
        cost = np.where(self.is_covered, self.incidence * self.claim_value(waivable), 0.0)
        return np.asarray(self.active * (payable - cost))

    @property
    def incidence(self) -> Floats:
        """Yearly, with the policy's loading."""
        assert self.assumed.incidence
        loading = self.profiles.column("loading")
        rates: Floats = self.profiles.rates(self.assumed.incidence) * (1 + loading)
        return np.minimum(rates, 1.0)

    def claim_value(self, waivable: Floats) -> Floats:
        """Half the charge of the year in which a claim begins, and for each later year

        its charge x the chance of still being disabled that many years on, discounted.
        """
        continuance, cost = self.continuance, self.assumed.waiver
        assert continuance and cost and cost.interest_rate is not None
        lasting = np.cumprod(continuance.persistence**12 / (1 + cost.interest_rate), axis=1)
        value, lacks_rate = waivable / 2, np.zeros(waivable.shape, bool)
        for later in range(1, waivable.shape[1]):
            chance = lasting[:, later - 1].take(continuance.row[:, :-later])
            is_waived = self.is_covered[:, later:]
            value[:, :-later] += np.where(is_waived, chance * waivable[:, later:], 0.0)
            lacks_rate[:, :-later] |= np.isnan(chance) & is_waived
        profiles = self.profiles
        last_gap = np.where(lacks_rate, profiles.years, -1).max(axis=1)
        _refuse_gaps(continuance, last_gap[profiles.of_policy] >= profiles.book.current_year)
        return value


def _still_disabled(profiles: Profiles, continuance: Continuance | None) -> Floats:
    """A waiver lasts the policy year that is running. Recoveries pay again from an anniversary."""
    began, running = profiles.column("waiver_year"), profiles.column("waived_to_year")
    is_waived = began >= 0
    if continuance is None or not is_waived.any():
        return is_waived * 1.0
    row = np.take_along_axis(continuance.row, began.clip(0, profiles.shape[1] - 1), axis=1)
    claim_year = (profiles.years - 1 - began).clip(0, continuance.persistence.shape[1] - 1)
    staying = np.where(profiles.years > running, continuance.persistence[row, claim_year] ** 12, 1)
    return np.where(is_waived, staying.cumprod(axis=1), 0.0)


def _refuse_gaps(continuance: Continuance, lacks_rate: NDArray[np.bool_]) -> None:
    if lacks_rate.any():
        policy = int(np.argmax(lacks_rate))
        problem = "its premium waiver lacks a termination rate"
        raise continuance.gap(policy) or ProjectionError(policy, problem)
