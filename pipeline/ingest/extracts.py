"""Loads an extract's files into its typed table, with the evidence of what was read."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

import pyarrow as pa

from pipeline.errors import InputError, suggest
from pipeline.ingest import archives, limits
from pipeline.ingest.batches import typed_batches
from pipeline.ingest.cells import CellReader, folded
from pipeline.ingest.corrections import apply_corrections, read_corrections
from pipeline.ingest.dates import DateStyle
from pipeline.ingest.evidence import EVIDENCE, private, with_key
from pipeline.ingest.files import delivered_files, extract_settings
from pipeline.ingest.headings import Headings, unused
from pipeline.ingest.numbers import decimal_mark
from pipeline.ingest.reading import read_sheet
from pipeline.ingest.sheets import DecimalMark, Sheet
from pipeline.office.contracts import Column, Contract, load_contract
from pipeline.office.extract_settings import ExtractName, ExtractSettings
from pipeline.office.folder import Office
from pipeline.office.yaml_files import settings_error
from pipeline.warehouse.sql_text import quoted
from pipeline.warehouse.store import Store


def create_empty(store: Store, extract: ExtractName, table: str | None = None) -> None:
    table = table or extract
    columns = {column.name: column.sql_type for column in load_contract(extract).columns}
    store.write(table, {**columns, "file": "varchar", "line": "bigint"}, [])
    for evidence, layout in EVIDENCE.items():
        store.write(private(table, evidence), layout, [])


def ingest_extract(
    store: Store,
    office: Office,
    extract: ExtractName,
    folder: Path,
    as_at: date,
    table: str | None = None,
    strict: bool = False,
) -> None:
    """Replace `table` and its evidence with what `folder` holds, or else change nothing.

    `strict` is for files that no quality rule will see: a rejected value or a wrong trailer is
    then an InputError.
    """
    load = _Load(store, office, extract, load_contract(extract), table or extract, as_at)
    load.check_settings()
    paths = delivered_files(office, extract, folder)
    with store.transaction():
        create_empty(store, extract, table)
        load.read(paths)
        if strict:
            load.refuse_wrong_trailers()
        corrections = read_corrections(office, folder, extract)
        apply_corrections(store, load.contract, load.table, corrections, load.reader)
        load.finish_evidence()
        if strict:
            load.refuse_rejected_values()


@dataclass(frozen=True)
class _Load:
    store: Store
    office: Office
    extract: ExtractName
    contract: Contract
    table: str
    as_at: date

    @property
    def settings(self) -> ExtractSettings:
        return extract_settings(self.office, self.extract)

    def check_settings(self) -> None:
        path, names = self.office.root / "office.yaml", [c.name for c in self.contract.columns]
        for setting in ("columns", "codes"):
            for name in getattr(self.settings, setting):
                if name not in names:
                    keys = ["extracts", self.extract, setting, name]
                    problem = f"'{name}' is not a column of {self.extract}"
                    remedy = suggest(name, names)
                    if setting == "columns" and self.settings.columns[name] in names:
                        remedy = f"Write our name first, and then your heading. {remedy}"
                    raise settings_error(path, keys, problem, remedy)
        for name, codes in self.settings.codes.items():
            meanings: dict[str, str] = {}
            for theirs, ours in codes.items():
                if meanings.setdefault(folded(theirs), ours) != ours:
                    keys = ["extracts", self.extract, "codes", name, theirs]
                    problem = f"'{theirs}' is mapped twice, as codes match in any case"
                    raise settings_error(path, keys, problem, "Keep one of them.")

    def reader(
        self, column: Column, mark: DecimalMark | None = "point", epoch: int | None = None
    ) -> CellReader:
        order = self.settings.date_order or self.office.settings.date_order
        dates = DateStyle(self.as_at, order, epoch or self.settings.date_epoch)
        codes = column.codes or tuple(_office_names(self.office, column.name))
        theirs = self.settings.codes.get(column.name, {})
        return CellReader(column, dates, mark, codes, {folded(k): v for k, v in theirs.items()})

    def read(self, paths: Iterable[Path]) -> None:
        columns, settings = self.contract.columns, self.settings
        required = [column.name for column in columns if column.required]
        names = [column.name for column in columns]
        headings = Headings(names, required, settings.columns, settings.ignored_columns)
        seen: dict[str, Path] = {}
        for path in paths:
            for source in archives.sources(path, limits.FILE_BYTES):
                sheet = read_sheet(source, headings.recognise, settings.sheet)
                rows = self._read_sheet(sheet, headings)
                if not rows and not settings.may_be_empty:
                    problem = "there are no rows" if sheet.headings else "the file is empty"
                    remedy = (
                        "Ask for it again. If there can be none, set "
                        f"extracts.{self.extract}.may_be_empty in office.yaml."
                    )
                    raise source.error(None, problem, remedy)
                if rows and source.sha256 in seen:
                    problem = f"it is a copy of {seen[source.sha256].name}"
                    raise source.error(None, problem, "Remove one of them.")
                seen[source.sha256] = source.name

    def _read_sheet(self, sheet: Sheet, headings: Headings) -> int:
        places = headings.places(sheet) if sheet.headings else {}
        source, columns = sheet.source, self.contract.columns
        numeric = [places[c.name] for c in columns if c.name in places and c.is_numeric]
        stated = self.settings.decimal_mark if sheet.is_delimited else None
        mark = stated or decimal_mark(sheet, numeric)
        readers = {c.name: self.reader(c, mark, sheet.date_epoch) for c in columns}
        origin = {"extract": self.extract, "file": self._relative(source.name)}
        rows = 0
        with self.store.appending(self.table) as keep:
            for typed in typed_batches(sheet, places, readers):
                self._record(
                    "trailer_totals",
                    [
                        {**origin, "line": line, "measure": measure, "total": f"{total:.10f}"}
                        for line, measure, total in typed.totals
                    ],
                )
                for name, rejected in typed.rejected.items():
                    evidence = private(self.table, "rejected_values")
                    self.store.append(evidence, _labelled(rejected, **origin, column_name=name))
                keep(_labelled(typed.rows, file=origin["file"]))
                rows += len(typed.rows)
        spare = ", ".join(unused(sheet, places.values())) or None
        facts = {"sha256": source.sha256, "bytes": source.size, "unused_columns": spare}
        facts["doubtful_columns"] = "; ".join(headings.doubts(sheet, places)) or None
        self._record("source_files", [{**origin, **facts, "rows_read": rows}])
        return rows

    def _record(self, evidence: str, rows: list[dict[str, Any]]) -> None:
        self.store.append(private(self.table, evidence), rows)

    def _evidence(self, name: str) -> str:
        return quoted(private(self.table, name))

    def _relative(self, path: Path) -> str:
        root = self.office.root
        return (path.relative_to(root) if path.is_relative_to(root) else path).as_posix()

    def finish_evidence(self) -> None:
        """Keys and counts come last, as a correction can change both."""
        rejected, execute = self._evidence("rejected_values"), self.store.connection.execute
        if self.store.value(f"select count(*) from {rejected}"):
            execute(
                f"update {rejected} as r set key = t._key "
                f"from {with_key(self.contract, self.table)} as t "
                "where t.file = r.file and t.line = r.line"
            )
        count = f"(select count(distinct line) from {rejected} as r where r.file = s.file)"
        loaded = f"(select count(*) from {quoted(self.table)} as t where t.file = s.file)"
        execute(
            f"update {self._evidence('source_files')} as s "
            f"set rows_rejected = {count}, rows_accepted = {loaded} - {count}"
        )

    def refuse_rejected_values(self) -> None:
        rejected = self._evidence("rejected_values")
        for first in self.store.rows(
            f"select file, line, column_name, problem, count(*) over () as cells from {rejected} "
            "order by all limit 1"
        ):
            place = f"line {first['line']} ({first['column_name']})"
            remedy = f"Correct it. Values that cannot be read: {first['cells']:,}."
            raise InputError(self.office.root / first["file"], place, first["problem"], remedy)

    def refuse_wrong_trailers(self) -> None:
        for trailer in self.store.rows(f"from {self._evidence('trailer_totals')} order by all"):
            measure, file = trailer["measure"], trailer["file"]
            amount = "1" if measure == "rows" else quoted(measure)
            actual, blanks = self.store.rows(
                f"select sum({amount}::decimal(38, 10)) as actual, count(*) - count({amount}) "
                f"from {quoted(self.table)} where file = ?",
                file,
            )[0].values()
            if abs((actual or 0) - trailer["total"]) > Decimal("0.005"):
                problem = f"the rows do not add up to the trailer's total of {measure}"
                remedy = "Ask for the file again."
                if blanks:
                    remedy = f"Look first at its blank or unreadable values: {blanks:,}."
                raise InputError(
                    self.office.root / file, f"line {trailer['line']}", problem, remedy
                )


def _labelled(rows: pa.Table, **constants: str) -> pa.Table:
    for name, value in constants.items():
        rows = rows.append_column(name, pa.repeat(value, len(rows)))
    return rows


def _office_names(office: Office, column: str) -> Iterable[str]:
    """The names that the office's own settings give to the codes of a column."""
    settings = office.settings
    match column:
        case "product":
            return settings.products
        case "product_group":
            return settings.product_groups
        case "fund":
            return settings.funds
        case "asset_pool":
            return {g.asset_pool for g in settings.product_groups.values() if g.asset_pool}
        case "account":
            return office.accounts
    return ()
