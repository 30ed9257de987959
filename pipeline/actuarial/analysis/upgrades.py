"""Corrected methods: what today's program makes of an opening that another program valued."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

from pipeline.actuarial.analysis.items import Line

ROUNDING = 0.10
"""An opening liability is a sum of rounded parts, so a difference up to this is no correction."""


@dataclass(frozen=True)
class Upgrade:
    """One group's opening. The defaults are for one that today's program valued, or a take-on."""

    is_only_change: bool = False
    """The program has changed since the opening, and the group's terms and assumptions have not."""
    claims_reserves: Mapping[str, float] | None = None
    """The opening ones by today's methods, if they were valued again. Positive on both sides."""

    def gross_reserves(self, held: float) -> float:
        """The kept inputs have the opening's own terms, so a change of terms is not in them."""
        if self.claims_reserves is None:
            return held
        return _unless_rounding(held, self.claims_reserves["gross"])

    def ceded_reserves(self, implied: float) -> float:
        """Negative. `implied` is a remainder, so it would also hold any change of terms."""
        if self.claims_reserves is None or not self.is_only_change:
            return implied
        return _unless_rounding(implied, -self.claims_reserves["reinsured"])


def _unless_rounding(held: float, revalued: float) -> float:
    return revalued if abs(revalued - held) > ROUNDING else held


def with_method_changes(lines: list[Line], upgrade: Upgrade) -> list[Line]:
    """If only the program has changed, each side's opening difference is a change of method."""
    differences: dict[str, float] = defaultdict(float)
    for line in lines:
        if line.item == "opening_differences" and upgrade.is_only_change:
            differences[line.side] += line.variance.total
    return [
        replace(line, item="method_changes")
        if line.item == "opening_differences" and abs(differences[line.side]) > ROUNDING
        else line
        for line in lines
    ]
