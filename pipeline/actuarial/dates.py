"""Month arithmetic. A valuation is at the end of its day, so time 0 is the next morning."""

import calendar
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from pipeline.actuarial.tables import Ints

Days = NDArray[np.datetime64]


def month_end(year: int, month: int) -> date:
    return date(year, month, calendar.monthrange(year, month)[1])


def add_months(day: date, months: int) -> date:
    """The same day of a later or earlier month, or that month's last day if it is shorter."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


def a_year_before(day: date) -> date:
    """A month end stays one, whatever February does."""
    is_month_end = day == month_end(day.year, day.month)
    return month_end(day.year - 1, day.month) if is_month_end else add_months(day, -12)


def months_between(start: Days, end: Days) -> tuple[Ints, NDArray[np.bool_]]:
    """Completed months from `start` to `end`, rounded down, and whether days are left over."""
    start, end = start.astype("datetime64[D]"), end.astype("datetime64[D]")
    start_month, end_month = start.astype("datetime64[M]"), end.astype("datetime64[M]")
    last_day = (end_month + 1).astype("datetime64[D]") - 1
    monthly_date = np.minimum(end_month + (start - start_month), last_day)
    months = (end_month - start_month).astype(np.int64) - (monthly_date > end)
    return months, monthly_date != end


def months_elapsed(opening: date, closing: date) -> float:
    """Months from the end of one day to the end of another, with the last part month by days."""
    start, end = opening + timedelta(days=1), closing + timedelta(days=1)
    whole = (end.year - start.year) * 12 + end.month - start.month
    whole -= add_months(start, whole) > end
    before, after = add_months(start, whole), add_months(start, whole + 1)
    return whole + (end - before).days / (after - before).days
