"""Finds the columns of a trial balance that hold each account and its closing balance."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property

import pyarrow.compute as pc

from pipeline.ingest import ledger_headings
from pipeline.ingest.cells import folded
from pipeline.ingest.ledger_headings import AmountColumn
from pipeline.ingest.numbers import decimal_mark, is_number, parse_number
from pipeline.ingest.sheets import DecimalMark, Row, Sheet, named_width, plain
from pipeline.ingest.subtotals import NIL
from pipeline.office.extract_settings import ExtractSettings

_DASH = re.compile(r"(AUD|A?\$)? *[-\u2010-\u2015\u2212]{1,3}|nil", re.IGNORECASE)
_SIDE = re.compile(r"(?:(dr|cr)\.? ?)?(.*?)(?: ?(dr|cr|d|c)\.?)?", re.IGNORECASE | re.DOTALL)
SIGNS = {**dict.fromkeys(("dr", "d", "debit"), 1), **dict.fromkeys(("cr", "c", "credit"), -1)}
SUM = r"(grand |control |sub[- ]?)?totals?\b(?!( and| &)? perm).*|.*\b(sub[- ]?)?totals?:?"
"""Total and permanent disablement is an account."""
_CODE = r"[A-Z]{0,3}\d[\w.\-/]*"
_CODE_AND_NAME = (
    re.compile(rf"(?P<code>{_CODE})(?: *[\u00b7\u2022:] *| +[-\u2013] +| +)(?P<name>.*[A-Za-z].*)"),
    re.compile(rf"(?P<name>.+?) *[(\[](?P<code>{_CODE})[)\]]"),
)
_CHOOSE = (
    "Under extracts.ledger.columns in office.yaml, give the heading of the closing balance as "
    "`amount`, or those of its two sides as `debit` and `credit`; or else derive `amount`."
)


@dataclass(frozen=True)
class Chart:
    """What the office's settings say of its ledger."""

    as_at: date
    financial_year: int
    """The calendar year in which it ends."""
    accounts: Collection[str]
    """Folded. Empty while an office is being drafted."""
    funds: Mapping[str, str]
    """Each one's name."""
    settings: ExtractSettings = field(default_factory=ExtractSettings)
    given: Collection[str] = ()
    """The columns that settings fill, which the file therefore need not have."""
    amount_from: Collection[str] = ()
    """The headings that `amount` is derived from, if it is."""


def code_and_name(cell: str) -> tuple[str, str] | None:
    """Of `4000 - Premiums` or `Premiums (4000)`. In `4000 Income:4010 Fees` it is the last."""
    if re.match(r"\S+ +[^:]*[A-Za-z][^:]*:", cell) and not cell.endswith((")", "]")):
        cell = cell.rpartition(":")[2].strip()
    found = next(filter(None, (shape.fullmatch(cell) for shape in _CODE_AND_NAME)), None)
    return (found["code"], found["name"]) if found else None


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    chart: Chart

    @cached_property
    def _aside(self) -> set[str]:
        return {plain(heading) for heading in self.chart.settings.ignored_columns}

    @cached_property
    def _headed_as_amounts(self) -> list[AmountColumn]:
        chart = self.chart
        return ledger_headings.amount_columns(self.sheet, chart.as_at, chart.financial_year)

    def place(self, name: str) -> int | None:
        """By the office's heading, or else by our name."""
        for heading in (self.chart.settings.columns.get(name, ""), name):
            places = self.sheet.places_like(heading)
            if len(places) == 1 and plain(heading) not in ("", *self._aside):
                return places[0]
        return None

    def is_plain(self) -> bool:
        """Whether it is in our own layout throughout, which Arrow can then read at any size."""
        account, amount = self.place("account"), self.place("amount")
        if account is None or amount is None or self.place("fund") is None:
            return False
        if self.chart.settings.columns.keys() & {"debit", "credit"} or self._rivals:
            return False
        has_credits = False
        for batch in self.sheet.batches():
            amounts = batch.columns[amount]
            if not pc.all(pc.match_substring_regex(amounts, r"^-?[\d,. ]*\d$")).as_py():
                return False
            if not all(map(self.is_known, batch.columns[account].unique().to_pylist())):
                return False
            has_credits |= pc.any(pc.starts_with(amounts, "-")).as_py()
        return has_credits

    def is_known(self, account: str) -> bool:
        return folded(account) in self.chart.accounts

    def account(self, cell: str) -> str:
        is_whole = self.is_known(cell) or re.fullmatch(f"(?is){SUM}", cell)
        parts = None if is_whole else code_and_name(cell)
        return parts[0] if parts and (self.is_known(parts[0]) or not self.chart.accounts) else cell

    @cached_property
    def rows(self) -> list[Row]:
        """A report that runs over several pages repeats its headings."""
        headings = [plain(heading) for heading in self.sheet.headings]
        return [
            (line, cells)
            for line, cells in self.sheet.rows()
            if [plain(cell) for cell in cells] != headings[: len(cells)]
        ]

    @cached_property
    def account_places(self) -> list[int]:
        """The likeliest first. `Account` may head the code or the name, and so may nothing."""
        named = self.place("account")
        headings = self.sheet.headings[: named_width(self.sheet.headings)]
        ranks = {
            place: rank
            for place, heading in enumerate(headings)
            if plain(heading) not in self._aside
            and (rank := ledger_headings.account_rank(heading or "account")) is not None
            and (not self.rows or any(cells[place] for _, cells in self.rows))
        }
        known = {p: sum(self.is_known(self.account(c[p])) for _, c in self.rows) for p in ranks}
        places = sorted(ranks, key=lambda place: (-known[place], ranks[place]))
        if "account" in self.chart.settings.columns or (named is not None and known.get(named)):
            return [] if named is None else [named, *(place for place in places if place != named)]
        return places or ([] if named is None else [named])

    @cached_property
    def amount_columns(self) -> list[AmountColumn]:
        return [
            column
            for column in self._headed_as_amounts
            if plain(self.sheet.headings[column.place]) not in self._aside
            and column.place != self.side_place
            and (column.period != "unclear" or self._has_figures(column.place))
        ]

    def _has_figures(self, place: int) -> bool:
        return any(is_number(cells[place]) for _, cells in self.rows)

    @cached_property
    def _rivals(self) -> list[AmountColumn]:
        """Of a column that is merely headed `Amount`, which a package may use for the month."""
        if "amount" in self.chart.settings.columns or "amount" in self.chart.given:
            return []
        rivals = [c for c in self._headed_as_amounts if c.period in ("closing", "year_to_date")]
        return [column for column in rivals if plain(column.heading) not in self._aside]

    @cached_property
    def side_place(self) -> int | None:
        """A column that says Dr or Cr."""
        for place in range(len(self.sheet.named)):
            words = {plain(cells[place]) for _, cells in self.rows} - {""}
            if words <= SIGNS.keys() and len({SIGNS[word] for word in words}) == 2:
                return place
        return None

    @cached_property
    def balance_places(self) -> list[int]:
        """That of the net amount, or those of debits and credits."""
        mapped = self.chart.settings.columns
        if "amount" in self.chart.given:
            return self._derived_from()
        names = ("debit", "credit") if mapped.keys() & {"debit", "credit"} else ("amount",)
        places = [place for name in names if (place := self.place(name)) is not None]
        if len(places) == len(names):
            for rival in self._rivals if names == ("amount",) else ():
                if rival.side != "net" or not self._repeats(rival.place, places[0]):
                    problem = f"it is not clear which of 'Amount', '{rival.heading}' is the balance"
                    raise self.sheet.error(problem, _CHOOSE)
            return places
        if wanted := [mapped[name] for name in names if name in mapped]:
            problem = f"there is not just one column for each of {', '.join(wanted)}"
            remedy = f"Remove {' and '.join(names)} from `columns` to have them found. {_CHOOSE}"
            raise self.sheet.error(problem, remedy)
        found = ledger_headings.balance_columns(self.amount_columns)
        sides = {
            side: [column.place for column in found if column.side == side]
            for side in ("debit", "credit", "net")
        }
        if len(found) == len(sides["net"]) == 1:
            return sides["net"]
        pair = sides["debit"] + sides["credit"]
        is_pair = len(sides["debit"]) == len(sides["credit"]) == 1
        if is_pair and all(self._repeats(place, *pair) for place in sides["net"]):
            return pair
        headings = ", ".join(f"'{column.heading}'" for column in found or self.amount_columns)
        problem = f"it is not clear which of {headings} is the closing balance"
        raise self.sheet.error(problem if headings else "there is no column for amount", _CHOOSE)

    def _derived_from(self) -> list[int]:
        """Of the columns that an expression reads, those on which to test the subtotals."""
        named = {plain(heading) for heading in self.chart.amount_from}
        places = [n for n, heading in enumerate(self.sheet.headings) if plain(heading) in named]
        sides = {
            column.side: column.place for column in self.amount_columns if column.place in places
        }
        is_pair = sides.keys() >= {"debit", "credit"}
        return [sides["debit"], sides["credit"]] if is_pair else places[:2]

    def _repeats(self, net: int, debit: int, credit: int | None = None) -> bool:
        """Whether a column is just the size of another, or of debit less credit."""
        for _, cells in self.rows:
            stated, first = self.figure(cells[net]), self.figure(cells[debit])
            second = NIL if credit is None else self.figure(cells[credit])
            if stated is None or first is None or second is None:
                continue
            if abs(stated) != abs(first - second):
                return False
        return True

    @cached_property
    def mark(self) -> DecimalMark | None:
        stated = self.chart.settings.decimal_mark if self.sheet.is_delimited else None
        mapped = (self.place(name) for name in ("amount", "debit", "credit"))
        places = {*(column.place for column in self.amount_columns), *mapped}
        return stated or decimal_mark(self.sheet, [p for p in places if p is not None])

    def figure(self, cell: str, marked: int = 1) -> Decimal | None:
        """None if it cannot be read. `marked` is the sign of a figure that says Dr."""
        if not cell or _DASH.fullmatch(cell):
            return NIL
        parts = _SIDE.fullmatch(cell)
        assert parts is not None
        for text, side in ((cell, None), (parts[2], parts[1] or parts[3])):
            try:
                value = parse_number(text, self.mark)
            except ValueError:
                continue
            if "%" in text or (side and (value < 0 or (parts[1] and parts[3]))):
                return None
            return value * SIGNS[side.lower()] * marked if side else value
        return None
