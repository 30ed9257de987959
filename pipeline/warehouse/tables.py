"""A table's one declaration: its name, what it holds, and its columns."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from pipeline.warehouse.records import columns_of
from pipeline.warehouse.sql_text import named_sql


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    columns: Mapping[str, str] = field(default_factory=dict)
    """Empty where a select or a data contract declares them."""

    @classmethod
    def of(cls, name: str, description: str, *parts: type | Mapping[str, str]) -> "Table":
        """Each part is a record's class, or else columns with their DuckDB types."""
        columns: dict[str, str] = {}
        for part in parts:
            columns |= columns_of(part) if isinstance(part, type) else part
        return cls(name, description, columns)

    @classmethod
    def selected(cls, name: str) -> "Table":
        """The select in sql/<name>.sql declares the columns, and its heading describes them."""
        heading = re.match(r"(--.*\n)*", named_sql(name))
        description = " ".join(heading[0].replace("--", "").split()) if heading else ""
        return cls(name.partition("/")[2], description)
