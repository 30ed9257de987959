"""The date that a delivered file is as at, where its folder or its name says."""

import re
from datetime import date
from pathlib import Path

from pipeline.actuarial.dates import month_end
from pipeline.ingest.titles import DAY, MONTH, MONTHS, unambiguous_day

_IN_A_NAME = re.compile(rf"(?<!\d)({DAY})(?!\d)")
_MONTH_AND_YEAR = re.compile(rf"{MONTH}[-_ ]?(?:20)?(\d\d)(?!\d)")
_YEAR_AND_MONTH = re.compile(r"(?<!\d)(20\d\d)[-_]?(0[1-9]|1[0-2])(?!\d)")
_PERIOD = r"(?<![a-z])(?:fy|q[1-4])[-_ ]?\d+|(?<!\d)20\d\d(?!\d)"
DATE_IN_A_NAME = re.compile(
    f"(?i){DAY}|{_MONTH_AND_YEAR.pattern}|{_YEAR_AND_MONTH.pattern}|{_PERIOD}"
)
"""The part of a name that changes from one delivery to the next."""


def date_in_path(path: Path, folder: Path) -> date | None:
    folders = path.relative_to(folder).parent.parts
    names = (*reversed(folders), path.stem, *(() if folders else (folder.resolve().name,)))
    return next(filter(None, map(_date_in, names)), None)


def _date_in(name: str) -> date | None:
    name = name.lower()
    if (found := _IN_A_NAME.search(name)) and (day := unambiguous_day(found[1])):
        return day
    if found := _MONTH_AND_YEAR.search(name):
        return month_end(2000 + int(found[2]), MONTHS.index(found[1]) + 1)
    if found := _YEAR_AND_MONTH.search(name):
        return month_end(int(found[1]), int(found[2]))
    return None
