"""Which columns of an accounting package's trial balance hold the account and its balance."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Literal

from pipeline.ingest.dates import DateStyle, parse_date
from pipeline.ingest.sheets import Sheet
from pipeline.ingest.titles import MONTHS

Side = Literal["debit", "credit", "net"]
Period = Literal["closing", "year_to_date", "unstated", "unclear", "opening", "dated", "other"]
"""`dated` is a balance at another date, and `other` a movement, budget or the like."""

_DEBIT, _CREDIT = {"debit", "debits", "dr"}, {"credit", "credits", "cr"}
_NET = {"balance", "bal", "net", "amount", "amt", "total", "actual", "actuals", "value"}
_PERIODS: dict[Period, set[str]] = {
    "opening": {"opening", "beginning", "brought", "bf", "bfwd", "start", "starting", "open"}
    | {"carryforward", "begin", "initial"},
    "other": {"budget", "variance", "forecast", "unadjusted", "adjustment", "adjustments"},
    "dated": {"prior", "previous", "last", "py", "ly", "comparative"},
    "closing": {"closing", "ending", "end", "carried", "cf", "cfwd", "final", "adjusted", "close"}
    | {"accumulated"},
    "year_to_date": {"ytd", "year", "cumulative"},
}
_CHANGE = {"movement", "movements", "activity", "change", "turnover", "transactions"}
_MOVEMENT = {"month", "mtd", "period", "ptd", "quarter", "qtd"} | _CHANGE
_FILLERS = {"to", "date", "this", "current", "forward", "fwd", "as", "at", "of", "for", "the", "in"}
_FILLERS |= {"aud", "a", "fy", "financial", "selected"}
_ACCOUNT = {"account", "accounts", "acct", "acc", "gl", "ledger", "nominal", "general", "main"}
_CODE, _NAME = {"code", "no", "number", "num", "id"}, {"name", "description", "desc", "title"}
_MONTH = rf"\b(({'|'.join(MONTHS)})[a-z]*|\d\d?)"
_DATE = re.compile(
    rf"(?P<year>fy ?(\d{{4}}|\d\d)([-/]\d\d(\d\d)?)?)|\d{{4}}-\d\d-\d\d"
    rf"|(\d\d?[-/. ]+)?{_MONTH}[-/. ]+(\d{{4}}|\d\d)\b|(?P<bare>(19|20)\d\d([-/]\d\d)?)"
)
_BALANCE = {"balance", "bal", "balances"}


@dataclass(frozen=True)
class AmountColumn:
    place: int
    heading: str
    side: Side
    period: Period


def _words(heading: str) -> set[str]:
    joined = re.sub(r"\b([abcg])/([cfl])", r"\1\2", heading.casefold()).replace("ac ", "acc ")
    return set(re.findall(r"[a-z]+", joined))


def account_rank(heading: str) -> int | None:
    """0 for a column of account codes, 1 for one of accounts, and 2 for one of their names."""
    words = _words(heading.replace("#", " no"))
    if not words or not words <= _ACCOUNT | _CODE | _NAME | {"ac"}:
        return None
    return 2 if words & _NAME else 0 if words & _CODE else 1


def amount_column(place: int, heading: str, as_at: date, year: int = 0) -> AmountColumn | None:
    """`year` is the one in which the financial year ends."""
    text = re.sub(r"\s00:00:00$|(?<!\d)000s?", "", heading.casefold())
    dated, undated = _DATE.search(text), _DATE.sub(" ", text)
    words = _words(undated)
    known = _DEBIT | _CREDIT | _NET | _MOVEMENT | set().union(*_PERIODS.values())
    is_clear = words <= known | _FILLERS and not re.search(r"\d", undated)
    if not ((words & known or dated) and is_clear) and not words & (_BALANCE | _DEBIT | _CREDIT):
        return None
    if not dated and words <= {"year", "month", "period", "quarter", "start", "end"} | _FILLERS:
        is_span = words & {"this", "current"} or {"to", "date"} <= words
        if not is_span:
            return None
    is_debit, is_credit = bool(words & _DEBIT), bool(words & _CREDIT)
    side: Side = "net" if is_debit == is_credit else "debit" if is_debit else "credit"
    period = next((period for period, own in _PERIODS.items() if words & own), None)
    if words & _CHANGE or (words & _MOVEMENT and period is None):
        period = "other"
    elif dated and period not in ("opening", "other") and _is_another(dated, as_at, year):
        period = "dated"
    elif not is_clear and (period is None or re.search(r"\d", undated)):
        period = "unclear"
    return AmountColumn(place, heading, side, period or "unstated")


def _is_another(dated: re.Match[str], as_at: date, year: int) -> bool:
    """Whether a date, month or year in a heading is not the valuation's."""
    if dated["year"] or dated["bare"]:
        return int(dated[0][-2:]) != year % 100
    for day_of_month in ("", f"{as_at.day} "):
        for order in ("day_first", "month_first"):
            with suppress(ValueError):
                return parse_date(day_of_month + dated[0], DateStyle(as_at, order)) != as_at
    return True


def recognise(cells: Sequence[str], as_at: date) -> int:
    """Dates do not count, as a title may be one."""
    short = [cell for cell in cells if len(cell) < 200 and re.search("[A-Za-z]", cell)]
    return sum(account_rank(c) is not None or bool(amount_column(0, c, as_at)) for c in short)


def amount_columns(sheet: Sheet, as_at: date, year: int) -> list[AmountColumn]:
    """The row above may say which period each pair of debits and credits is for."""
    upper = next((cells for line, cells in sheet.above if line + 1 == sheet.heading_line), [])
    found, spanning = [], ""
    for place, heading in enumerate(sheet.headings):
        spanning = (upper[place].strip() if place < len(upper) else "") or spanning
        if column := amount_column(place, heading, as_at, year):
            # A title in the first cell is not the heading of any period.
            if column.period == "unstated" and spanning not in ("", *upper[:1]):
                column = amount_column(place, f"{spanning} {heading}", as_at, year) or column
            found.append(column)
    return found


def balance_columns(columns: Sequence[AmountColumn]) -> list[AmountColumn]:
    """Those that could be closing balances; none, if their headings leave that in doubt.

    After an opening balance, debits and credits are only movements. A balance at another date is
    an opening one if it stands before them, and a comparative if it follows.
    """
    if closing := [column for column in columns if column.period == "closing"]:
        return closing
    if unclear := [column for column in columns if column.period == "unclear"]:
        return unclear if len(unclear) == len(columns) else []
    current = [column for column in columns if column.period in ("year_to_date", "unstated")]
    first_side = min((column.place for column in current if column.side != "net"), default=0)
    if any(
        c.period == "opening" or (c.period == "dated" and c.place < first_side) for c in columns
    ):
        current = [column for column in current if _BALANCE & _words(column.heading)]
        current = [column for column in current if column.side == "net"] or current
    return [column for column in current if column.period == "year_to_date"] or current
