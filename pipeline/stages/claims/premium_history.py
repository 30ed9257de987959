"""A product group's earned premiums, for any stretch of time, at its latest premium rates."""

import calendar
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any, Self

from pipeline.errors import InputError
from pipeline.stages.engine.stage import Valuation

_DAY = timedelta(days=1)


def _moment(day: date) -> float:
    """The start of `day`, in months, so that each quarter earns a fourth of its year."""
    return day.year * 12 + day.month + (day.day - 1) / calendar.monthrange(day.year, day.month)[1]


@dataclass(frozen=True)
class PremiumHistory:
    group: str
    file: Path | str
    periods: list[dict[str, Any]]

    @classmethod
    def read(cls, valuation: Valuation, group: str) -> Self:
        periods = valuation.store.rows(
            "select period_start, period_end, amount, rate_index, file, line from earned_premiums"
            " where product_group = ? and period_start <= ? order by period_start, period_end",
            group,
            valuation.date,
        )
        for earlier, later in pairwise(periods):
            if later["period_start"] <= earlier["period_end"]:
                problem = f"this period overlaps the one from {earlier['period_start']}"
                remedy = "Give each day's premium once."
                raise InputError(later["file"], f"line {later['line']}", problem, remedy)
        folder = valuation.office.extract_folder(valuation.date)
        return cls(group, periods[-1]["file"] if periods else folder, periods)

    def earned(self, first: date, last: date) -> float:
        """From the start of `first` to the end of `last`. Each period is earned evenly."""
        total, uncovered = 0.0, first
        for period in self.periods:
            start, end = period["period_start"], period["period_end"]
            if start <= uncovered <= min(end, last):
                until = min(end, last) + _DAY
                part = (_moment(until) - _moment(uncovered)) / (
                    _moment(end + _DAY) - _moment(start)
                )
                restated = self.periods[-1]["rate_index"] / period["rate_index"]
                total += float(period["amount"]) * part * restated
                uncovered = until
        if uncovered <= last:
            problem = f"the IBNR of {self.group} needs its earned premium for {uncovered}"
            remedy = f"Cover {first} to {last} in the earned_premiums extract, with 0 for none."
            raise InputError(self.file, "", problem, remedy)
        return total
