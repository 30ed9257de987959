"""Reads data_contracts/: each extract's columns and rules, in the Open Data Contract Standard.

What the standard has no field for goes in its customProperties. A column may have `default`,
`dateWindow`, `openEnded` and `listingOnly`. An extract may have `identifiedBy` (what names a row,
where there is no primary key), `sumInsured` (SQL for the cover that a row stands for) and `extends`
(another extract, whose columns it takes, with its rules tagged `shared`).
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal, get_args

import yaml

from pipeline.bundled import bundled
from pipeline.office.extract_settings import ExtractName

EXTRACTS: tuple[ExtractName, ...] = get_args(ExtractName)

ColumnType = Literal["text", "date", "integer", "number", "money", "boolean"]
Document = dict[str, Any]

_SQL_TYPES: dict[ColumnType, str] = {
    "text": "varchar",
    "date": "date",
    "integer": "integer",
    "number": "double",
    "money": "decimal(18, 2)",
    "boolean": "boolean",
}


@dataclass(frozen=True)
class Column:
    name: str
    description: str
    type: ColumnType
    required: bool = False
    """The column must be in the file, and no cell of it blank."""
    default: str | float | None = None
    """What a blank cell means."""
    codes: tuple[str, ...] = ()
    date_window: Literal["past", "start", "future", "near"] = "near"
    """Where a two-digit year falls, from the valuation date."""
    open_ended: bool = False
    """Whether 9999-12-31 means blank."""
    minimum: float | None = None
    excludes_minimum: bool = False
    maximum: float | None = None
    references: str | None = None
    """The table.column of the settings in which each value must be."""
    is_listing_only: bool = False
    """It says how a benefit stands today, so an extract of benefits as issued does not take it."""

    @property
    def sql_type(self) -> str:
        return _SQL_TYPES[self.type]

    @property
    def is_numeric(self) -> bool:
        return self.type in ("integer", "number", "money")


@dataclass(frozen=True)
class Contract:
    name: str
    description: str
    grain: str
    key: tuple[str, ...]
    """The columns that name a row in messages and corrections."""
    key_is_unique: bool
    columns: tuple[Column, ...]
    sum_insured_sql: str = "null"
    extends: str | None = None
    quality: tuple[Document, ...] = ()
    """The rules that go beyond one column, as the contract states them."""

    @property
    def amount_sql(self) -> str:
        """The one figure that best shows a row's size: its cover, or else its first amount."""
        amounts = (c.name for c in self.columns if c.type == "money" or c.name == "sum_insured")
        has_cover = self.sum_insured_sql != "null"
        return self.sum_insured_sql if has_cover else next(amounts, "null")

    @property
    def key_sql(self) -> str:
        """A row's key as text, such as P001/2, or P001 where the benefit is blank."""
        parts = ", ".join(f"nullif(cast(\"{name}\" as varchar), '')" for name in self.key)
        return f"concat_ws('/', {parts})"


def contract_document(extract: str) -> Document:
    text = (bundled("data_contracts") / f"{extract}.yaml").read_text(encoding="utf-8")
    document: Document = yaml.load(text, yaml.CSafeLoader)
    return document


def custom_properties(element: Document, *known: str) -> Document:
    """The standard's schema lets any name through here, so a misspelt one is refused by us."""
    found = {entry["property"]: entry["value"] for entry in element.get("customProperties", ())}
    if unknown := sorted(found.keys() - set(known)):
        raise ValueError(f"{element['name']} has unknown custom properties: {unknown}")
    return found


@cache
def load_contract(extract: str) -> Contract:
    (table,) = contract_document(extract)["schema"]
    custom = custom_properties(table, "extends", "identifiedBy", "sumInsured")
    heading = {
        "name": table["name"],
        "description": table["description"],
        "grain": table["dataGranularityDescription"],
    }
    rules = tuple(table.get("quality", ()))
    if "extends" in custom:
        base = load_contract(custom["extends"])
        shared = tuple(rule for rule in base.quality if "shared" in rule.get("tags", ()))
        columns = tuple(column for column in base.columns if not column.is_listing_only)
        return replace(base, **heading, columns=columns, extends=base.name, quality=shared + rules)
    primary = tuple(entry["name"] for entry in table["properties"] if entry.get("primaryKey"))
    return Contract(
        **heading,
        key=primary or tuple(custom["identifiedBy"]),
        key_is_unique=bool(primary),
        columns=tuple(map(_column, table["properties"])),
        sum_insured_sql=custom.get("sumInsured", "null"),
        quality=rules,
    )


def _column(entry: Document) -> Column:
    custom = custom_properties(entry, "default", "dateWindow", "openEnded", "listingOnly")
    limits = entry.get("logicalTypeOptions", {})
    kind: ColumnType = "text" if entry["logicalType"] == "string" else entry["logicalType"]
    return Column(
        name=entry["name"],
        description=entry["description"],
        type="money" if entry.get("physicalType") == _SQL_TYPES["money"] else kind,
        required=entry.get("required", False),
        default=custom.get("default"),
        codes=tuple(str(code["value"]) for code in entry.get("enum", ())),
        date_window=custom.get("dateWindow", "near"),
        open_ended=custom.get("openEnded", False),
        minimum=limits.get("minimum", limits.get("exclusiveMinimum")),
        excludes_minimum="exclusiveMinimum" in limits,
        maximum=limits.get("maximum"),
        references=next((link["to"] for link in entry.get("relationships", ())), None),
        is_listing_only=custom.get("listingOnly", False),
    )
