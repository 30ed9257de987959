"""The date that a file's title says it is as at."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date

from pipeline.ingest.dates import DateStyle, parse_date

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
MONTH = rf"(?<![a-z])({'|'.join(MONTHS)})(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
DAY = (
    rf"\d{{4}}[-_.]\d\d[-_.]\d\d|\d\d?[-/.]\d\d?[-/.]\d{{4}}|\d{{8}}"
    rf"|\d\d?(?:st|nd|rd|th)?[-_ ]?{MONTH}[-_ ]?\d{{4}}"
)
_AS_AT = re.compile(rf"(?<!run )(?<!printed )(?<!created )\b(?:at|of|ended|ending|to):? +({DAY})")


def stated_date(titles: Iterable[str]) -> date | None:
    """Of `as at 30 June 2026`, or the end of `1 July 2025 to 30 June 2026`."""
    found = (each[0] for title in titles for each in reversed(_AS_AT.findall(title.lower())))
    return next(filter(None, map(unambiguous_day, found)), None)


def unambiguous_day(text: str) -> date | None:
    """In whichever order it can be read; if in both, it is not known."""
    texts = [text.replace("_", "-")]
    texts += [f"{text[:2]}/{text[2:4]}/{text[4:]}"] if text.isdecimal() else []
    days = set()
    for each in texts:
        for order in ("day_first", "month_first"):
            with suppress(ValueError):
                days.add(parse_date(each, DateStyle(date.max, order)))
    return days.pop() if len(days) == 1 else None
