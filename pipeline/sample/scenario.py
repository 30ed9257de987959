"""What a simulated office sells, when it is valued, and how its years turn out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

import numpy as np

from pipeline.actuarial.dates import Days
from pipeline.actuarial.tables import Ints
from pipeline.errors import UsageError

TAKE_ON = date(2024, 6, 30)
SAMPLE_DATES = (date(2025, 6, 30), date(2026, 6, 30), date(2026, 9, 30))
_MONTH_ZERO = np.datetime64(TAKE_ON + timedelta(days=1), "M")


@dataclass(frozen=True)
class Scenario:
    """The defaults make the sample office. Deviations start on the day after take-on."""

    expected_values: bool = False
    """Counts are fractional and nothing is left to chance, so a year goes exactly as assumed."""
    products: tuple[str, ...] | None = None
    """Some of the sample office's products; by default, all."""
    dates: tuple[date, ...] = SAMPLE_DATES
    """Month ends, including every year end on the way to the last."""
    sales: bool = True
    mortality: float = 1.0
    """A multiple of the assumed yearly rates, as are `morbidity` and `lapses`."""
    morbidity: float = 1.0
    """TPD, trauma, disability incidence and group risk claims."""
    lapses: float = 1.0
    expense_overrun: float = 0.0
    """The proportion by which maintenance costs exceed the unit costs."""
    extra_return: float = 0.0
    """Added to each asset pool's yearly return."""
    curve_shift: float = 0.0
    """Added to every spot rate at the first date. The change stays."""
    terms: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """By product or treaty, settings to add or replace, or a new treaty's. Expected values have no
    other changes."""
    risk_and_aasb17: bool = True
    """Whether the office has risk.yaml and aasb17.yaml, which take time to value."""

    def __post_init__(self) -> None:
        if not self.dates or any(a >= b for a, b in pairwise((TAKE_ON, *self.dates))):
            raise UsageError(f"A scenario needs dates after {TAKE_ON}, in order.")
        if any((day + timedelta(days=1)).day != 1 for day in self.dates):
            raise UsageError("Each of a scenario's dates must be the last day of a month.")
        if missing := set(year_ends(self.months // 12)) - set(self.dates):
            raise UsageError(f"Add the year end {min(missing)}, from which later dates open.")
        if min(self.mortality, self.morbidity, self.lapses, 1 + self.expense_overrun) < 0:
            raise UsageError("A scenario cannot make rates or expenses negative.")

    @property
    def months(self) -> int:
        return months_to(self.dates[-1])

    @property
    def history_months(self) -> int:
        """Months of claims before take-on: for triangles, or else for one scheme year."""
        return 12 if self.expected_values else 48


def year_ends(years: int) -> tuple[date, ...]:
    """The first `years` year ends after take-on."""
    return tuple(TAKE_ON.replace(year=TAKE_ON.year + n + 1) for n in range(years))


def months_to(day: date) -> int:
    """Months from take-on to a month's end. The simulator's month 0 is the one after take-on."""
    return 12 * (day.year - TAKE_ON.year) + day.month - TAKE_ON.month


def first_day(month: Ints | int) -> Days:
    return np.asarray(_MONTH_ZERO + np.asarray(month)).astype("datetime64[D]")


def last_day(month: Ints | int) -> Days:
    return np.asarray(first_day(month + 1) - 1)


def month_of(days: Days) -> Ints:
    return np.asarray(days.astype("datetime64[M]") - _MONTH_ZERO).astype(np.int64)
