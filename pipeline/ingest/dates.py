"""Dates as people write them. A ValueError says what is wrong without quoting the value."""

import re
from dataclasses import dataclass
from datetime import date, timedelta

OPEN_ENDED = date(9999, 12, 31)
FIRST_YEAR, LAST_YEAR = 1850, 2250
YEARS_BACK = {"future": 10, "near": 50, "start": 94}
"""How far a window of 100 years reaches into the past. An expiry date may have just gone by, and
cover that has been sold may be yet to start."""

_EPOCHS = {1900: date(1899, 12, 30), 1904: date(1904, 1, 1)}
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    name[:size]: number for number, name in enumerate(_MONTHS.split(), 1) for size in (3, 9)
} | {"sept": 9}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_TIME = re.compile(
    r"(?:t|,? |:)(?P<clock>\d\d?:\d\d(?::\d\d(?:\.\d+)?)?) ?(?P<half>[ap]m)?"
    r" ?(?P<zone>z|utc|[-+]\d\d(?::?\d\d)?)?$"
)
_DAY, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<year>\d{4}|\d\d)"
_SHAPES = [
    re.compile(shape, re.ASCII)
    for shape in (
        r"(?P<year>\d{4})([-/.])(?P<month>\d\d?|[a-z]+)\2(?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        rf"(?P<first>\d\d?)([-/.])(?P<second>\d\d?)\2{_YEAR}",
        rf"{_DAY}[-/. ]?(?P<month>[a-z]+)\.?,?[-/ ]?{_YEAR}",
        rf"(?P<month>[a-z]+)\.?[- ]{_DAY}(?:, ?|[- ]){_YEAR}",
    )
]


@dataclass(frozen=True)
class DateStyle:
    as_at: date
    order: str = "day_first"
    epoch: int | None = None


def parse_date(text: str, style: DateStyle, window: str = "near") -> date:
    """`window` places a two-digit year. The result may be OPEN_ENDED."""
    text = _WEEKDAY.sub("", " ".join(text.lower().split()))
    if re.fullmatch(r"\d{4,5}(\.\d+)?|2958465", text, re.ASCII):
        return _from_serial(int(float(text)), style.epoch)
    if time := _TIME.search(text):
        # 14:00 UTC is already tomorrow in Sydney.
        is_universal = re.fullmatch(r"z|utc|[-+][0:]+", time["zone"] or "")
        if is_universal and time["clock"].strip("0:."):
            raise ValueError("a time in UTC may fall on another local day; give the date alone")
        text = text[: time.start()]
    found = next(filter(None, (shape.fullmatch(text) for shape in _SHAPES)), None)
    if not found:
        raise ValueError("not a date; write it as YYYY-MM-DD")
    month, day = _month_and_day(found.groupdict(), style.order)
    year = int(found["year"])
    if len(found["year"]) == 2:
        year = _full_year(year, month, day, style.as_at, window)
    try:
        result = date(year, month, day)
    except ValueError:
        raise ValueError("there is no such date") from None
    if not FIRST_YEAR <= year <= LAST_YEAR and result != OPEN_ENDED:
        raise ValueError(f"the year is not from {FIRST_YEAR} to {LAST_YEAR}")
    return result


def _month_and_day(parts: dict[str, str], order: str) -> tuple[int, int]:
    if "first" not in parts:
        name = parts["month"]
        return int(name) if name.isdigit() else _MONTH_NUMBERS.get(name, 0), int(parts["day"])
    first, second = int(parts["first"]), int(parts["second"])
    month, day = (second, first) if order == "day_first" else (first, second)
    if day <= 12 < month <= 31:
        other = "month-first" if order == "day_first" else "day-first"
        raise ValueError(f"the column looks {other}, but date_order is {order}")
    return month, day


def _full_year(year: int, month: int, day: int, as_at: date, window: str) -> int:
    if window == "past":
        latest = as_at.year - ((month, day) > (as_at.month, as_at.day))
        return latest - (latest - year) % 100
    earliest = as_at.year - YEARS_BACK[window]
    return earliest + (year - earliest) % 100


def _from_serial(serial: int, epoch: int | None) -> date:
    if serial == 2958465:
        return OPEN_ENDED
    if serial <= LAST_YEAR:
        raise ValueError("a year alone is not a date")
    if epoch is None:
        raise ValueError("a number, not a date; if it is a spreadsheet's serial, set date_epoch")
    return _EPOCHS[epoch] + timedelta(serial)
