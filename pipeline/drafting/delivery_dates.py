"""The date that a delivered file is as at, where its folder, its title or its name says."""

import calendar
import re
from contextlib import suppress
from datetime import date
from pathlib import Path

from pipeline.drafting.survey import Delivery
from pipeline.ingest.dates import DateStyle, parse_date

_MONTHS = [name.lower() for name in calendar.month_abbr[1:]]
_MONTH = rf"(?<![a-z])({'|'.join(_MONTHS)})(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
_DAY = (
    rf"\d{{4}}[-_.]\d\d[-_.]\d\d|\d\d?[-/.]\d\d?[-/.]\d{{4}}|\d{{8}}"
    rf"|\d\d?(?:st|nd|rd|th)?[-_ ]?{_MONTH}[-_ ]?\d{{4}}"
)
_IN_A_TITLE = re.compile(rf"\b(?:at|of|ended|ending|to) +({_DAY})")
_IN_A_NAME = re.compile(rf"(?<!\d)({_DAY})(?!\d)")
_MONTH_AND_YEAR = re.compile(rf"{_MONTH}[-_ ]?(?:20)?(\d\d)(?!\d)")
_YEAR_AND_MONTH = re.compile(r"(?<!\d)(20\d\d)[-_]?(0[1-9]|1[0-2])(?!\d)")
_PERIOD = r"(?<![a-z])(?:fy|q[1-4])[-_ ]?\d+|(?<!\d)20\d\d(?!\d)"
DATE_IN_A_NAME = re.compile(
    f"(?i){_DAY}|{_MONTH_AND_YEAR.pattern}|{_YEAR_AND_MONTH.pattern}|{_PERIOD}"
)
"""The part of a name that changes from one delivery to the next."""


def date_of(delivery: Delivery, folder: Path) -> date | None:
    """A title says what the data is as at, while a name may give the day that it was run."""
    for title in delivery.titles:
        for found in reversed(_IN_A_TITLE.findall(title.lower())):
            if day := _day(found[0]):
                return day
    return date_in_path(delivery.path, folder)


def date_in_path(path: Path, folder: Path) -> date | None:
    folders = path.relative_to(folder).parent.parts
    names = (*reversed(folders), path.stem, *(() if folders else (folder.resolve().name,)))
    return next(filter(None, map(_date_in, names)), None)


def _date_in(name: str) -> date | None:
    name = name.lower()
    if (found := _IN_A_NAME.search(name)) and (day := _day(found[1])):
        return day
    if found := _MONTH_AND_YEAR.search(name):
        return month_end(2000 + int(found[2]), _MONTHS.index(found[1]) + 1)
    if found := _YEAR_AND_MONTH.search(name):
        return month_end(int(found[1]), int(found[2]))
    return None


def _day(text: str) -> date | None:
    """In whichever order it can be read; if in both, it is not known."""
    texts = [text.replace("_", "-")]
    texts += [f"{text[:2]}/{text[2:4]}/{text[4:]}"] if text.isdecimal() else []
    days = set()
    for each in texts:
        for order in ("day_first", "month_first"):
            with suppress(ValueError):
                days.add(parse_date(each, DateStyle(date.max, order)))
    return days.pop() if len(days) == 1 else None


def month_end(year: int, month: int) -> date:
    return date(year, month, calendar.monthrange(year, month)[1])
