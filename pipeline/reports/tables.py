"""A small table of results, as a page, a sheet or the terminal shows it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Literal

from duckdb import DuckDBPyConnection

from pipeline.warehouse.store import Store

Row = tuple[Any, ...]
Kind = Literal["text", "code", "money", "cents", "count", "rate", "percent", "factor", "plain"]
"""A page spells out a `code` such as par_endowment, and rounds `money` but not `cents`.
A `rate` is a proportion; so is a `percent`, which is shown whole."""

_CODES = re.compile(
    "product_group|contract_group|portfolio|item|source|side|method|component|category|account"
    "|decrement|measure|owner|outcome|step|model|part|kind|sensitivity|severity"
)
_RATES = re.compile(r"(.*_)?(rate|ratio|return|share|level)|profit_margin")
_FACTORS = re.compile("to_ultimate|factor|selected|average")
_COUNTS = re.compile(r".*_count|.*rows.*|scenarios")
_NUMERIC = re.compile("DECIMAL|DOUBLE|FLOAT")
_CAPITALS = re.compile(r"\b(aasb|apra|bel|cicp|csm|cte|ibnr|oci|rbna|tpd|vsa)\b")
_SPELLINGS = {
    "pv ": "PV ",
    "mos ": "MoS ",
    "life act": "Life Act",
    "one off": "one-off",
    "non par": "non-par",
    "policy owners ": "policy owners' ",
    "shareholders ": "shareholders' ",
}


def words(code: str) -> str:
    """vsa_by_formula as "VSA by formula". Capitals that are already there are kept."""
    text = _CAPITALS.sub(lambda found: found[0].upper(), code.replace("_", " "))
    for written, spelt in _SPELLINGS.items():
        text = re.sub(rf"\b{written}", spelt, text)
    return text[:1].upper() + text[1:]


def kind_of(name: str, sql_type: object) -> Kind:
    """By the tables' conventions: cents are money, as is any fraction unless named otherwise."""
    if str(sql_type) == "VARCHAR":
        return "code" if _CODES.fullmatch(name) else "text"
    if _COUNTS.fullmatch(name):
        return "count"
    if not _NUMERIC.match(str(sql_type)):
        return "plain"
    if str(sql_type).endswith(",2)"):
        return "money"
    if _RATES.fullmatch(name):
        return "rate"
    return "factor" if _FACTORS.fullmatch(name) else "money"


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]
    kinds: Sequence[Kind]
    rows: Sequence[Row]
    totals: frozenset[int] = frozenset()
    """The places of the rows that add up others."""

    @classmethod
    def select(cls, store: Store, sql: str, *parameters: object, **kinds: Kind) -> "Table":
        return cls.fetched(store.connection.execute(sql, parameters), **kinds)

    @classmethod
    def fetched(cls, cursor: DuckDBPyConnection, **kinds: Kind) -> "Table":
        """A query's rows. A last column named is_total marks totals, and is not shown."""
        columns, rows = [column[:2] for column in cursor.description], cursor.fetchall()
        totals: frozenset[int] = frozenset()
        if columns[-1][0] == "is_total":
            totals = frozenset(place for place, row in enumerate(rows) if row[-1])
            columns, rows = columns[:-1], [row[:-1] for row in rows]
        found = [kinds.get(name) or kind_of(name, sql_type) for name, sql_type in columns]
        return cls([words(name) for name, _ in columns], found, rows, totals)

    def pivoted(self) -> "Table":
        """From rows that end in (column order, column heading, figure), a column to a heading.

        A first column headed Position only keeps apart rows whose labels are the same.
        """
        hidden = int(self.headings[0] == "Position")
        headings = [heading for _, heading in sorted({row[-3:-1] for row in self.rows})]
        cells: dict[Row, dict[str, Any]] = {}
        for row in self.rows:
            cells.setdefault(row[:-3], {})[row[-2]] = row[-1]
        totals = {self.rows[place][:-3] for place in self.totals}
        shown = map(words, headings) if self.kinds[-2] == "code" else headings
        return Table(
            [*self.headings[hidden:-3], *shown],
            [*self.kinds[hidden:-3], *[self.kinds[-1]] * len(headings)],
            [(*labels[hidden:], *map(row.get, headings)) for labels, row in cells.items()],
            frozenset(place for place, labels in enumerate(cells) if labels in totals),
        )

    def is_figure(self, column: int) -> bool:
        is_date = any(isinstance(row[column], date) for row in self.rows)
        return self.kinds[column] not in ("text", "code") and not is_date

    def without_nil_rows(self) -> "Table":
        figures = [place for place, kind in enumerate(self.kinds) if kind == "money"]
        kept = [
            (place, row)
            for place, row in enumerate(self.rows)
            if place in self.totals or any(row[column] for column in figures)
        ]
        totals = frozenset(new for new, (old, _) in enumerate(kept) if old in self.totals)
        return replace(self, rows=[row for _, row in kept], totals=totals)

    def without_blank_columns(self) -> "Table":
        kept = [
            place
            for place in range(len(self.headings))
            if any(row[place] is not None for row in self.rows)
        ]
        rows = [tuple(row[place] for place in kept) for row in self.rows]
        headings, kinds = [self.headings[k] for k in kept], [self.kinds[k] for k in kept]
        return Table(headings, kinds, rows, self.totals)


def facts(values: Mapping[str, object]) -> Table:
    return Table(("Item", "Detail"), ("text", "text"), list(values.items()))
