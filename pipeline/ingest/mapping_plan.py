"""Reads an extract's constants, units, scales, derived columns and rows to leave out as steps."""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any, TypeVar

import pyarrow as pa

from pipeline.errors import InputError, suggest
from pipeline.ingest.cells import ARROW_TYPES, folded
from pipeline.ingest.files import extract_settings
from pipeline.ingest.formulas import Formula, Formulas, Heading
from pipeline.ingest.units import conversions
from pipeline.office.contracts import Column, Contract, load_contract
from pipeline.office.extract_settings import ExtractName, ExtractSettings
from pipeline.office.folder import Office
from pipeline.office.yaml_documents import KeyPath
from pipeline.office.yaml_files import settings_error

T = TypeVar("T")

OTHERWISE = "otherwise"
OF_THE_FILE = {
    **{"valuation_date": pa.date32(), "opening_date": pa.date32()},
    **{"file_name": pa.string(), "line": pa.int64()},
}
OF_THE_PRODUCT = {"kind": pa.string(), "product_group": pa.string(), "final_age": pa.int32()}
_HOW_TO_WRITE = (
    "Write one SQL expression. The file's own headings go in double quotes, and are text unless "
    'written as as_number("Heading") or as_date("Heading").'
)


@dataclass(frozen=True)
class Step:
    """One change to one column."""

    column: Column
    formula: Formula
    method: str
    """As the approver reads it."""
    is_conversion: bool
    """A change of unit or scale, which leaves a blank cell blank."""
    applies_to: str | None = None
    products: tuple[str, ...] | None = None
    """None for every row."""
    refusal: tuple[Formula, str] | None = None
    """The rows that cannot be converted, and why."""

    @property
    def reads_itself(self) -> bool:
        return self.column.name in self.formula.names

    @property
    def names(self) -> frozenset[str]:
        own = self.formula.names | (self.refusal[0].names if self.refusal else frozenset())
        is_by_product = self.products is not None or own & OF_THE_PRODUCT.keys()
        return own | {"product"} if is_by_product else own


@dataclass(frozen=True)
class Exclusion:
    formula: Formula
    reason: str


def context_of(contract: Contract) -> dict[str, pa.DataType]:
    """What an expression sees besides the row."""
    has_product = any(column.name == "product" for column in contract.columns)
    return OF_THE_FILE | (OF_THE_PRODUCT if has_product else {})


@contextmanager
def plan_of(office: Office, extract: ExtractName) -> Iterator["Plan"]:
    contract = load_contract(extract)
    names = {*context_of(contract), *(column.name for column in contract.columns)}
    with closing(Formulas(names)) as formulas:
        plan = Plan(office, extract, formulas)
        plan.check()
        yield plan


@dataclass(frozen=True)
class Plan:
    """An extract's settings, checked. A fault is an error at its line of office.yaml."""

    office: Office
    extract: ExtractName
    formulas: Formulas

    @property
    def settings(self) -> ExtractSettings:
        return extract_settings(self.office, self.extract)

    @property
    def contract(self) -> Contract:
        return load_contract(self.extract)

    @cached_property
    def columns(self) -> dict[str, Column]:
        return {column.name: column for column in self.contract.columns}

    def error(self, keys: KeyPath, problem: str, remedy: str) -> InputError:
        place = ["extracts", self.extract, *keys]
        return settings_error(self.office.root / "office.yaml", place, problem, remedy)

    def check(self) -> None:
        settings = self.settings
        for setting in ("columns", "codes", "constants", "units", "scales", "derived"):
            is_ledger_heading = (self.extract, setting) == ("ledger", "columns")
            names = [*self.columns, *(("debit", "credit") if is_ledger_heading else ())]
            for name in getattr(settings, setting):
                if name not in names:
                    problem, remedy = f"'{name}' is not a column of {self.extract}", ""
                    if setting == "columns" and settings.columns[name] in names:
                        remedy = "Write our name first, and then your heading. "
                    raise self.error([setting, name], problem, remedy + suggest(name, names))
        for name, codes in settings.codes.items():
            meanings: dict[str, str] = {}
            for theirs, ours in codes.items():
                if meanings.setdefault(folded(theirs), ours) != ours:
                    problem = f"'{theirs}' is mapped twice, as codes match in any case"
                    raise self.error(["codes", name, theirs], problem, "Keep one of them.")
        for name in sorted(self.not_read):
            how = "constants" if name in settings.constants else "derived"
            for setting in ("columns", "units", "scales", "derived"):
                if setting != how and name in getattr(settings, setting):
                    problem = f"{name} is not read from the file, as it is under `{how}`"
                    raise self.error([setting, name], problem, "Keep one of the two settings.")
        for step in self.steps:
            self._check_type(step)
        for number, each in enumerate(self.exclusions):
            keys = ("leave_out", number, "when")
            if not pa.types.is_boolean(self._result_type(each.formula, keys)):
                raise self.error(keys, "this is not true or false", "Add a comparison.")

    @cached_property
    def steps(self) -> list[Step]:
        """In an order in which every column is finished before another reads it."""
        by_column = {name: list(self._steps_of(column)) for name, column in self.columns.items()}
        reads = {
            name: sorted({read for step in own for read in step.names if read != name})
            for name, own in by_column.items()
        }
        try:
            order = list(TopologicalSorter(reads).static_order())
        except CycleError as error:
            circle = error.args[1][1:]
            first = next((name for name in circle if name in self.settings.derived), circle[0])
            problem = f"{' and '.join(circle)} are each worked out from the other"
            remedy = 'Use the file\'s own heading for one, as in as_number("Heading").'
            raise self.error(["derived", first], problem, remedy) from None
        return [step for name in order for step in by_column.get(name, ())]

    @cached_property
    def exclusions(self) -> list[Exclusion]:
        return [
            Exclusion(self._parse(each.when, ("leave_out", number, "when")), each.reason)
            for number, each in enumerate(self.settings.leave_out)
        ]

    @cached_property
    def headings(self) -> list[Heading]:
        """The file's columns that the expressions name."""
        named = {heading for step in self.steps for heading in step.formula.headings}
        named |= {heading for each in self.exclusions for heading in each.formula.headings}
        return sorted(named, key=lambda heading: heading.column.name)

    @cached_property
    def not_read(self) -> set[str]:
        """The columns that are constant, or derived on every row from other columns."""
        derived = self.settings.derived.items()
        always = {name for name, given in derived if isinstance(given, str) or OTHERWISE in given}
        amended = {s.column.name for s in self.steps if s.reads_itself and not s.is_conversion}
        return (always - amended) | self.settings.constants.keys()

    @cached_property
    def converted(self) -> set[str]:
        """The columns that have a unit or a scale."""
        return {step.column.name for step in self.steps if step.is_conversion}

    @cached_property
    def needed(self) -> set[str]:
        """The columns that the file must have."""
        required = {name for name, column in self.columns.items() if column.required}
        changed = {s.column.name for s in self.steps if s.reads_itself}
        return (required - self.settings.derived.keys() | changed) - self.not_read

    @cached_property
    def as_delivered(self) -> Contract:
        """What is read: a column in another unit may have fractions, and has no default yet."""
        columns = [
            replace(c, type="number", default=None, codes=()) if c.name in self.converted else c
            for c in self.contract.columns
        ]
        columns += [heading.column for heading in self.headings]
        return replace(self.contract, columns=tuple(columns))

    def inputs_of(self, names: frozenset[str]) -> set[str]:
        """`names`, and whatever they are worked out from."""
        found = set(names)
        for step in reversed(self.steps):
            found |= step.names if step.column.name in found else frozenset()
        return found

    def _steps_of(self, column: Column) -> Iterator[Step]:
        name, settings, parse = column.name, self.settings, self.formulas.parse
        suitable = conversions(column, set(self.columns))
        given: Mapping[str, Any] = settings.units
        for keys, scope, units in self._by_product("units", name, given):
            for unit in [units] if isinstance(units, str) else units:
                if unit not in suitable:
                    remedy = suggest("", suitable) if suitable else "Remove it."
                    raise self.error(keys, f"{name} cannot be in {unit}", remedy)
                way = suitable[unit]
                refusal = (parse(way.refused_when), way.problem) if way.refused_when else None
                method = f"Converted from {unit.replace('_', ' ')}"
                yield Step(column, parse(way.sql), method, True, *scope, refusal)
        for keys, scope, scale in self._by_product("scales", name, settings.scales):
            if not column.is_numeric or not scale:
                problem = f"{name} is not a number" if scale else "a scale of 0 loses the figures"
                raise self.error(keys, problem, "Remove it.")
            method = "Sign reversed" if scale == -1 else f"Multiplied by {scale:.15g}"
            yield Step(column, parse(f"{name} * {scale!r}::double"), method, True, *scope)
        for keys, scope, text in self._by_product("derived", name, settings.derived):
            yield Step(column, self._parse(text, keys), " ".join(text.split()), False, *scope)

    def _by_product(
        self, setting: str, name: str, given: Mapping[str, T | dict[str, T]]
    ) -> Iterator[tuple[KeyPath, tuple[str | None, tuple[str, ...] | None], T]]:
        """A product's own entry comes before its kind's, and that before `otherwise`."""
        if name not in given:
            return
        entries, products = given[name], self.office.settings.products
        if not isinstance(entries, dict):
            yield [setting, name], (None, None), entries
            return
        if "product" not in self.columns or name == "product":
            problem = f"{name} cannot be set by product in {self.extract}"
            raise self.error([setting, name], problem, "Give one entry for all rows.")
        chosen = {
            product: next((key for key in (product, terms.kind) if key in entries), OTHERWISE)
            for product, terms in products.items()
        }
        known = {*products, *(terms.kind for terms in products.values()), OTHERWISE}
        for key, entry in entries.items():
            if key not in known:
                problem = f"office.yaml has no product, or product of the kind, '{key}'"
                raise self.error([setting, name, key], problem, suggest(key, known))
            own = tuple(product for product in products if chosen[product] == key)
            yield [setting, name, key], (", ".join(own), own), entry

    def _parse(self, text: str, keys: KeyPath) -> Formula:
        try:
            return self.formulas.parse(text)
        except ValueError as fault:
            raise self.error(keys, f"this cannot be used: {fault}", _HOW_TO_WRITE) from None

    def _result_type(self, formula: Formula, keys: KeyPath) -> pa.DataType:
        columns = (*self.columns.values(), *(heading.column for heading in self.headings))
        types = {column.name: ARROW_TYPES[column.type] for column in columns}
        no_rows = pa.schema(context_of(self.as_delivered) | types).empty_table()
        try:
            return self.formulas.result_type(formula, no_rows)
        except ValueError as fault:
            ours = [name for name in self.columns if name not in formula.names]
            slips = [suggest(h.heading, ours) for h in formula.headings if h.heading.islower()]
            hint = next((f"{slip} " for slip in slips if slip.startswith("Did")), "")
            raise self.error(keys, f"this cannot be used: {fault}", hint + _HOW_TO_WRITE) from None

    def _check_type(self, step: Step) -> None:
        """Text suits any column, as it is then read like a cell."""
        keys, kind = ("derived", step.column.name), step.column.type
        found = self._result_type(step.formula, keys)
        suits = {"date": pa.types.is_temporal(found), "boolean": pa.types.is_boolean(found)}
        suits["text"] = pa.types.is_integer(found)
        is_blank = step.formula.sql == "NULL"
        if not (is_blank or pa.types.is_string(found) or suits.get(kind, is_numeric(found))):
            wanted = {"integer": "whole number", "money": "number"}.get(kind, kind)
            problem = f"{step.column.name} needs a {wanted} value, and this gives {found}"
            raise self.error(keys, problem, "Change the expression, or cast it.")


def is_numeric(kind: pa.DataType) -> bool:
    return bool(
        pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
    )
