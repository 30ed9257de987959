"""An office's SQL expression on one row: what it reads, and its value on a batch of rows.

It is parsed as one expression, and runs in a sealed database on copies of the columns that it
names. It may not look at other rows, the clock or chance, so a row always gives the same value.
"""

import json
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pipeline.ingest.sheets import plain
from pipeline.office.contracts import Column, ColumnType
from pipeline.warehouse.connection import sealed_database

Node = dict[str, Any]

_READINGS: dict[str, ColumnType] = {"as_number": "number", "as_date": "date", "as_text": "text"}
_BEYOND_THE_ROW = {"SUBQUERY", "WINDOW", "STAR", "PARAMETER", "POSITIONAL_REFERENCE"}
_UNREPEATABLE = re.compile(
    r"(get_)?current_\w+|now|today|ago|transaction_timestamp|localtime\w*|pg_\w+|getvariable"
    r"|\w*random\w*|uuid\w*|setseed|nextval|currval|setval|sleep_ms|write_log|error|stats|unnest"
)


@dataclass(frozen=True)
class Heading:
    """A column of the delivered file that an expression names, and the type to read it as."""

    heading: str
    type: ColumnType

    @property
    def column(self) -> Column:
        name = f"[{self.heading}]" + ("" if self.type == "text" else f" as {self.type}")
        return Column(name, "", self.type, open_ended=True)


@dataclass(frozen=True)
class Formula:
    sql: str
    names: frozenset[str]
    """The columns that `sql` reads, those for `headings` among them."""
    headings: frozenset[Heading]


class Formulas:
    """Parses and evaluates expressions. A ValueError says what is wrong with one."""

    def __init__(self, ours: Collection[str]) -> None:
        """`ours` are the names that do not stand for one of the file's headings."""
        self._ours = ours
        self._headings: dict[tuple[str, ColumnType], Heading] = {}

    @cached_property
    def _sealed(self) -> duckdb.DuckDBPyConnection:
        """Opened only for an extract that has an expression."""
        return sealed_database()

    def close(self) -> None:
        if "_sealed" in vars(self):
            self._sealed.close()

    def parse(self, text: str) -> Formula:
        try:
            expression = str(duckdb.SQLExpression(text))
        except duckdb.Error as error:
            raise ValueError(_first_line(error)) from None
        tree = json.loads(self._call("json_serialize_sql", f"select {expression}"))
        (root,) = tree["statements"][0]["node"]["select_list"]
        root["alias"] = ""
        names, headings = set[str](), set[Heading]()
        self._resolve(root, names, headings)
        sql = self._call("json_deserialize_sql", json.dumps(tree)).removeprefix("SELECT ")
        return Formula(sql, frozenset(names), frozenset(headings))

    def _call(self, function: str, argument: str) -> str:
        return str(self._sealed.execute(f"select {function}(?)", [argument]).fetchall()[0][0])

    def _resolve(self, node: Node, names: set[str], headings: set[Heading]) -> None:
        """Note each name, and put the typed column in the place of each heading."""
        function = node.get("function_name", "").lower()
        is_age_today = function == "age" and len(list(_children(node))) == 1
        if node["class"] in _BEYOND_THE_ROW:
            raise ValueError("it must be worked out from one row alone")
        if _UNREPEATABLE.fullmatch(function) or is_age_today:
            raise ValueError(f"{function} would not give the same answer on every run")
        if function in _READINGS:
            arguments = list(_children(node))
            if [argument["class"] for argument in arguments] != ["COLUMN_REF"]:
                raise ValueError(f"{function} takes one heading, in double quotes")
            node.clear()
            node.update(arguments[0])
        elif node["class"] != "COLUMN_REF":
            for child in _children(node):
                self._resolve(child, names, headings)
            return
        name = ".".join(node["column_names"])
        if function or name not in self._ours:
            if name.lower() in ("current_date", "current_timestamp"):
                raise ValueError(f"{name} changes from run to run, unlike valuation_date")
            kind = _READINGS.get(function, "text")
            heading = self._headings.setdefault((plain(name), kind), Heading(name, kind))
            headings.add(heading)
            name = heading.column.name
        node["column_names"] = [name]
        names.add(name)

    def result_type(self, formula: Formula, no_rows: pa.Table) -> pa.DataType:
        """On a table with no rows, so that an error can quote no cell."""
        try:
            result = self._select(no_rows, formula.sql)
        except duckdb.Error as error:
            raise ValueError(_first_line(error)) from None
        if len(result):
            raise ValueError("it must be worked out from one row alone")
        return result.schema[0].type

    def evaluate(self, sql: str, rows: pa.Table) -> tuple[pa.Array, NDArray[np.bool_]]:
        """Each row's value, and whether it raised an error there."""
        try:
            (values,) = self._select(rows, sql).columns
            return values.combine_chunks(), np.zeros(len(rows), bool)
        except duckdb.Error:
            tried = self._select(rows, f"try({sql})", f"try(({sql}) is null) is null")
            return tried[0].combine_chunks(), tried[1].to_numpy()

    def _select(self, rows: pa.Table, *expressions: str) -> pa.Table:
        columns = (duckdb.SQLExpression(sql).alias(f"c{n}") for n, sql in enumerate(expressions))
        return self._sealed.from_arrow(rows).select(*columns).to_arrow_table()


def _children(part: Any) -> Iterator[Node]:
    """The nearest expressions within a part of the parse tree."""
    values = part.values() if isinstance(part, dict) else part if isinstance(part, list) else ()
    for value in values:
        if isinstance(value, dict) and "class" in value:
            yield value
        else:
            yield from _children(value)


def _first_line(error: duckdb.Error) -> str:
    return str(error).splitlines()[0].split("Error: ")[-1].rstrip(".")
