"""The profit shares of group schemes, which refund a profit but never claw back a loss."""

from dataclasses import dataclass

import numpy as np

from pipeline.actuarial.guarantees import Outcomes
from pipeline.actuarial.scenarios import Claims
from pipeline.actuarial.tables import Floats

_AT_ONCE = 2_000_000
"""Schemes x scenarios held in memory."""


def refund(share: Floats, allowance: Floats, claims: Floats) -> Floats:
    return np.asarray(share * np.maximum(allowance - claims, 0.0))


@dataclass(frozen=True)
class SchemeYears:
    """Each scheme's current year. Nothing is discounted."""

    share: Floats
    allowance: Floats
    """The part of the whole year's premium that claims are set against."""
    elapsed: Floats
    reported: Floats
    unreported: Floats
    to_come: Floats

    @property
    def accrued(self) -> float:
        """As if the year ended today."""
        so_far = refund(self.share, self.allowance * self.elapsed, self.reported + self.unreported)
        return float(so_far.sum())

    @property
    def still_to_accrue(self) -> float:
        """In the rest of the year, if claims are as expected."""
        return float(self.on_expected_claims.sum()) - self.accrued

    @property
    def on_expected_claims(self) -> Floats:
        """Each scheme's refund for the whole year."""
        return refund(self.share, self.allowance, self.reported + self.unreported + self.to_come)

    def outcomes(self, claims: Claims) -> tuple[Outcomes, float]:
        """What uncertain claims add to the refunds: the earned part, and the mean of the rest."""
        # A negative IBNR is an expected fall in estimates, and has no claims to draw.
        known = self.reported + np.minimum(self.unreported, 0.0)
        unknown, certain = np.maximum(self.unreported, 0.0) + self.to_come, self.on_expected_claims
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
        unearned = whole - earned
        return Outcomes(earned, saved - unearned), max(0.0, float(unearned.mean()))
