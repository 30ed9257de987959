"""Sheets of formulas that refer to one another by name.

In an expression, which must never hold a user's text:

    rate                  a named cell, or this row's cell in the sheet's column of that name
    rate[-1]              that column's cell in the row above
    years.rate            the whole of a column, on the sheet whose key is `years`
    years.rate[1]         its cell in the row after this one
    years.rate[3:9]       its rows 3 to 8, counting from 0
    across(first, last)   this row's cells from one column to another
"""

import ast
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache

from pipeline.reports.expressions import Term, constant, parse
from pipeline.reports.tables import Kind, Table, words
from pipeline.reports.workbooks import Formula, Input, Sheet, address

Cell = Term | Input | float | date | None
_address = cache(address)


@dataclass
class Model:
    """The names that a set of sheets share."""

    suffix: str = ""
    """Ends each name in the workbook, to keep it apart from another model's."""
    names: dict[str, Term] = field(default_factory=dict)
    grids: dict[str, "Grid"] = field(default_factory=dict)

    def input(self, name: str, value: float, kind: Kind, is_fixed: bool = False) -> Input:
        self._define(name, value)
        return Input(value, kind, name + self.suffix, is_fixed)

    def result(self, name: str, expression: str, kind: Kind = "money") -> Formula:
        term = parse(expression, self.refer)
        self._define(name, value := term.value(0))
        return Formula(f"={term.text(0)}", value, kind, name + self.suffix)

    def settle(self, **numbers: float) -> None:
        """Names with no cell, such as a switch or the nil rate of a cost that does not apply."""
        self.names |= {name: constant(number) for name, number in numbers.items()}

    def _define(self, name: str, value: float) -> None:
        self.names[name] = Term(
            lambda row: name if row is None else name + self.suffix, lambda _: value
        )

    def grid(self, key: str, name: str, rows: int, about: str, upwards: bool = False) -> "Grid":
        self.grids[key] = Grid(self, key, name, rows, about, upwards)
        return self.grids[key]

    def refer(self, node: ast.expr) -> Term:
        match node:
            case ast.Name(name):
                return self.names[name]
            case ast.Attribute(ast.Name(key), column):
                return self.grids[key].whole(column)
            case ast.Subscript(
                ast.Attribute(ast.Name(key), column),
                ast.Slice(ast.Constant(int() as start), ast.Constant(int() as stop)),
            ):
                return self.grids[key].part(column, start, stop)
            case ast.Subscript(ast.Attribute(ast.Name(key), column), offset):
                return self.grids[key].cell(column, ast.literal_eval(offset), is_elsewhere=True)
        raise ValueError(f"A formula cannot hold {ast.unparse(node)}")


@dataclass
class _Column:
    place: int
    heading: str
    kind: Kind
    cells: list[Cell]
    values: dict[int, float] = field(default_factory=dict)
    whole: list[float] | None = None
    rule: Term | None = None
    """The formula of most of its rows."""


@dataclass
class Grid:
    """One sheet, built a column at a time."""

    model: Model
    key: str
    name: str
    rows: int
    about: str
    upwards: bool
    """Whether each row depends on the one below."""
    _columns: dict[str, _Column] = field(default_factory=dict)
    _nil: set[str] = field(default_factory=set)
    _ranges: set[str] = field(default_factory=set)

    def given(self, name: str, kind: Kind, cells: Iterable[Cell], heading: str = "") -> None:
        self._columns[name] = _Column(len(self._columns), heading or words(name), kind, [*cells])

    def inputs(self, name: str, kind: Kind, values: Iterable[float], heading: str = "") -> None:
        """A value that is not a number is left blank."""
        cells = (None if math.isnan(value) else Input(float(value)) for value in values)
        self.given(name, kind, cells, heading)

    def add(
        self,
        name: str,
        kind: Kind,
        expression: str,
        heading: str = "",
        *,
        first: str = "",
        last: str = "",
        ahead: int = 0,
    ) -> None:
        """A column of one formula, but for its `first` or `last` row. If nil, it is left out.

        With `ahead`, the formula reads the cells that many rows further down.
        """
        rule = self.term(expression, ahead)
        if rule.constant == 0 and not first:
            self._nil.add(name)
            return
        cells: list[Cell] = [rule] * self.rows
        for row, exception in ((0, first), (-1, last)):
            if exception:
                cells[row] = self.term(exception)
        self.given(name, kind, cells, heading)
        self._columns[name].rule = rule

    def each(self, name: str, kind: Kind, of_row: Callable[[int], str], heading: str = "") -> None:
        """A column with its own expression, or none, in each row."""
        term = cache(self.term)
        cells = (term(text) if (text := of_row(row)) else None for row in range(self.rows))
        self.given(name, kind, cells, heading)

    def term(self, expression: str, ahead: int = 0) -> Term:
        def refer(node: ast.expr) -> Term:
            match node:
                case ast.Name(name) if name in self._columns or name not in self.model.names:
                    return self.cell(name, ahead)
                case ast.Subscript(ast.Name(name), offset):
                    return self.cell(name, ahead + ast.literal_eval(offset))
                case ast.Call(ast.Name("across"), [ast.Name(first), ast.Name(last)]):
                    return self._across(first, last)
            return self.model.refer(node)

        return parse(expression, refer)

    def cell(self, name: str, offset: int, is_elsewhere: bool = False) -> Term:
        if name in self._nil:
            return constant(0)

        def text(row: int | None) -> str:
            if row is None:
                step = {-1: "previous ", 0: "", 1: "next "}[offset]
                return step + f"{self.key}." * is_elsewhere + name
            place = _address(row + offset, self._columns[name].place)
            return f"'{self.name}'!{place}" if is_elsewhere else place

        return Term(text, lambda row: self.value(name, row + offset))

    def part(self, name: str, start: int, stop: int) -> Term:
        def text(_: int | None) -> str:
            place = self._columns[name].place
            return f"'{self.name}'!{_address(start, place)}:{_address(stop - 1, place)}"

        return Term(text, lambda _: [self.value(name, row) for row in range(start, stop)])

    def whole(self, name: str) -> Term:
        if name in self._nil:
            return constant(0)
        self._ranges.add(name)

        def values(_: int) -> list[float]:
            column = self._columns[name]
            column.whole = column.whole or [self.value(name, row) for row in range(self.rows)]
            return column.whole

        return Term(lambda row: f"{self.key}.{name}" if row is None else self._range(name), values)

    def _range(self, name: str) -> str:
        return f"{self.key}_{name}{self.model.suffix}"

    def _across(self, first: str, last: str) -> Term:
        def values(row: int) -> list[float]:
            places = slice(self._columns[first].place, self._columns[last].place + 1)
            return [self.value(name, row) for name in [*self._columns][places]]

        start, end = self.cell(first, 0), self.cell(last, 0)
        return Term(lambda row: f"{start.text(row)}:{end.text(row)}", values)

    def is_blank(self, name: str, row: int) -> bool:
        return self._columns[name].cells[row] is None

    def value(self, name: str, row: int) -> float:
        """A blank is nil, as it is to a spreadsheet."""
        column = self._columns[name]
        if row not in column.values:
            if not 0 <= row < self.rows:
                raise IndexError(f"{self.name} has no row {row} of {name}")
            cell = column.cells[row]
            found = cell.value(row) if isinstance(cell, Term) else getattr(cell, "value", cell)
            column.values[row] = float(found) if isinstance(found, int | float) else 0.0
        return column.values[row]

    def work_out(self) -> None:
        """Row by row, as a long chain of cells is too deep to follow back from its end."""
        for row in range(self.rows)[:: -1 if self.upwards else 1]:
            for name in self._columns:
                self.value(name, row)

    def sheet(self, title: str) -> Sheet:
        """Once every formula that refers to it has been made."""
        columns: Sequence[_Column] = [*self._columns.values()]
        table = Table(
            [column.heading for column in columns],
            [column.kind for column in columns],
            [tuple(self._written(name, row) for name in self._columns) for row in range(self.rows)],
        )
        names = {self._range(name): self._columns[name].place for name in sorted(self._ranges)}
        return Sheet(self.name, self.about, table, title, names, frozen_columns=1, is_dense=True)

    def _written(self, name: str, row: int) -> object:
        cell = self._columns[name].cells[row]
        if isinstance(cell, Term):
            return Formula(f"={cell.text(row)}", self.value(name, row))
        return cell

    def rules(self) -> Iterator[tuple[str, str, str]]:
        """Each column's heading, name and formula in words, unless they differ by row."""
        for name, column in self._columns.items():
            if column.rule:
                yield column.heading, name, column.rule.text(None)
            elif any(isinstance(cell, Input) for cell in column.cells):
                yield column.heading, name, "An input"
