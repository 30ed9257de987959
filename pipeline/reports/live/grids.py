"""A live sheet as it is built. A cell that is put in it comes back as a term for its address."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

import numpy as np

from pipeline.reports.exhibits import is_filled
from pipeline.reports.live.terms import Term, added, count_not_nil, rounded, total
from pipeline.reports.tables import Kind, Table
from pipeline.reports.workbooks import Constant, Formula, Input, Sheet, address
from pipeline.warehouse.store import Store

Number = float | Decimal
Inputs = dict[str, float]


def read_workings(store: Store, table: str) -> dict[tuple[str, str], Inputs]:
    """By subject and side. Empty if the valuation has no such table."""
    found: dict[tuple[str, str], Inputs] = defaultdict(dict)
    for row in store.rows(f"from {table} order by all") if is_filled(store, table) else ():
        found[row["subject"], row["side"]][row["item"]] = row["value"]
    return dict(found)


class Grid:
    """Cells go in the latest row, unless another is named."""

    def __init__(self, name: str, headings: Sequence[str], title: str = "") -> None:
        """The name goes into other sheets' formulas, so it must not come from a user."""
        self.name, self.headings, self.title = name, headings, title
        self._rows: list[list[object]] = []
        self._bold: set[int] = set()
        self._values: dict[tuple[int, int], object] = {}

    def add_row(self, *labels: str | date, is_bold: bool = False) -> int:
        self._rows.append([*labels, *[None] * (len(self.headings) - len(labels))])
        if is_bold:
            self._bold.add(len(self._rows) - 1)
        return len(self._rows) - 1

    def add_heading(self, text: str) -> None:
        if self._rows:
            self.add_row()
        self.add_row(text, is_bold=True)

    def note(self, column: int, text: str) -> None:
        spelt = text.replace(" - ", " \N{MINUS SIGN} ").replace(" x ", " \N{MULTIPLICATION SIGN} ")
        self._rows[-1][column] = spelt or None

    def constant(self, column: int, value: Number, kind: Kind = "money", row: int = -1) -> Term:
        return self._put(row, column, Constant(float(value), kind), float(value))

    def input(self, column: int, value: Number | None, kind: Kind = "money") -> Term:
        number = None if value is None else float(value)
        return self._put(-1, column, Input(number, kind), number)

    def formula(self, column: int, worked: Term, kind: Kind = "money", row: int = -1) -> Term:
        text = worked.text.replace(f"'{self.name}'!", "")
        value = worked.value if isinstance(worked.value, str) else float(worked.value) + 0.0
        return self._put(row, column, Formula(f"={text}", value, kind), value)

    def compare(
        self, column: int, worked: Term, published: Number, kind: Kind = "money", row: int = -1
    ) -> None:
        """Put the published figure in this column, and the difference in the next."""
        self.difference(column + 1, worked, self.constant(column, published, kind, row), kind, row)

    def difference(
        self, column: int, worked: Term, published: Term, kind: Kind, row: int = -1
    ) -> None:
        self.formula(column, rounded(worked - published, 2 if kind == "money" else 8), kind, row)

    def cell(self, row: int, column: int) -> Term:
        return Term(f"'{self.name}'!{address(row, column)}", self._values.get((row, column)))

    def cells(self, rows: range, column: int) -> Term:
        values = np.array([self._values.get((row, column)) or 0.0 for row in rows])
        return Term(f"{self.cell(rows[0], column).text}:{address(rows[-1], column)}", values)

    def sum_over(self, rows: Sequence[int], column: int) -> Term:
        if rows[-1] - rows[0] + 1 == len(rows):
            return total(self.cells(range(rows[0], rows[-1] + 1), column))
        return added(self.cell(row, column) for row in rows)

    def sheet(self, description: str) -> Sheet:
        kinds: list[Kind] = ["text"] * len(self.headings)
        table = Table(self.headings, kinds, [*map(tuple, self._rows)], frozenset(self._bold))
        return Sheet(self.name, description, table, self.title, frozen_columns=1)

    def _put(self, row: int, column: int, cell: object, value: object) -> Term:
        row %= len(self._rows)
        self._rows[row][column], self._values[row, column] = cell, value
        return self.cell(row, column)


class Steps(Grid):
    """An input or a step to each row, under a count of the results that differ from the tables."""

    _WORKED, _PUBLISHED, _DIFFERENCE, _RULE = range(1, 5)

    def __init__(self, name: str) -> None:
        super().__init__(name, ("Step", "Worked", "Published", "Difference", "How"))
        self.add_row("Results that differ from those published")
        self.note(self._RULE, "Inputs are blue on yellow. Change one, and the results follow.")

    def given(self, label: str, value: Number, note: str = "", kind: Kind = "money") -> Term:
        self.add_row(label)
        self.note(self._RULE, note)
        return self.input(self._WORKED, value, kind)

    def first_trial(self, label: str, rate: float, note: str) -> Term:
        """Not shown as an input, as no result depends on it."""
        self.add_row(label)
        self.note(self._RULE, note)
        return self.constant(self._WORKED, rate, "rate")

    def step(
        self,
        label: str,
        worked: Term,
        rule: str,
        published: Number | None = None,
        kind: Kind = "money",
    ) -> Term:
        self.add_row(label)
        self.note(self._RULE, rule)
        result = self.formula(self._WORKED, worked, kind)
        if published is not None:
            self.compare(self._PUBLISHED, result, published, kind)
        return result

    def sheet(self, description: str) -> Sheet:
        differences = self.cells(range(1, len(self._rows)), self._DIFFERENCE)
        self.formula(self._WORKED, count_not_nil(differences), "count", row=0)
        return super().sheet(description)
