"""Manual adjustments: balanced entries, each with a reason and one of the office's approvers."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path

from pipeline.errors import InputError, suggest
from pipeline.ingest.cells import folded
from pipeline.ingest.files import file_named
from pipeline.ingest.numbers import parse_money
from pipeline.ingest.reading import Record, read_records
from pipeline.ingest.sheets import FAILED_CELL
from pipeline.office.folder import Office

BALANCES = {
    "asset": "adjustment_assets",
    "liability": "adjustment_liabilities",
    "policy_liability": "adjustment_policy_liabilities",
}
FLOWS = {"revenue": "adjustment_revenue", "expense": "adjustment_expense", "tax": "adjustment_tax"}
"""The statement item for each word of the file's `item` column."""

_REQUIRED = ("adjustment", "fund", "item", "amount", "reason", "approver")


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
    path = file_named(office.extract_folder(day), "adjustments")
    if path is None:
        return []
    if not office.declares("ledger"):
        remedy = "Declare the ledger extract, or remove this file."
        raise InputError(path, "", "the office has no statements to adjust", remedy)
    rows = read_records(path, _REQUIRED, optional=["product_group"], numeric=["amount"])
    legs = [_leg(office, row) for row in rows]
    _require_balance(path, legs)
    return legs


def _leg(office: Office, row: Record) -> Leg:
    settings, items = office.settings, BALANCES | FLOWS
    for column in _REQUIRED:
        if row.cells[column] in ("", FAILED_CELL):
            raise _error(row, column, "it is blank", f"Give every row its {column}.")
    try:
        amount = parse_money(row.cells["amount"], row.decimal_mark)
    except ValueError as error:
        raise _error(row, "amount", str(error), "Correct it.") from None
    fund, item = _choice(row, "fund", settings.funds), _choice(row, "item", items)
    return Leg(
        row.cells["adjustment"],
        fund,
        _group(office, row, fund, item),
        items[item],
        amount,
        is_flow=item in FLOWS,
        is_reversal=False,
        reason=row.cells["reason"],
        approver=_choice(row, "approver", settings.approvers),
        file=row.sheet.source.name.relative_to(office.root).as_posix(),
        line=row.line,
    )


def _group(office: Office, row: Record, fund: str, item: str) -> str | None:
    """The group decides whose profit it is: the policy owners' or the shareholders'."""
    groups = [name for name, group in office.settings.product_groups.items() if group.fund == fund]
    if row.cells["product_group"]:
        return _choice(row, "product_group", groups, f" of fund {fund}")
    if item == "policy_liability" or (groups and item in FLOWS):
        raise _error(row, "product_group", f"a row of {item} needs one", suggest("", groups))
    return None


def _choice(row: Record, column: str, known: Collection[str], whose: str = "") -> str:
    text = row.cells[column]
    alike = [text] if text in known else [name for name in known if folded(name) == folded(text)]
    if len(alike) != 1:
        problem = f"it is not a listed {column.replace('_', ' ')}{whose}"
        raise _error(row, column, problem, suggest(text, known))
    return alike[0]


def _error(row: Record, column: str, problem: str, remedy: str) -> InputError:
    return InputError(row.sheet.source.name, f"line {row.line} ({column})", problem, remedy)


def _require_balance(path: Path, legs: list[Leg]) -> None:
    entries: defaultdict[tuple[str, str], list[Leg]] = defaultdict(list)
    for leg in legs:
        entries[leg.adjustment, leg.fund].append(leg)
    for (name, fund), entry in entries.items():
        if excess := sum(leg.amount for leg in entry):
            problem = f"adjustment '{name}' is out of balance by {excess:,.2f} in fund {fund}"
            remedy = "Make its debits (positive) equal its credits (negative) in each fund."
            raise InputError(path, f"line {entry[0].line}", problem, remedy)
