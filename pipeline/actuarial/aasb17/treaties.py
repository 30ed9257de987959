"""Reinsurance held under dated treaties: when it is recognised, and when it ends.

A treaty is recognised in the period in which its cover starts (paragraph 62), as a new contract.
The period's expected cash flows are those of the treaties as they turned out, so whatever else
changed in them is a change for future service. Coverage units count only while a treaty is on
risk, and a recaptured treaty's CSM goes to profit (paragraph 76).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from pipeline.actuarial.cash_flows import NO_FLOWS, CashFlows
from pipeline.actuarial.projection.cessions import months_within, on_risk
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms.treaties import Days, Treaty


@dataclass(frozen=True)
class Ceded:
    """The reinsurance on some contracts, in a portfolio that has a dated treaty."""

    opened: date
    today: date
    held: Sequence[Treaty] = ()
    """Those that were recognised at the opening date, as they are known today."""
    started: Sequence[Treaty] = ()
    """The others that cover these contracts."""
    superseded: CashFlows = NO_FLOWS
    """What the opening valuation expected of those held, less what is now expected from then."""
    unexpired: CashFlows = NO_FLOWS
    """What today's treaties would pay if none were to change or end, less what they will."""

    def __add__(self, other: "Ceded") -> "Ceded":
        return Ceded(
            self.opened,
            self.today,
            [*self.held, *other.held],
            [*self.started, *other.started],
            self.superseded + other.superseded,
            self.unexpired + other.unexpired,
        )

    @property
    def is_derecognised(self) -> bool:
        """Whether every treaty that was held at the opening date has since been recaptured."""
        return bool(self.held) and all(each.cover.stop <= self.today for each in self.held)

    def covered(self, as_at: date) -> Floats:
        """By month from the end of `as_at`: 1 from the first start to the last recapture."""
        treaties = self.started if self.is_derecognised else [*self.held, *self.started]
        spans = [on_risk(each) for each in treaties] or [Days(stop=date.min)]
        return months_within(Days(min(s.first for s in spans), max(s.stop for s in spans)), as_at)
