"""Makes a table's totals formulas over the cells that they add."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby

from pipeline.reports.tables import Table, words
from pipeline.reports.workbooks import Formula, address

Sums = dict[int, dict[int, int]]
"""By the place of a row or column, the places that it adds up and how many times each."""


def exhibit_with_totals(table: Table, sums: Mapping[str, Mapping[str, int]]) -> Table:
    """A total row adds up the other rows. `sums` may name a column that was blank, and has gone."""
    places = {heading: place for place, heading in enumerate(table.headings)}
    across = {
        places[words(name)]: {places[words(p)]: n for p, n in parts.items() if words(p) in places}
        for name, parts in sums.items()
        if words(name) in places
    }
    others = [place for place in range(len(table.rows)) if place not in table.totals]
    return with_totals(table, {place: dict.fromkeys(others, 1) for place in table.totals}, across)


def with_totals(table: Table, down: Sums, across: Sums) -> Table:
    """A figure that is not its parts' sum stays as published. A total of totals adds down."""
    rows = [list(row) for row in table.rows]
    amounts = [place for place, kind in enumerate(table.kinds) if kind == "money"]
    for row, cells in enumerate(table.rows):
        for column in amounts:
            if cells[column] is None:
                continue
            if row in down:
                parts = {(each, column): times for each, times in down[row].items()}
            else:
                parts = {(row, each): times for each, times in across.get(column, {}).items()}
            worked = sum((table.rows[r][c] or 0) * times for (r, c), times in parts.items())
            if parts and abs(worked - cells[column]) < 0.005:
                rows[row][column] = Formula(f"={_sum_of(parts)}", float(cells[column]))
    return replace(table, rows=[*map(tuple, rows)])


def _sum_of(parts: Mapping[tuple[int, int], int]) -> str:
    """Such as SUM(B4:B8)-B9. The cells lie in one row or one column."""
    text = ""
    cells = sorted(parts)
    for (times, _), run in groupby(
        cells, lambda cell: (parts[cell], sum(cell) - cells.index(cell))
    ):
        names = [address(*cell) for cell in run]
        multiple = ("+" if times > 0 else "-") + (f"{abs(times)}*" if abs(times) != 1 else "")
        text += multiple + (f"SUM({names[0]}:{names[-1]})" if names[1:] else names[0])
    return text.removeprefix("+")
