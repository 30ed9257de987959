"""Corrections to single cells of an extract, each with its reason."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pipeline.errors import InputError, suggest
from pipeline.ingest.cells import CellReader
from pipeline.ingest.evidence import private, with_key
from pipeline.ingest.files import file_named
from pipeline.ingest.headings import Headings
from pipeline.ingest.mapping_plan import Plan
from pipeline.ingest.numbers import parse_whole
from pipeline.ingest.reading import read_sheet, small_source
from pipeline.ingest.sheets import DecimalMark, Sheet, plain
from pipeline.office.contracts import Column, Contract
from pipeline.warehouse.sql_text import quoted
from pipeline.warehouse.store import Store

_REQUIRED = ("extract", "column", "old_value", "new_value", "reason")
_HEADINGS = Headings((*_REQUIRED, "key", "file", "line"), _REQUIRED)

ReaderFor = Callable[[Column, DecimalMark | None, int | None], CellReader]


@dataclass(frozen=True)
class Correction:
    sheet: Sheet
    own_line: int
    extract: str
    column: Column
    key: str | None
    file: str | None
    line: int | None
    old_text: str
    new_text: str
    reason: str

    def error(self, problem: str, remedy: str) -> InputError:
        return self.sheet.source.error(self.own_line, problem, remedy)


def corrections_file(folder: Path) -> Path | None:
    return file_named(folder, "corrections")


def read_corrections(plan: Plan, folder: Path) -> list[Correction]:
    """Those of the plan's extract. Every row of the file must name a declared one."""
    path, found = corrections_file(folder), list[Correction]()
    declared = plan.office.settings.extracts
    for source in small_source(path) if path else ():
        sheet = read_sheet(source, _HEADINGS.recognise)
        places = _HEADINGS.places(sheet) if sheet.headings else {}
        for line, cells in sheet.rows():
            row = {name: cells[places[name]] if name in places else "" for name in _HEADINGS.names}
            if plain(row["extract"]) not in map(plain, declared):
                remedy = suggest(row["extract"], declared)
                raise source.error(line, "the office has no such extract", remedy)
            if plain(row["extract"]) == plain(plan.extract):
                columns = _columns_named(plan, sheet, line, row["column"])
                found += [_correction(plan.extract, each, sheet, line, row) for each in columns]
    return found


def _columns_named(plan: Plan, sheet: Sheet, line: int, name: str) -> list[Column]:
    """Every reading of the cell: as one of our columns, and as a heading in an expression."""
    columns = {plain(column.name): column for column in plan.as_delivered.columns}
    ours = {plain(each): columns[plain(each)] for each in plan.columns}
    theirs = {plain(heading): plain(each) for each, heading in plan.settings.columns.items()}
    own = ours.get(plain(name)) or ours.get(theirs.get(plain(name), ""))
    heading = plan.settings.columns.get(own.name, own.name) if own else name
    found = [each.column for each in plan.headings if plain(each.heading) == plain(heading)]
    is_derived = own is not None and own.name in plan.not_read - plan.settings.constants.keys()
    found = [own, *found] if own and not is_derived else found
    if found:
        return found
    if is_derived:
        remedy = "Correct the file's own column that it is worked out from."
        raise sheet.source.error(line, f"{name} is derived, so the file has no such cell", remedy)
    problem = f"{plan.extract} has no such column"
    raise sheet.source.error(line, problem, suggest(name, plan.columns))


def _correction(
    extract: str, column: Column, sheet: Sheet, line: int, row: dict[str, str]
) -> Correction:
    error = sheet.source.error
    if not row["reason"]:
        raise error(line, "the correction has no reason", "Say why the value is changed.")
    if not row["key"] and not row["line"]:
        raise error(line, "the correction names no row", "Give its key, or its file and line.")
    try:
        target = parse_whole(row["line"]) if row["line"] else None
    except ValueError:
        raise error(line, "`line` is not a whole number", "Give the row's line.") from None
    file = row["file"].replace("\\", "/") or None
    change = row["old_value"], row["new_value"], row["reason"]
    return Correction(sheet, line, extract, column, row["key"] or None, file, target, *change)


def apply_corrections(
    store: Store,
    contract: Contract,
    delivered: str,
    table: str,
    corrections: Sequence[Correction],
    reader_for: ReaderFor,
) -> None:
    """Change the rows in `delivered`, and record that in the evidence of `table`.

    Rows are found as they were delivered, so the order of corrections does not matter.
    """
    rows = _matching_rows(store, contract, delivered, table, corrections)
    applied: dict[tuple[str, int, str], dict[str, Any]] = {}
    for number, correction in enumerate(corrections):
        column, sheet = correction.column, correction.sheet
        row = _only_row(correction, rows[number])
        cell = row["file"], row["line"], column.name
        if cell in applied:
            raise correction.error("an earlier line corrects the same cell", "Keep one of them.")
        reader = reader_for(column, sheet.decimal_mark, sheet.date_epoch)
        _check_old_value(correction, reader, row)
        new = _new_value(correction, reader)
        old = row[column.name]
        if row["_unread"] is not None and not column.is_numeric:
            old = row["_unread"]
        applied[cell] = {
            **dict(zip(("file", "line", "column_name"), cell, strict=True)),
            "extract": correction.extract,
            "key": row["_key"],
            "old_value": None if old is None else str(old),
            "new_value": None if new is None else str(new),
            "reason": correction.reason,
            "old_text": correction.old_text,
        }
    store.append(private(table, "corrections"), list(applied.values()))
    evidence = quoted(private(table, "corrections"))
    same_row = "t.file = c.file and t.line = c.line"
    for name, sql_type in {c.column.name: c.column.sql_type for c in corrections}.items():
        store.connection.execute(
            f"update {quoted(delivered)} as t set {quoted(name)} = c.new_value::{sql_type} "
            f"from {evidence} as c where {same_row} and c.column_name = ?",
            [name],
        )
    store.connection.execute(
        f"delete from {quoted(private(table, 'rejected_values'))} as t "
        f"using {evidence} as c where {same_row} and t.column_name = c.column_name"
    )


def _matching_rows(
    store: Store, contract: Contract, delivered: str, table: str, corrections: Sequence[Correction]
) -> dict[int, list[dict[str, Any]]]:
    """By the correction's place. `_unread` is the cell's text, if it could not be typed."""
    layout = {"number": "bigint", "line": "bigint"}
    layout |= dict.fromkeys(("key", "file", "column_name"), "varchar")
    wanted = [(n, c.line, c.key, c.file, c.column.name) for n, c in enumerate(corrections)]
    store.write("_wanted", layout, [dict(zip(layout, row, strict=True)) for row in wanted])
    rows = defaultdict(list)
    for match in (
        "w.line is null and w.key = t._key",
        "w.line = t.line and coalesce(w.key = t._key, true)",
    ):
        for row in store.rows(
            f"select t.*, w.number as _number, r.value as _unread "
            f"from {with_key(contract, quoted(delivered))} as t join _wanted as w on {match} "
            f"left join {quoted(private(table, 'rejected_values'))} as r "
            "on r.file = t.file and r.line = t.line and r.column_name = w.column_name "
            "where w.file is null or ends_with('/' || t.file, '/' || w.file)"
        ):
            rows[row["_number"]].append(row)
    store.connection.execute("drop table _wanted")
    return rows


def _only_row(correction: Correction, rows: list[dict[str, Any]]) -> dict[str, Any]:
    if not rows:
        remedy = "Check its key, file and line, or remove it if the row has gone."
        raise correction.error(f"the correction matches no row of {correction.extract}", remedy)
    if len(rows) > 1:
        problem = f"the correction matches {len(rows):,} rows of {correction.extract}"
        raise correction.error(problem, "Give the row's file and line too.")
    return rows[0]


def _readings(reader: CellReader, text: str) -> list[Any]:
    """An old value may be in the office's codes or in ours, with either decimal mark."""
    marks: tuple[DecimalMark, ...] = ("point", "comma")
    readers = [replace(reader, decimal_mark=mark) for mark in marks]
    readings = []
    for each in (*readers, replace(reader, translations={})):
        try:
            readings.append(each.parse(text))
        except ValueError:
            continue
    return readings


def _check_old_value(correction: Correction, reader: CellReader, row: dict[str, Any]) -> None:
    name = correction.column.name
    if row["_unread"] is not None:
        is_current = row["_unread"] == correction.old_text
    else:
        is_current = row[name] in _readings(reader, correction.old_text)
    if not is_current:
        problem = f"old_value is not the {name} that {row['file']} has on line {row['line']}"
        remedy = "If the extract has been mended, remove the correction; otherwise update it."
        raise correction.error(problem, remedy)


def _new_value(correction: Correction, reader: CellReader) -> Any:
    """One of our own codes means itself, even if the office uses it for something else."""
    if correction.new_text in reader.codes:
        return correction.new_text
    try:
        return reader.parse(correction.new_text)
    except ValueError as error:
        raise correction.error(f"new_value cannot be read: {error}", "Correct it.") from None
