"""Manual adjustments: balanced entries, each with a reason and one of the office's approvers."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path

from pipeline.errors import InputError, suggest
from pipeline.ingest.cells import folded
from pipeline.ingest.files import file_named
from pipeline.ingest.headings import Headings
from pipeline.ingest.numbers import decimal_mark, parse_money
from pipeline.ingest.reading import read_sheet, small_source
from pipeline.ingest.sheets import FAILED_CELL, DecimalMark
from pipeline.office.folder import Office

BALANCES = {
    "asset": "adjustment_assets",
    "liability": "adjustment_liabilities",
    "policy_liability": "adjustment_policy_liabilities",
}
FLOWS = {"revenue": "adjustment_revenue", "expense": "adjustment_expense", "tax": "adjustment_tax"}
"""The statement item for each word of the file's `item` column."""

_REQUIRED = ("adjustment", "fund", "item", "amount", "reason", "approver")
_HEADINGS = Headings((*_REQUIRED, "product_group"), _REQUIRED)


@dataclass(frozen=True)
class Leg:
    """One row of an adjustment. Debits are positive."""

    adjustment: str
    fund: str
    product_group: str | None
    item: str
    amount: Decimal
    is_flow: bool
    is_reversal: bool
    reason: str
    approver: str
    file: str
    line: int


def read_adjustments(office: Office, day: date) -> list[Leg]:
    path, legs = file_named(office.extract_folder(day), "adjustments"), list[Leg]()
    if path is None:
        return legs
    if not office.declares("ledger"):
        remedy = "Declare the ledger extract, or remove this file."
        raise InputError(path, "", "the office has no statements to adjust", remedy)
    for source in small_source(path):
        sheet = read_sheet(source, _HEADINGS.recognise)
        if not sheet.headings:
            continue
        places = _HEADINGS.places(sheet)
        mark = decimal_mark(sheet, [places["amount"]])
        for line, cells in sheet.rows():
            texts = {name: cells[place] for name, place in places.items()}
            legs.append(_Row(office, path, line, texts).leg(mark))
    _require_balance(path, legs)
    return legs


@dataclass(frozen=True)
class _Row:
    office: Office
    path: Path
    line: int
    cells: Mapping[str, str]

    def leg(self, mark: DecimalMark | None) -> Leg:
        settings, items = self.office.settings, BALANCES | FLOWS
        for column in _REQUIRED:
            if self.cells[column] in ("", FAILED_CELL):
                raise self._error(column, "it is blank", f"Give every row its {column}.")
        try:
            amount = parse_money(self.cells["amount"], mark)
        except ValueError as error:
            raise self._error("amount", str(error), "Correct it.") from None
        fund, item = self._choice("fund", settings.funds), self._choice("item", items)
        return Leg(
            self.cells["adjustment"],
            fund,
            self._group(fund, item),
            items[item],
            amount,
            is_flow=item in FLOWS,
            is_reversal=False,
            reason=self.cells["reason"],
            approver=self._choice("approver", settings.approvers),
            file=self.path.relative_to(self.office.root).as_posix(),
            line=self.line,
        )

    def _group(self, fund: str, item: str) -> str | None:
        """The group decides whose profit it is: the policy owners' or the shareholders'."""
        groups = [n for n, g in self.office.settings.product_groups.items() if g.fund == fund]
        if self.cells.get("product_group"):
            return self._choice("product_group", groups, f" of fund {fund}")
        if item == "policy_liability" or (groups and item in FLOWS):
            raise self._error("product_group", f"a row of {item} needs one", suggest("", groups))
        return None

    def _choice(self, column: str, choices: Iterable[str], whose: str = "") -> str:
        text, known = self.cells[column], list(choices)
        alike = [text] if text in known else [n for n in known if folded(n) == folded(text)]
        if len(alike) != 1:
            problem = f"it is not a listed {column.replace('_', ' ')}{whose}"
            raise self._error(column, problem, suggest(text, known))
        return alike[0]

    def _error(self, column: str, problem: str, remedy: str) -> InputError:
        return InputError(self.path, f"line {self.line} ({column})", problem, remedy)


def _require_balance(path: Path, legs: list[Leg]) -> None:
    entries: defaultdict[tuple[str, str], list[Leg]] = defaultdict(list)
    for leg in legs:
        entries[leg.adjustment, leg.fund].append(leg)
    for (name, fund), entry in entries.items():
        if excess := sum(leg.amount for leg in entry):
            problem = f"adjustment '{name}' is out of balance by {excess:,.2f} in fund {fund}"
            remedy = "Make its debits (positive) equal its credits (negative) in each fund."
            raise InputError(path, f"line {entry[0].line}", problem, remedy)
