"""Applies an extract's mapping to a batch of typed rows, and divides off those left out."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pipeline.ingest.batches import labelled
from pipeline.ingest.cells import ARROW_TYPES
from pipeline.ingest.delivered import Readers
from pipeline.ingest.mapping_plan import OF_THE_PRODUCT, Step
from pipeline.ingest.statuses import EXITS
from pipeline.office.contracts import Column

Mask = NDArray[np.bool_]
Faults = list[tuple[Mask, str]]

_FAILS = "its expression fails on this row; guard it with try_cast or a case"


@dataclass(frozen=True)
class Mapped:
    kept: pa.Table
    excluded: pa.Table
    """With `exclusion`, the place under leave_out of the first condition that each meets."""
    exits: pa.Table
    rejected: list[pa.Table]
    """Of line, column_name, value and problem."""
    derivations: list[dict[str, Any]]


def map_rows(readers: Readers, rows: pa.Table, file: str) -> Mapped:
    """`rows` are of one file, with the columns of the plan as delivered, and `line`."""
    plan = readers.plan
    batch = _Batch(readers, {name: _whole(rows[name]) for name in rows.column_names}, file)
    for number, step in enumerate(plan.steps):
        batch.take(number, step)
        following = plan.steps[number + 1 : number + 2]
        if not any(each.column == step.column and each.is_conversion for each in following):
            batch.settle(step.column)
    exclusions = batch.exclusions()
    is_excluded = exclusions >= 0
    has_left = batch.exits() & ~is_excluded
    mapped = pa.table({name: batch.columns[name] for name in (*plan.columns, "line")})
    return Mapped(
        _rows_of(mapped, ~is_excluded & ~has_left),
        _rows_of(mapped.append_column("exclusion", pa.array(exclusions)), is_excluded),
        _rows_of(mapped, has_left),
        batch.rejected,
        batch.derivations,
    )


class _Batch:
    def __init__(self, readers: Readers, columns: dict[str, pa.Array], file: str) -> None:
        self.readers, self.plan, self.columns, self.file = readers, readers.plan, columns, file
        self.size = len(columns["line"])
        self.rejected: list[pa.Table] = []
        self.derivations: list[dict[str, Any]] = []

    def take(self, number: int, step: Step) -> None:
        name, chosen = step.column.name, np.ones(self.size, bool)
        if step.products is not None:
            products = pa.array(step.products, pa.string())
            chosen = np.asarray(pc.is_in(self.columns["product"], products))
        rows = _rows_of(self._table(step.names | {name}), chosen)
        values, faults = self._values(step, rows)
        self._reject(rows, name, faults)
        if chosen.all():
            self.columns[name] = values
        else:
            self.columns[name] = pc.replace_with_mask(self.columns[name], pa.array(chosen), values)
        record = {"column_name": name, "step": number + 1, "rows": len(rows)}
        record |= {"applies_to": step.applies_to, "method": step.method}
        if step.column.is_numeric:
            is_read = name not in self.plan.not_read
            record["total_before"] = column_total(rows[name]) if is_read else None
            record["total_after"] = column_total(values)
        self.derivations.append(record)

    def settle(self, column: Column) -> None:
        """Once its units are ours, give a column its own type and its default."""
        values = self.columns[column.name]
        if column not in self.plan.as_delivered.columns and pa.types.is_floating(values.type):
            values, faults = _typed(values, column)
            self._reject(self._table({column.name}), column.name, faults)
            self.columns[column.name] = values.fill_null(self.readers.of(column).default)

    def _values(self, step: Step, rows: pa.Table) -> tuple[pa.Array, Faults]:
        column, evaluate = step.column, self.plan.formulas.evaluate
        values, has_failed = evaluate(step.formula.sql, rows)
        faults = [(has_failed, _FAILS)]
        if step.refusal:
            is_refused, _ = evaluate(step.refusal[0].sql, rows)
            faults.append((np.asarray(is_refused.fill_null(False)), step.refusal[1]))
        if step.is_conversion:
            return values.cast(pa.float64()), faults
        if column.default not in (None, ""):
            is_blank = np.asarray(values.is_null()) & ~has_failed
            faults.append((is_blank, "its expression gives no value; say which with coalesce"))
        if pa.types.is_timestamp(values.type):
            values = values.cast(pa.date32())
        if not column.is_numeric or pa.types.is_string(values.type):
            return self._read(step, values.cast(pa.string()).fill_null(""), faults), faults
        values, more = _typed(values, column)
        return values, faults + more

    def _read(self, step: Step, texts: pa.Array, faults: Faults) -> pa.Array:
        """As a cell is. A column that reads itself has had its codes translated already."""
        reader = self.readers.of(step.column)
        if step.reads_itself:
            reader = replace(reader, translations={}, is_in_per_cent=False)
        values, problems = reader.read(pc.utf8_trim_whitespace(texts))
        for problem in problems.drop_null().unique().to_pylist() if problems else ():
            is_at_fault = np.asarray(pc.equal(problems, problem).fill_null(False))
            faults.append((is_at_fault, f"its expression gives what cannot be read: {problem}"))
        return values

    def exclusions(self) -> NDArray[np.int32]:
        """The place of the first condition that each row meets, or -1."""
        first = np.full(self.size, -1, np.int32)
        for number, exclusion in enumerate(self.plan.exclusions):
            rows, is_undecided = self._table(exclusion.formula.names), first < 0
            is_met, has_failed = self.plan.formulas.evaluate(exclusion.formula.sql, rows)
            self._reject(rows, "leave_out", [(has_failed & is_undecided, _FAILS)])
            first[is_undecided & np.asarray(is_met.fill_null(False))] = number
        return first

    def exits(self) -> Mask:
        if self.plan.extract != "policies":
            return np.zeros(self.size, bool)
        # Cover that ends with the valuation date leaves the next morning.
        is_later = pc.greater(self.columns["status_date"], self.readers.as_at + timedelta(1))
        is_exit = pc.is_in(self.columns["status"], pa.array(EXITS))
        return np.asarray(pc.and_not(is_exit, is_later.fill_null(False)))

    def _table(self, names: Iterable[str]) -> pa.Table:
        return pa.table({name: self._column(name) for name in sorted({"line", *names})})

    def _column(self, name: str) -> pa.Array:
        if name in self.columns:
            return self.columns[name]
        settings, day = self.plan.office.settings, self.readers.as_at
        if name in OF_THE_PRODUCT:
            setting = "group" if name == "product_group" else name
            values = [getattr(terms, setting) for terms in settings.products.values()]
            places = pc.index_in(self.columns["product"], pa.array(list(settings.products)))
            return pa.array(values, OF_THE_PRODUCT[name]).take(places)
        constants = {"valuation_date": day, "opening_date": settings.opening_date(day)}
        stem = PurePosixPath(self.file.removesuffix(".gz")).stem
        return pa.repeat(constants.get(name, stem), self.size)

    def _reject(self, rows: pa.Table, name: str, faults: Faults) -> None:
        for is_at_fault, problem in faults:
            if is_at_fault.any():
                bad = rows.filter(is_at_fault)
                cells = bad[name] if name in bad.column_names else pa.nulls(len(bad))
                found = pa.table({"line": bad["line"], "value": cells.cast(pa.string())})
                self.rejected.append(labelled(found, column_name=name, problem=problem))


def _typed(values: pa.Array, column: Column) -> tuple[pa.Array, Faults]:
    """Numbers in the column's type, and null where it cannot hold them. Money goes to the cent."""
    wanted = ARROW_TYPES[column.type]
    numbers = values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False) + 0.0
    is_given = np.asarray(values.is_valid())
    is_sound = np.abs(numbers) < (2**31 if column.type == "integer" else 1e15)
    faults = [(is_given & ~is_sound, "it comes out infinite or too large")]
    numbers = np.where(is_sound, numbers, 0.0)
    if column.type == "integer":
        is_fraction = np.abs(numbers - numbers.round()) > 1e-9
        faults.append((is_fraction, "it does not come out as a whole number"))
        return pa.array(numbers.round().astype(np.int32), mask=~is_sound | is_fraction), faults
    if column.type == "money":
        # Halves go away from zero, and a product that is a hair short of one is one.
        numbers = np.trunc(numbers * 100 + np.copysign(0.5 + 1e-6, numbers)) / 100
    return pa.array(numbers, mask=~is_sound).cast(wanted), faults


def _whole(column: pa.ChunkedArray) -> pa.Array:
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def _rows_of(rows: pa.Table, chosen: Mask) -> pa.Table:
    """Without a copy where it is all or none."""
    if chosen.all():
        return rows
    return rows.filter(chosen) if chosen.any() else rows.schema.empty_table()


def column_total(values: pa.Array | pa.ChunkedArray) -> float:
    return float(pc.sum(values).as_py() or 0)
