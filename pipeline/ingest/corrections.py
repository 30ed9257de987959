"""Corrections to single cells of an extract, each with its reason."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pipeline.errors import suggest
from pipeline.ingest.cells import CellReader
from pipeline.ingest.delivered import Readers
from pipeline.ingest.evidence import private, with_key
from pipeline.ingest.files import file_named
from pipeline.ingest.mapping_plan import Plan
from pipeline.ingest.numbers import parse_whole
from pipeline.ingest.reading import Record, read_records
from pipeline.ingest.sheets import plain
from pipeline.office.contracts import Column, Contract
from pipeline.warehouse.sql_text import quoted
from pipeline.warehouse.store import Store

_REQUIRED = ("extract", "column", "old_value", "new_value", "reason")


@dataclass(frozen=True)
class Correction:
    """A line of the corrections file, and the cell that it names."""

    entry: Record
    column: Column
    key: str | None
    file: str | None
    line: int | None


def corrections_file(folder: Path) -> Path | None:
    return file_named(folder, "corrections")


def read_corrections(plan: Plan, folder: Path) -> list[Correction]:
    """Those of the plan's extract. Every row of the file must name a declared one."""
    path, found = corrections_file(folder), list[Correction]()
    declared = plan.office.settings.extracts
    for entry in read_records(path, _REQUIRED, ("key", "file", "line")) if path else ():
        extract = entry.cells["extract"]
        if plain(extract) not in map(plain, declared):
            raise entry.error("the office has no such extract", suggest(extract, declared))
        if plain(extract) == plain(plan.extract):
            found += [_correction(entry, column) for column in _columns_named(plan, entry)]
    return found


def _columns_named(plan: Plan, entry: Record) -> list[Column]:
    """Every reading of the cell: as one of our columns, and as a heading in an expression."""
    name = entry.cells["column"]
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
        raise entry.error(f"{name} is derived, so the file has no such cell", remedy)
    raise entry.error(f"{plan.extract} has no such column", suggest(name, plan.columns))


def _correction(entry: Record, column: Column) -> Correction:
    cells = entry.cells
    if not cells["reason"]:
        raise entry.error("the correction has no reason", "Say why the value is changed.")
    if not cells["key"] and not cells["line"]:
        raise entry.error("the correction names no row", "Give its key, or its file and line.")
    try:
        line = parse_whole(cells["line"]) if cells["line"] else None
    except ValueError:
        raise entry.error("`line` is not a whole number", "Give the row's line.") from None
    file = cells["file"].replace("\\", "/")
    return Correction(entry, column, cells["key"] or None, file or None, line)


def apply_corrections(
    store: Store, readers: Readers, delivered: str, table: str, corrections: Sequence[Correction]
) -> None:
    """Change the rows in `delivered`, and record that in the evidence of `table`.

    Rows are found as they were delivered, so the order of corrections does not matter.
    """
    plan = readers.plan
    rows = _matching_rows(store, plan.as_delivered, delivered, table, corrections)
    applied: dict[tuple[str, int, str], dict[str, Any]] = {}
    for number, correction in enumerate(corrections):
        column, entry = correction.column, correction.entry
        row = _only_row(entry, plan.extract, rows[number])
        cell = row["file"], row["line"], column.name
        if cell in applied:
            raise entry.error("an earlier line corrects the same cell", "Keep one of them.")
        reader = readers.of(column, entry.decimal_mark, entry.sheet.date_epoch)
        _check_old_value(entry, reader, row)
        new = _new_value(entry, reader)
        old = row[column.name]
        if row["_unread"] is not None and not column.is_numeric:
            old = row["_unread"]
        applied[cell] = {
            **dict(zip(("file", "line", "column_name"), cell, strict=True)),
            "extract": plan.extract,
            "key": row["_key"],
            "old_value": None if old is None else str(old),
            "new_value": None if new is None else str(new),
            "reason": entry.cells["reason"],
            "old_text": entry.cells["old_value"],
        }
    evidence = private(table, "corrections")
    store.append(evidence, list(applied.values()))
    same_row = "t.file = c.file and t.line = c.line"
    for name, sql_type in {c.column.name: c.column.sql_type for c in corrections}.items():
        store.connection.execute(
            f"update {delivered} as t set {quoted(name)} = c.new_value::{sql_type} "
            f"from {evidence} as c where {same_row} and c.column_name = ?",
            [name],
        )
    store.connection.execute(
        f"delete from {private(table, 'rejected_values')} as t "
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
            f"from {with_key(contract, delivered)} as t join _wanted as w on {match} "
            f"left join {private(table, 'rejected_values')} as r "
            "on r.file = t.file and r.line = t.line and r.column_name = w.column_name "
            "where w.file is null or ends_with('/' || t.file, '/' || w.file)"
        ):
            rows[row["_number"]].append(row)
    store.connection.execute("drop table _wanted")
    return rows


def _only_row(entry: Record, extract: str, rows: list[dict[str, Any]]) -> dict[str, Any]:
    if not rows:
        remedy = "Check its key, file and line, or remove it if the row has gone."
        raise entry.error(f"the correction matches no row of {extract}", remedy)
    if len(rows) > 1:
        problem = f"the correction matches {len(rows):,} rows of {extract}"
        raise entry.error(problem, "Give the row's file and line too.")
    return rows[0]


def _readings(reader: CellReader, text: str) -> list[Any]:
    """An old value may be in the office's codes or in ours, with either decimal mark."""
    readers = [replace(reader, decimal_mark="point"), replace(reader, decimal_mark="comma")]
    readings = []
    for each in (*readers, replace(reader, translations={})):
        with suppress(ValueError):
            readings.append(each.parse(text))
    return readings


def _check_old_value(entry: Record, reader: CellReader, row: dict[str, Any]) -> None:
    name, text = reader.column.name, entry.cells["old_value"]
    if row["_unread"] is not None:
        is_current = row["_unread"] == text
    else:
        is_current = row[name] in _readings(reader, text)
    if not is_current:
        problem = f"old_value is not the {name} that {row['file']} has on line {row['line']}"
        remedy = "If the extract has been mended, remove the correction; otherwise update it."
        raise entry.error(problem, remedy)


def _new_value(entry: Record, reader: CellReader) -> Any:
    """One of our own codes means itself, even if the office uses it for something else."""
    text = entry.cells["new_value"]
    if text in reader.codes:
        return text
    try:
        return reader.parse(text)
    except ValueError as error:
        raise entry.error(f"new_value cannot be read: {error}", "Correct it.") from None
