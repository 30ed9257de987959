"""Loads an extract's files into its typed table, with the evidence of what was read."""

import math
from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import pyarrow as pa

from pipeline.errors import InputError
from pipeline.ingest import archives, limits
from pipeline.ingest.accounting import finish_evidence
from pipeline.ingest.batches import labelled
from pipeline.ingest.corrections import Correction, apply_corrections, read_corrections
from pipeline.ingest.delivered import ExtractFile, Readers
from pipeline.ingest.evidence import EVIDENCE, EXCLUDED, READ_TOTALS, exits_of, layout_of, private
from pipeline.ingest.files import delivered_files
from pipeline.ingest.mapping import column_total, map_rows
from pipeline.ingest.mapping_plan import Plan, plan_of
from pipeline.ingest.refusals import refuse_faults
from pipeline.office.contracts import load_contract
from pipeline.office.extract_settings import ExtractName
from pipeline.office.folder import Office
from pipeline.warehouse.store import Store

Rows = tuple[str, pa.Table]
"""A file, and some of its rows."""

_STAGED = "_as_delivered"
_STAGED_LINES = 500_000
_NOTE = "A heading or note, with no amount"


def create_empty(store: Store, extract: ExtractName, table: str | None = None) -> None:
    table, columns = table or extract, layout_of(load_contract(extract))
    store.write(table, columns, [])
    store.write(exits_of(table), columns, [])
    store.write(private(table, EXCLUDED), {**columns, "exclusion": "int"}, [])
    totals = {"file": "varchar", "measure": "varchar", "total": "double"}
    store.write(private(table, READ_TOTALS), totals, [])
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

    Cells are typed, then corrected, and only then mapped, so a correction reaches whatever is
    derived from its cell. `strict` is for files that no quality rule will see: a rejected value, a
    wrong trailer or a sign of exits is then an InputError.
    """
    with plan_of(office, extract) as plan, store.transaction():
        load = _Load(store, plan, Readers(plan, as_at), table or extract)
        paths = delivered_files(office, extract, folder)
        create_empty(store, extract, load.table)
        rows = load.read(paths)
        if corrections := read_corrections(plan, folder):
            rows = load.corrected(rows, corrections)
        load.keep(rows)
        finish_evidence(store, plan, load.table)
        if strict:
            refuse_faults(store, plan, load.table)
        load.refuse_nothing_kept(paths[0])


@dataclass(frozen=True)
class _Load:
    store: Store
    plan: Plan
    readers: Readers
    table: str
    _columns_read: dict[str, list[str]] = field(default_factory=dict)
    """By file."""

    def read(self, paths: Iterable[Path]) -> Iterator[Rows]:
        seen: dict[str, Path] = {}
        for path in paths:
            for source in archives.sources(path, limits.FILE_BYTES):
                file = ExtractFile(source, self.readers)
                count = yield from self._read_file(file)
                if not count and not self.plan.settings.may_be_empty:
                    problem = "there are no rows" if file.sheet.headings else "the file is empty"
                    raise source.error(None, problem, f"Ask for it again. {self._if_empty}")
                if count and source.sha256 in seen:
                    problem = f"it is a copy of {seen[source.sha256].name}"
                    raise source.error(None, problem, "Remove one of them.")
                seen[source.sha256] = source.name

    @property
    def _if_empty(self) -> str:
        return (
            f"If there can be none, set extracts.{self.plan.extract}.may_be_empty in office.yaml."
        )

    def _read_file(self, file: ExtractFile) -> Generator[Rows, None, int]:
        """Yields its rows, and returns their number."""
        root, path, count = self.plan.office.root, file.source.name, 0
        name = (path.relative_to(root) if path.is_relative_to(root) else path).as_posix()
        self._columns_read[name] = file.columns_read
        totals: list[dict[str, Any]] = []
        for typed in file.batches():
            totals += [{"line": n, "measure": of, "total": total} for n, of, total in typed.totals]
            for column, rejected in typed.rejected.items():
                self._record("rejected_values", name, labelled(rejected, column_name=column))
            count += len(typed.rows)
            yield name, typed.rows
        if stated := file.sheet.stated_rows:
            totals.append({"line": stated[0], "measure": "rows", "total": stated[1]})
        totals += map(vars, file.trial_balance.controls)
        for total in totals:
            total |= {key: f"{total[key]:.10f}" for key in ("total", "rows_total") if key in total}
        self._record("trailer_totals", name, totals)
        for signs in file.unused.exit_signs:
            self._record("exit_signs", name, signs)
        notes = [{"line": n, "key": text, "reason": _NOTE} for n, text in file.trial_balance.notes]
        self._record("left_out_rows", name, notes)
        constants = [
            {"column_name": column, "step": 0, "method": f"Always {value}", "rows": count}
            for column, value in self.plan.settings.constants.items()
        ]
        self._record("derivations", name, constants)
        self._record("source_files", name, [{**file.facts(), "rows_read": count + len(notes)}])
        return count

    def corrected(self, rows: Iterable[Rows], corrections: Sequence[Correction]) -> Iterator[Rows]:
        store = self.store
        store.write(_STAGED, layout_of(self.plan.as_delivered), [])
        with store.appending(_STAGED) as stage:
            for file, some in rows:
                stage(labelled(some, file=file))
        apply_corrections(store, self.readers, _STAGED, self.table, corrections)
        part = f"line // {_STAGED_LINES}"
        select = f"select * exclude (file) from {_STAGED} where file = ? and {part} = ?"
        for each in store.rows(f"select distinct file, {part} as part from {_STAGED} order by all"):
            yield each["file"], store.arrow(f"{select} order by line", *each.values())
        store.drop([_STAGED])

    def keep(self, rows: Iterable[Rows]) -> None:
        plan, store = self.plan, self.store
        changed = {step.column.name for step in plan.steps} | {h.column.name for h in plan.headings}
        totalled = [c.name for c in plan.as_delivered.columns if c.is_numeric and c.name in changed]
        sums: dict[tuple[str, str], list[float]] = defaultdict(list)
        with (
            store.appending(self.table) as keep,
            store.appending(private(self.table, EXCLUDED)) as exclude,
            store.appending(exits_of(self.table)) as exit_,
        ):
            for file, some in rows:
                for name in set(totalled).intersection(self._columns_read[file]):
                    sums[file, name].append(column_total(some[name]))
                mapped = map_rows(self.readers, some, file)
                keep(labelled(mapped.kept, file=file))
                exclude(labelled(mapped.excluded, file=file))
                exit_(labelled(mapped.exits, file=file))
                for rejected in mapped.rejected:
                    self._record("rejected_values", file, rejected)
                self._record("derivations", file, mapped.derivations)
        totals = [{"file": f, "measure": of, "total": math.fsum(s)} for (f, of), s in sums.items()]
        store.append(private(self.table, READ_TOTALS), totals)

    def refuse_nothing_kept(self, path: Path) -> None:
        """An extract whose every row is left out would otherwise be valued at nothing."""
        files = private(self.table, "source_files")
        kept = f"select sum(rows_accepted + rows_rejected) from {files}"
        if not self.plan.settings.may_be_empty and not self.store.value(kept):
            remedy = f"Check its statuses, and `leave_out`. {self._if_empty}"
            raise InputError(path, "", "every row is left out", remedy)

    def _record(self, evidence: str, file: str, rows: pa.Table | list[dict[str, Any]]) -> None:
        origin = {"extract": self.plan.extract, "file": file}
        if isinstance(rows, list):
            self.store.append(private(self.table, evidence), [origin | row for row in rows])
        else:
            self.store.append(private(self.table, evidence), labelled(rows, **origin))
