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
from pipeline.ingest.numbers import parse_whole
from pipeline.ingest.reading import read_sheet, small_source
from pipeline.ingest.sheets import DecimalMark, Sheet, plain
from pipeline.office.contracts import Column, Contract, load_contract
from pipeline.office.extract_settings import ExtractName
from pipeline.office.folder import Office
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


def read_corrections(office: Office, folder: Path, extract: ExtractName) -> list[Correction]:
    """Those of `extract`. The whole file is checked, so that no row of it goes unapplied."""
    path, found = corrections_file(folder), list[Correction]()
    for source in small_source(path) if path else ():
        sheet = read_sheet(source, _HEADINGS.recognise)
        places = _HEADINGS.places(sheet) if sheet.headings else {}
        for line, cells in sheet.rows():
            row = {name: cells[places[name]] if name in places else "" for name in _HEADINGS.names}
            found.append(_correction(office, sheet, line, row))
    return [correction for correction in found if correction.extract == extract]


def _correction(office: Office, sheet: Sheet, line: int, row: dict[str, str]) -> Correction:
    error, declared = sheet.source.error, office.settings.extracts
    extract = next((name for name in declared if plain(name) == plain(row["extract"])), None)
    if extract is None:
        raise error(line, "the office has no such extract", suggest(row["extract"], declared))
    columns = {plain(column.name): column for column in load_contract(extract).columns}
    theirs = {plain(h): plain(name) for name, h in declared[extract].columns.items()}
    column = columns.get(plain(row["column"])) or columns.get(theirs.get(plain(row["column"]), ""))
    if column is None:
        names = [column.name for column in columns.values()]
        raise error(line, f"{extract} has no such column", suggest(row["column"], names))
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
    table: str,
    corrections: Sequence[Correction],
    reader_for: ReaderFor,
) -> None:
    """Rows are found as they were delivered, so the order of corrections does not matter."""
    if not corrections:
        return
    rows = _matching_rows(store, contract, table, corrections)
    applied: dict[tuple[str, int, str], dict[str, Any]] = {}
    for correction in corrections:
        column, sheet = correction.column, correction.sheet
        row = _only_row(correction, rows[correction.own_line])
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
            f"update {quoted(table)} as t set {quoted(name)} = c.new_value::{sql_type} "
            f"from {evidence} as c where {same_row} and c.column_name = ?",
            [name],
        )
    store.connection.execute(
        f"delete from {quoted(private(table, 'rejected_values'))} as t "
        f"using {evidence} as c where {same_row} and t.column_name = c.column_name"
    )


def _matching_rows(
    store: Store, contract: Contract, table: str, corrections: Sequence[Correction]
) -> dict[int, list[dict[str, Any]]]:
    """By the correction's own line. `_unread` is the cell's text, if it could not be typed."""
    layout = {"own_line": "bigint", "line": "bigint"}
    layout |= dict.fromkeys(("key", "file", "column_name"), "varchar")
    wanted = [(c.own_line, c.line, c.key, c.file, c.column.name) for c in corrections]
    store.write("_wanted", layout, [dict(zip(layout, row, strict=True)) for row in wanted])
    rows = defaultdict(list)
    for match in (
        "w.line is null and w.key = t._key",
        "w.line = t.line and coalesce(w.key = t._key, true)",
    ):
        for row in store.rows(
            f"select t.*, w.own_line as _own_line, r.value as _unread "
            f"from {with_key(contract, table)} as t join _wanted as w on {match} "
            f"left join {quoted(private(table, 'rejected_values'))} as r "
            "on r.file = t.file and r.line = t.line and r.column_name = w.column_name "
            "where w.file is null or ends_with('/' || t.file, '/' || w.file)"
        ):
            rows[row["_own_line"]].append(row)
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
