"""A product group's earned premiums, for any stretch of time, at its latest premium rates."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

from pipeline.errors import InputError

_DAY = timedelta(days=1)


@dataclass(frozen=True, order=True)
class EarnedPremium:
    period_start: date
    period_end: date
    line: int
    file: str
    product_group: str
    amount: float
    rate_index: float


@dataclass(frozen=True)
class PremiumHistory:
    group: str
    periods: Sequence[EarnedPremium]
    """Those that have begun, oldest first."""
    folder: str
    """Where an error points if there are none."""

    def earned(self, first: date, last: date) -> float:
        """From the start of `first` to the end of `last`. Each period is earned evenly."""
        for earlier, later in pairwise(self.periods):
            if later.period_start <= earlier.period_end:
                problem = f"this period overlaps the one from {earlier.period_start}"
                remedy = "Give each day's premium once."
                raise InputError(later.file, f"line {later.line}", problem, remedy)
        total, uncovered = 0.0, first
        for period in self.periods:
            if period.period_start <= uncovered <= min(period.period_end, last):
                until = min(period.period_end, last) + _DAY
                length = _moment(period.period_end + _DAY) - _moment(period.period_start)
                part = (_moment(until) - _moment(uncovered)) / length
                total += period.amount * part * (self.periods[-1].rate_index / period.rate_index)
                uncovered = until
        if uncovered <= last:
            file = self.periods[-1].file if self.periods else self.folder
            problem = f"the IBNR of {self.group} needs its earned premium for {uncovered}"
            remedy = f"Cover {first} to {last} in the earned_premiums extract, with 0 for none."
            raise InputError(file, "", problem, remedy)
        return total


def _moment(day: date) -> float:
    """The start of `day`, in months, so that each quarter earns a fourth of its year."""
    return day.year * 12 + day.month + (day.day - 1) / calendar.monthrange(day.year, day.month)[1]
