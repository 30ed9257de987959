"""Reads a trial balance as accounting packages export it, and gives it the ledger's own columns."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cached_property

import pyarrow.compute as pc

from pipeline.errors import InputError
from pipeline.ingest import ledger_headings
from pipeline.ingest.cells import folded
from pipeline.ingest.ledger_headings import AmountColumn
from pipeline.ingest.numbers import decimal_mark, parse_number
from pipeline.ingest.sheets import Batch, DecimalMark, Row, Sheet, named_width, plain
from pipeline.ingest.subtotals import NIL, Control, Subtotals
from pipeline.ingest.trailers import has_own_figure
from pipeline.ingest.unused_columns import is_number

_DASH = re.compile(r"(AUD|A?\$)? *[-\u2010-\u2015\u2212]{1,3}|nil", re.IGNORECASE)
_UNIT = re.compile(r"\(?(AUD|A?\$)? ?(['\u2019]?000s?|m)?\)?")
_SIDE = re.compile(r"(?:(dr|cr)\.? ?)?(.*?)(?: ?(dr|cr|d|c)\.?)?", re.IGNORECASE | re.DOTALL)
_SIGNS = {**dict.fromkeys(("dr", "d", "debit"), 1), **dict.fromkeys(("cr", "c", "credit"), -1)}
_SUM = r"(grand |control |sub[- ]?)?totals?\b(?!( and| &)? perm).*|.*\b(sub[- ]?)?totals?:?"
"""Total and permanent disablement is an account."""
_RESULT = r"(net|gross|operating) (profit|loss|income|assets|surplus)\b.*"
_TOTAL = re.compile(f"(?is){_SUM}|{_RESULT}")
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
    mapped: Mapping[str, str] = field(default_factory=dict)
    set_aside: Collection[str] = ()
    given: Collection[str] = ()
    """The columns that settings fill, which the file therefore need not have."""
    decimal_mark: DecimalMark | None = None
    amount_from: Collection[str] = ()
    """The headings that `amount` is derived from, if it is."""


@dataclass(frozen=True)
class TrialBalance:
    sheet: Sheet
    """Its accounts alone, with a column added for each of `mapped`."""
    mapped: dict[str, str] = field(default_factory=dict)
    understood: frozenset[int] = frozenset()
    """The places of the columns behind those, and of balances at other dates."""
    balance_places: Sequence[int] = ()
    controls: Sequence[Control] = ()
    notes: Sequence[tuple[int, str]] = ()
    """The line and text of each row that has no amount."""


def read_trial_balance(sheet: Sheet, chart: Chart) -> TrialBalance:
    reading = _Reading(sheet, chart)
    return TrialBalance(sheet) if not sheet.headings or reading.is_plain() else reading.read()


def account_names(sheet: Sheet, chart: Chart) -> dict[str, str]:
    """By code, the name of each account that the file has."""
    return _Reading(sheet, chart).account_names() if sheet.headings else {}


def code_and_name(cell: str) -> tuple[str, str] | None:
    """Of `4000 - Premiums` or `Premiums (4000)`. In `4000 Income:4010 Fees` it is the last."""
    if re.match(r"\S+ +[^:]*[A-Za-z][^:]*:", cell) and not cell.endswith((")", "]")):
        cell = cell.rpartition(":")[2].strip()
    found = next(filter(None, (shape.fullmatch(cell) for shape in _CODE_AND_NAME)), None)
    return (found["code"], found["name"]) if found else None


@dataclass(frozen=True)
class _Reading:
    sheet: Sheet
    chart: Chart

    @cached_property
    def _aside(self) -> set[str]:
        return {plain(heading) for heading in self.chart.set_aside}

    @cached_property
    def _headed_as_amounts(self) -> list[AmountColumn]:
        chart = self.chart
        return ledger_headings.amount_columns(self.sheet, chart.as_at, chart.financial_year)

    def _place(self, name: str) -> int | None:
        """By the office's heading, or else by our name."""
        found = [plain(heading) for heading in self.sheet.headings]
        for wanted in (plain(self.chart.mapped.get(name, "")), plain(name)):
            if wanted and wanted not in self._aside and found.count(wanted) == 1:
                return found.index(wanted)
        return None

    def _error(self, problem: str, remedy: str) -> InputError:
        return self.sheet.source.error(self.sheet.heading_line, problem, remedy)

    def is_plain(self) -> bool:
        """Whether it is in our own layout throughout, which Arrow can then read at any size."""
        account, amount = self._place("account"), self._place("amount")
        if account is None or amount is None or self._place("fund") is None:
            return False
        if self.chart.mapped.keys() & {"debit", "credit"} or self._rivals:
            return False
        has_credits = False
        for batch in self.sheet.batches():
            amounts = batch.columns[amount]
            if not pc.all(pc.match_substring_regex(amounts, r"^-?[\d,. ]*\d$")).as_py():
                return False
            if not all(map(self._is_known, batch.columns[account].unique().to_pylist())):
                return False
            has_credits |= pc.any(pc.starts_with(amounts, "-")).as_py()
        return has_credits

    def _is_known(self, account: str) -> bool:
        return folded(account) in self.chart.accounts

    def _account(self, cell: str) -> str:
        is_whole = self._is_known(cell) or re.fullmatch(f"(?is){_SUM}", cell)
        parts = None if is_whole else code_and_name(cell)
        return parts[0] if parts and (self._is_known(parts[0]) or not self.chart.accounts) else cell

    @cached_property
    def _rows(self) -> list[Row]:
        """A report that runs over several pages repeats its headings."""
        headings = [plain(heading) for heading in self.sheet.headings]
        return [
            (line, cells)
            for line, cells in self.sheet.rows()
            if [plain(cell) for cell in cells] != headings[: len(cells)]
        ]

    @cached_property
    def _account_places(self) -> list[int]:
        """The likeliest first. `Account` may head the code or the name, and so may nothing."""
        named = self._place("account")
        headings = self.sheet.headings[: named_width(self.sheet.headings)]
        ranks = {
            place: rank
            for place, heading in enumerate(headings)
            if plain(heading) not in self._aside
            and (rank := ledger_headings.account_rank(heading or "account")) is not None
            and (not self._rows or any(cells[place] for _, cells in self._rows))
        }
        known = {p: sum(self._is_known(self._account(c[p])) for _, c in self._rows) for p in ranks}
        places = sorted(ranks, key=lambda place: (-known[place], ranks[place]))
        if "account" in self.chart.mapped or (named is not None and known.get(named)):
            return [] if named is None else [named, *(place for place in places if place != named)]
        return places or ([] if named is None else [named])

    @cached_property
    def _amount_columns(self) -> list[AmountColumn]:
        return [
            column
            for column in self._headed_as_amounts
            if plain(self.sheet.headings[column.place]) not in self._aside
            and column.place != self._side_place
            and (column.period != "unclear" or self._has_figures(column.place))
        ]

    def _has_figures(self, place: int) -> bool:
        return any(is_number(cells[place]) for _, cells in self._rows)

    @cached_property
    def _rivals(self) -> list[AmountColumn]:
        """Of a column that is merely headed `Amount`, which a package may use for the month."""
        if "amount" in self.chart.mapped or "amount" in self.chart.given:
            return []
        rivals = [c for c in self._headed_as_amounts if c.period in ("closing", "year_to_date")]
        return [column for column in rivals if plain(column.heading) not in self._aside]

    @cached_property
    def _side_place(self) -> int | None:
        """A column that says Dr or Cr."""
        for place in range(named_width(self.sheet.headings)):
            words = {plain(cells[place]) for _, cells in self._rows} - {""}
            if words <= _SIGNS.keys() and len({_SIGNS[word] for word in words}) == 2:
                return place
        return None

    @cached_property
    def _balance_places(self) -> list[int]:
        """That of the net amount, or those of debits and credits."""
        mapped = self.chart.mapped
        if "amount" in self.chart.given:
            return self._derived_from()
        names = ("debit", "credit") if mapped.keys() & {"debit", "credit"} else ("amount",)
        places = [place for name in names if (place := self._place(name)) is not None]
        if len(places) == len(names):
            for rival in self._rivals if names == ("amount",) else ():
                if rival.side != "net" or not self._repeats(rival.place, places[0]):
                    problem = f"it is not clear which of 'Amount', '{rival.heading}' is the balance"
                    raise self._error(problem, _CHOOSE)
            return places
        if wanted := [mapped[name] for name in names if name in mapped]:
            problem = f"there is not just one column for each of {', '.join(wanted)}"
            remedy = f"Remove {' and '.join(names)} from `columns` to have them found. {_CHOOSE}"
            raise self._error(problem, remedy)
        found = ledger_headings.balance_columns(self._amount_columns)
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
        headings = ", ".join(f"'{column.heading}'" for column in found or self._amount_columns)
        problem = f"it is not clear which of {headings} is the closing balance"
        raise self._error(problem if headings else "there is no column for amount", _CHOOSE)

    def _derived_from(self) -> list[int]:
        """Of the columns that an expression reads, those on which to test the subtotals."""
        named = {plain(heading) for heading in self.chart.amount_from}
        places = [n for n, heading in enumerate(self.sheet.headings) if plain(heading) in named]
        sides = {
            column.side: column.place for column in self._amount_columns if column.place in places
        }
        return (
            [sides["debit"], sides["credit"]] if sides.keys() >= {"debit", "credit"} else places[:2]
        )

    def _repeats(self, net: int, debit: int, credit: int | None = None) -> bool:
        """Whether a column is just the size of another, or of debit less credit."""
        for _, cells in self._rows:
            stated, first = self._figure(cells[net]), self._figure(cells[debit])
            second = NIL if credit is None else self._figure(cells[credit])
            if None not in (stated, first, second) and abs(stated or 0) != abs(
                (first or 0) - (second or 0)
            ):
                return False
        return True

    @cached_property
    def _mark(self) -> DecimalMark | None:
        stated = self.chart.decimal_mark if self.sheet.is_delimited else None
        mapped = (self._place(name) for name in ("amount", "debit", "credit"))
        places = {*(column.place for column in self._amount_columns), *mapped}
        return stated or decimal_mark(self.sheet, [p for p in places if p is not None])

    def _figure(self, cell: str, marked: int = 1) -> Decimal | None:
        """None if it cannot be read. `marked` is the sign of a figure that says Dr."""
        if not cell or _DASH.fullmatch(cell):
            return NIL
        parts = _SIDE.fullmatch(cell)
        assert parts is not None
        for text, side in ((cell, None), (parts[2], parts[1] or parts[3])):
            try:
                value = parse_number(text, self._mark)
            except ValueError:
                continue
            if "%" in text or (side and (value < 0 or (parts[1] and parts[3]))):
                return None
            return value * _SIGNS[side.lower()] * marked if side else value
        return None

    def _sides(self, cells: list[str]) -> tuple[Decimal, Decimal] | None:
        """The row's debit and credit as written, before any column of Dr and Cr is applied."""
        first, *second = (cells[place] for place in self._balance_places)
        debit, credit = self._figure(first), self._figure(second[0], -1) if second else NIL
        if debit is None or credit is None:
            return None
        return (debit, credit) if second else (max(debit, NIL), max(-debit, NIL))

    def _label(self, cells: list[str]) -> str:
        amounts = {column.place for column in self._amount_columns} | {*self._balance_places}
        texts = [cell for place, cell in enumerate(cells) if cell and place not in amounts]
        return next((text for text in texts if _TOTAL.fullmatch(text)), " ".join(texts))

    def _kind(self, cells: list[str]) -> str:
        account = self._account(cells[self._account_places[0]]) if self._account_places else ""
        if self._is_known(account) or not self._balance_places:
            return "account"
        if has_own_figure(cells):
            return "trailer"
        amounts, label = [cells[place] for place in self._balance_places], self._label(cells)
        is_text = not account and all(re.search("[a-z]{3}", c) for c in amounts if c)
        is_unit = not account and all(_UNIT.fullmatch(cell) for cell in amounts if cell)
        if not any(amounts) or is_unit or (is_text and self._sides(cells) is None):
            return "note"
        is_total = _TOTAL.fullmatch(account) or (not account and _TOTAL.fullmatch(label))
        return "subtotal" if is_total or not label else "account"

    def _balances(self, rows: list[Row]) -> dict[int, tuple[Decimal, Decimal] | None]:
        """By line. Credits that are all written as negatives are still credits."""
        found = {line: self._sides(cells) for line, cells in rows}
        read = {line: sides for line, sides in found.items() if sides}
        accounts = [read[n] for n, cells in rows if n in read and self._kind(cells) == "account"]
        if len(self._balance_places) == 2:
            if all(credit <= 0 for _, credit in accounts):
                found |= {line: (debit, abs(credit)) for line, (debit, credit) in read.items()}
        elif self._side_place is not None and sum((dr - cr for dr, cr in accounts), NIL) != 0:
            for line, cells in rows:
                side = _SIGNS.get(plain(cells[self._side_place]))
                if line in read and side == -1:
                    found[line] = read[line][1], read[line][0]
                elif side is None and self._kind(cells) == "account" and any(read.get(line, ())):
                    raise self.sheet.source.error(line, "it says neither Dr nor Cr", "Add one.")
        return found

    def read(self) -> TrialBalance:
        chart, funds = self.chart, self.chart.funds
        added = [name for name in ("account", "amount") if name not in chart.given]
        if "account" in added and not self._account_places:
            added.remove("account")  # So that it is reported as any missing column is.
        by_heading = {plain(text): fund for fund in funds for text in (fund, funds[fund])}
        fund = next(iter(funds)) if len(funds) == 1 else ""
        names_funds = any(plain("".join(cells)) in by_heading for _, cells in self._rows)
        has_fund = "fund" in (*chart.given, *chart.mapped) or self._place("fund") is not None
        added += ["fund"] if not has_fund and (fund or names_funds) else []
        balances = self._balances(self._rows) if self._balance_places else {}
        subtotals, notes, rows = Subtotals(), [], []
        for line, cells in self._rows:
            kind, sides = self._kind(cells), balances.get(line)
            if kind == "note":
                notes.append((line, " ".join(filter(None, cells))))
                fund = by_heading.get(plain("".join(cells)), fund)
                subtotals.start_section()
            elif kind == "subtotal":
                if sides is None:
                    raise self.sheet.source.error(line, "the total cannot be read", "Correct it.")
                subtotals.test(line, f"{self._label(cells) or 'Subtotal'} (line {line})", *sides)
            else:
                values = {"amount": self._amount(cells, sides) if "amount" in added else ""}
                if kind == "account":
                    if not any(cells[place] for place in self._balance_places):
                        subtotals.start_section()  # A parent account heads its sub-accounts.
                    subtotals.add(*(sides or (NIL, NIL)))
                    values["fund"] = fund
                    if "account" in added:
                        values["account"] = self._account(cells[self._account_places[0]])
                rows.append((line, cells + [values.get(name, "") for name in added]))
        return TrialBalance(
            self._with_columns(added, rows),
            {name: _heading(name) for name in added},
            self._understood(added),
            self._balance_places if "amount" in added else (),
            subtotals.controls,
            notes,
        )

    def account_names(self) -> dict[str, str]:
        names = {}
        for _, cells in self._rows if self._account_places else ():
            own, *others = (cells[place] for place in self._account_places)
            if own and self._kind(cells) == "account" and not _TOTAL.fullmatch(own):
                parts = code_and_name(own)
                names[self._account(own)] = next(filter(None, others), parts[1] if parts else own)
        return names

    def _amount(self, cells: list[str], sides: tuple[Decimal, Decimal] | None) -> str:
        """What cannot be read is passed on as it is, and so is rejected with its line."""
        written = [cells[place] for place in self._balance_places]
        if sides is None:
            return next(cell for cell in written if self._figure(cell) is None)
        if written == [""]:
            return ""
        net = f"{sides[0] - sides[1]:f}"
        return net.replace(".", ",") if self._mark == "comma" else net

    def _with_columns(self, added: list[str], rows: list[Row]) -> Sheet:
        headings = [*self.sheet.headings[: named_width(self.sheet.headings)], *map(_heading, added)]
        batches = [Batch.of(rows, len(headings))] if rows else []
        return replace(self.sheet, headings=headings, read=lambda: batches, decimal_mark=self._mark)

    def _understood(self, added: list[str]) -> frozenset[int]:
        places = set(self._account_places if "account" in added else ())
        if "amount" in added:
            is_chosen = self._place("amount") is None
            others = [c for c in self._amount_columns if is_chosen or c.period != "opening"]
            places |= {*self._balance_places, *(column.place for column in others)}
            places |= set() if self._side_place is None else {self._side_place}
        return frozenset(places)


def _heading(name: str) -> str:
    return f"{name} of the trial balance"
