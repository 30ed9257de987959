"""Frozen records as the rows of a table: a record's fields are the table's columns.

A field that is itself a record gives all of its own. `class_` is the column `class`.
"""

from collections.abc import Mapping
from dataclasses import is_dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

MONEY = "decimal(18, 2)"
Record = TypeVar("Record")
_TYPES = {str: "varchar", int: "int", float: "double", bool: "boolean", date: "date"}


def columns_of(record: type) -> dict[str, str]:
    """Each column's DuckDB type, in order."""
    columns: dict[str, str] = {}
    for name, hint in _fields(record).items():
        columns |= columns_of(hint) if is_dataclass(hint) else {name.rstrip("_"): _type(hint)}  # type: ignore[arg-type]
    return columns


def as_row(record: Any) -> Mapping[str, Any]:
    """A mapping is a row already."""
    if isinstance(record, Mapping):
        return record
    row: dict[str, Any] = {}
    for name in _fields(record.__class__):
        value = getattr(record, name)
        if hasattr(value, "__dataclass_fields__"):
            row |= as_row(value)
        else:
            row[name.rstrip("_")] = value
    return row


def from_row(record: type[Record], row: Mapping[str, Any]) -> Record:
    """Other columns are passed over. A decimal becomes a float, unless the field is a Decimal."""
    values = {}
    for name, hint in _fields(record).items():  # type: ignore[arg-type]
        value = from_row(hint, row) if is_dataclass(hint) else row[name.rstrip("_")]  # type: ignore[arg-type]
        values[name] = float(value) if isinstance(value, Decimal) and hint != Decimal else value
    return record(**values)


@cache
def _fields(record: Any) -> dict[str, Any]:
    """Each field's type, without `| None`."""
    fields = {}
    for name, hint in get_type_hints(record, include_extras=True).items():
        if get_origin(hint) in (Union, UnionType):
            hint = next(each for each in get_args(hint) if each is not NoneType)
        fields[name] = hint
    return fields


def _type(hint: Any) -> str:
    origin = get_origin(hint)
    if hint is Decimal or origin is Annotated:
        return MONEY
    if origin is Literal:
        return "varchar"
    return f"{_type(get_args(hint)[0])}[]" if origin else _TYPES[hint]
