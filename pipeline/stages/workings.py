"""The unrounded inputs of a step that no other table keeps, from which the workbook repeats it.

Each is a row and not a column, as a column takes 3 KB however few its rows.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from pipeline.warehouse.tables import Table


@dataclass(frozen=True)
class Working:
    subject: str
    """A product group, or a group of contracts."""
    side: str
    item: str
    value: float


def table(name: str, step: str) -> Table:
    return Table.of(name, f"The unrounded inputs of {step}, for the workbook.", Working)


def rows(subject: str, values: Mapping[str, float], side: str = "gross") -> list[Working]:
    return [Working(subject, side, item, float(value)) for item, value in values.items()]
