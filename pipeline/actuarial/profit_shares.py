"""The profit shares of group schemes, which refund a profit but never claw back a loss.

A good year is refunded and a bad one is not made up, so the expected refund is more than the
refund on expected claims, and by more for a small scheme. `expected_refund` is the one allowance
for it, in planned profit and wherever a scheme's future is valued.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy  # It loads each part when that is first used.

from pipeline.actuarial.guarantees import Outcomes
from pipeline.actuarial.scenarios import Claims, CompoundPoissonClaims, GivenClaims
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import ProfitShare

_AT_ONCE = 2_000_000
"""Schemes x scenarios, or x numbers of claims, held in memory."""


def refund(share: Floats | float, allowance: Floats, claims: Floats) -> Floats:
    return np.asarray(share * np.maximum(allowance - claims, 0.0))


def expected_refund(
    share: Floats | float, allowance: Floats, mean_claims: Floats, claims: Claims | None
) -> Floats:
    """By scheme, E[share x max(0, allowance - claims)]. With no `claims`, they are certain."""
    if claims is None or not len(allowance):
        return refund(share, allowance, mean_claims)
    width = claims.scenarios
    if isinstance(claims, CompoundPoissonClaims):
        # Numbers of claims that are further than this from the mean have no chance that counts.
        width = 2 * int(8 * np.sqrt(mean_claims.max() / claims.mean_size) + 12)
    size, profits = max(_AT_ONCE // width, 1), []
    for first in range(0, len(allowance), size):
        rows = np.s_[first : first + size, None]
        if isinstance(claims, GivenClaims):
            profit = refund(1.0, allowance[rows], mean_claims[rows] * claims.multiples).mean(axis=1)
        else:
            profit = _poisson_profit(allowance[rows], mean_claims[rows], claims, width)
        profits.append(profit)
    return np.asarray(share * np.concatenate(profits))


def _poisson_profit(
    allowance: Floats, mean_claims: Floats, claims: CompoundPoissonClaims, width: int
) -> Floats:
    """Summed over the `width` likeliest numbers of claims, whose total is then gamma.

    For n claims of mean m, E[max(0, A - total)] = A G(a) - n m G(a + 1), where G(a) is the chance
    that a gamma amount of shape a = n / cv^2 and scale m cv^2 is below A.
    """
    special, mean, variance = scipy.special, claims.mean_size, claims.size_cv**2
    allowance, rate = np.maximum(allowance, 0.0), mean_claims / mean
    counts = np.maximum(np.floor(rate) - width // 2, 0) + np.arange(width)
    chances = np.exp(special.xlogy(counts, rate) - rate - special.gammaln(counts + 1))
    profits = refund(1.0, allowance, counts * mean)
    if variance:
        shape, limit = np.maximum(counts, 1) / variance, allowance / (mean * variance)
        below, mean_below = special.gammainc(shape, limit), special.gammainc(shape + 1, limit)
        profits = np.where(counts > 0, allowance * below - counts * mean * mean_below, allowance)
    return np.asarray(np.average(profits, axis=1, weights=chances))


@dataclass(frozen=True)
class RefundBasis:
    """What one product's scheme years are expected to refund, before any claim is known."""

    terms: ProfitShare
    loss_ratio: float
    claims: Claims | None

    def yearly(self, premiums: Floats) -> Floats:
        """By scheme, from its yearly premium."""
        allowance, mean = self.terms.premium_share * premiums, self.loss_ratio * premiums
        return expected_refund(self.terms.share, allowance, mean, self.claims)

    def asymmetry(self, premiums: Floats, years: Floats) -> float:
        """Expected refunds less those on expected claims, over the premium earned in `years`."""
        extra = self.yearly(premiums) - self.terms.refund(1.0, self.loss_ratio) * premiums
        earned = float(premiums @ years)
        return float(extra @ years) / earned if earned and self.claims else 0.0


def later_rate(refunds: Floats, premiums: Floats) -> float:
    """The `refunds` of scheme years yet to begin, for each dollar of all `premiums` still to earn.

    Both are as if every scheme stayed on today's premium. As a rate on the value of the projected
    premiums, it takes on their lapses, indexation and discounting.
    """
    return float(refunds.sum() / premiums.sum()) if premiums.sum() > 0 else 0.0


@dataclass(frozen=True)
class SchemeYears:
    """Each scheme's current year, in which nothing is discounted, and the years to follow."""

    share: Floats
    allowance: Floats
    """The part of the whole year's premium that claims are set against."""
    elapsed: Floats
    reported: Floats
    unreported: Floats
    to_come: Floats
    claims: Claims | None = None
    """How those not yet known vary, if the basis says."""
    later_rate: float = 0.0

    @property
    def accrued(self) -> float:
        """As if the year ended today."""
        return float(self._so_far.sum())

    @cached_property
    def still_to_accrue(self) -> Floats:
        """By scheme: the year's expected refund, less what the liability holds for it."""
        return self._on_expected_claims - self._so_far + self._unearned_cost

    def refunds_to_come(self, earned_premiums: float) -> float:
        """All that the liability does not hold, given the value of the premiums still to earn."""
        return float(self.still_to_accrue.sum()) + self.later_rate * earned_premiums

    def outcomes(self, claims: Claims) -> Outcomes:
        """What uncertain claims add to the refunds so far, and to the margin on the rest."""
        known, unknown, certain = self._known, self._unknown, self._on_expected_claims
        earned, whole, saved = np.zeros((3, claims.scenarios))
        size = max(_AT_ONCE // claims.scenarios, 1)
        for first in range(0, len(unknown), size):
            rows = np.s_[first : first + size, None]
            drawn = claims.totals(unknown[rows][:, 0])
            refunds = refund(self.share[rows], self.allowance[rows], known[rows] + drawn)
            extra = refunds - certain[rows]
            earned += (extra * self.elapsed[rows]).sum(axis=0)
            whole += extra.sum(axis=0)
            saved += (unknown[rows] - drawn).sum(axis=0)
        return Outcomes(earned, saved - (whole - earned) + self._unearned_cost.sum())

    @property
    def _known(self) -> Floats:
        """A negative IBNR is an expected fall in estimates, and has no claims to draw."""
        return self.reported + np.minimum(self.unreported, 0.0)

    @property
    def _unknown(self) -> Floats:
        return np.asarray(np.maximum(self.unreported, 0.0) + self.to_come)

    @property
    def _so_far(self) -> Floats:
        return refund(self.share, self.allowance * self.elapsed, self.reported + self.unreported)

    @property
    def _on_expected_claims(self) -> Floats:
        return refund(self.share, self.allowance, self.reported + self.unreported + self.to_come)

    @cached_property
    def _unearned_cost(self) -> Floats:
        """What uncertain claims add to the year's refund, for the part of it still to run."""
        left = self.allowance - self._known
        expected = expected_refund(self.share, left, self._unknown, self.claims)
        return (expected - self._on_expected_claims) * (1 - self.elapsed)
