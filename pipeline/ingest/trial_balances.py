"""Reads a trial balance as accounting packages export it, and gives it the ledger's own columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

from pipeline.ingest.ledger_layouts import SIGNS, SUM, Chart, Layout, code_and_name
from pipeline.ingest.sheets import Batch, Sheet, named_width, plain
from pipeline.ingest.subtotals import NIL, Control, Subtotals
from pipeline.ingest.trailers import has_own_figure

Sides = tuple[Decimal, Decimal]
"""A row's debit and credit."""

_UNIT = re.compile(r"\(?(AUD|A?\$)? ?(['\u2019]?000s?|m)?\)?")
_RESULT = r"(net|gross|operating) (profit|loss|income|assets|surplus)\b.*"
_TOTAL = re.compile(f"(?is){SUM}|{_RESULT}")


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
    layout, funds = Layout(sheet, chart), chart.funds
    if not sheet.headings or layout.is_plain():
        return TrialBalance(sheet)
    added = [name for name in ("account", "amount") if name not in chart.given]
    if "account" in added and not layout.account_places:
        added.remove("account")  # So that it is reported as any missing column is.
    by_heading = {plain(text): fund for fund in funds for text in (fund, funds[fund])}
    fund = next(iter(funds)) if len(funds) == 1 else ""
    names_funds = any(plain("".join(cells)) in by_heading for _, cells in layout.rows)
    has_fund = "fund" in (*chart.given, *chart.settings.columns) or layout.place("fund") is not None
    added += ["fund"] if not has_fund and (fund or names_funds) else []
    balances = _balances(layout) if layout.balance_places else {}
    subtotals, notes, rows = Subtotals(), [], []
    for line, cells in layout.rows:
        kind, sides = _kind(layout, cells), balances.get(line)
        if kind == "note":
            notes.append((line, " ".join(filter(None, cells))))
            fund = by_heading.get(plain("".join(cells)), fund)
            subtotals.start_section()
        elif kind == "subtotal":
            if sides is None:
                raise sheet.source.error(line, "the total cannot be read", "Correct it.")
            subtotals.test(line, f"{_label(layout, cells) or 'Subtotal'} (line {line})", *sides)
        else:
            values = {"amount": _amount(layout, cells, sides) if "amount" in added else ""}
            if kind == "account":
                if not any(cells[place] for place in layout.balance_places):
                    subtotals.start_section()  # A parent account heads its sub-accounts.
                subtotals.add(*(sides or (NIL, NIL)))
                values["fund"] = fund
                if "account" in added:
                    values["account"] = layout.account(cells[layout.account_places[0]])
            rows.append((line, cells + [values.get(name, "") for name in added]))
    mapped = {name: f"{name} of the trial balance" for name in added}
    headings = [*sheet.headings[: named_width(sheet.headings)], *mapped.values()]
    batches = [Batch.of(rows, len(headings))] if rows else []
    return TrialBalance(
        replace(sheet, headings=headings, read=lambda: batches, decimal_mark=layout.mark),
        mapped,
        _understood(layout, added),
        layout.balance_places if "amount" in added else (),
        subtotals.controls,
        notes,
    )


def account_names(sheet: Sheet, chart: Chart) -> dict[str, str]:
    """By code, the name of each account that the file has."""
    layout, names = Layout(sheet, chart), {}
    for _, cells in layout.rows if sheet.headings and layout.account_places else ():
        own, *others = (cells[place] for place in layout.account_places)
        if own and _kind(layout, cells) == "account" and not _TOTAL.fullmatch(own):
            parts = code_and_name(own)
            names[layout.account(own)] = next(filter(None, others), parts[1] if parts else own)
    return names


def _sides(layout: Layout, cells: list[str]) -> Sides | None:
    """The row's debit and credit as written, before any column of Dr and Cr is applied."""
    first, *second = (cells[place] for place in layout.balance_places)
    debit, credit = layout.figure(first), layout.figure(second[0], -1) if second else NIL
    if debit is None or credit is None:
        return None
    return (debit, credit) if second else (max(debit, NIL), max(-debit, NIL))


def _label(layout: Layout, cells: list[str]) -> str:
    amounts = {column.place for column in layout.amount_columns} | {*layout.balance_places}
    texts = [cell for place, cell in enumerate(cells) if cell and place not in amounts]
    return next((text for text in texts if _TOTAL.fullmatch(text)), " ".join(texts))


def _kind(layout: Layout, cells: list[str]) -> str:
    account = layout.account(cells[layout.account_places[0]]) if layout.account_places else ""
    if layout.is_known(account) or not layout.balance_places:
        return "account"
    if has_own_figure(cells):
        return "trailer"
    amounts, label = [cells[place] for place in layout.balance_places], _label(layout, cells)
    is_text = not account and all(re.search("[a-z]{3}", c) for c in amounts if c)
    is_unit = not account and all(_UNIT.fullmatch(cell) for cell in amounts if cell)
    if not any(amounts) or is_unit or (is_text and _sides(layout, cells) is None):
        return "note"
    is_total = _TOTAL.fullmatch(account) or (not account and _TOTAL.fullmatch(label))
    return "subtotal" if is_total or not label else "account"


def _balances(layout: Layout) -> dict[int, Sides | None]:
    """By line. Credits that are all written as negatives are still credits."""
    rows = layout.rows
    found = {line: _sides(layout, cells) for line, cells in rows}
    read = {line: sides for line, sides in found.items() if sides}
    accounts = [read[n] for n, cells in rows if n in read and _kind(layout, cells) == "account"]
    if len(layout.balance_places) == 2:
        if all(credit <= 0 for _, credit in accounts):
            found |= {line: (debit, abs(credit)) for line, (debit, credit) in read.items()}
    elif layout.side_place is not None and sum((dr - cr for dr, cr in accounts), NIL) != 0:
        for line, cells in rows:
            side = SIGNS.get(plain(cells[layout.side_place]))
            if line in read and side == -1:
                found[line] = read[line][1], read[line][0]
            elif side is None and _kind(layout, cells) == "account" and any(read.get(line, ())):
                raise layout.sheet.source.error(line, "it says neither Dr nor Cr", "Add one.")
    return found


def _amount(layout: Layout, cells: list[str], sides: Sides | None) -> str:
    """What cannot be read is passed on as it is, and so is rejected with its line."""
    written = [cells[place] for place in layout.balance_places]
    if sides is None:
        return next(cell for cell in written if layout.figure(cell) is None)
    if written == [""]:
        return ""
    net = f"{sides[0] - sides[1]:f}"
    return net.replace(".", ",") if layout.mark == "comma" else net


def _understood(layout: Layout, added: list[str]) -> frozenset[int]:
    places = set(layout.account_places if "account" in added else ())
    if "amount" in added:
        is_chosen = layout.place("amount") is None
        others = [c for c in layout.amount_columns if is_chosen or c.period != "opening"]
        places |= {*layout.balance_places, *(column.place for column in others)}
        places |= set() if layout.side_place is None else {layout.side_place}
    return frozenset(places)
