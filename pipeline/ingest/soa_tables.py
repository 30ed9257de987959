"""Reads the Society of Actuaries' two formats: XTbML, and its CSV export."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from pipeline.actuarial.tables import AgeBasis
from pipeline.ingest.archives import first_bytes
from pipeline.ingest.encodings import text_encoding
from pipeline.ingest.sheets import Source, named_width, plain, too_many_fields
from pipeline.ingest.table_layouts import Entry

_AXES: dict[tuple[str, ...], tuple[str, ...]] = {
    ("age",): ("age",),
    ("duration",): ("year",),
    ("age", "duration"): ("entry_age", "year"),
}
_AGE_BASES: dict[AgeBasis, str] = {
    "nearest": r"\bANB\b|(?i:age nearest birthday)",
    "last": r"\bALB\b|(?i:age last birthday)",
    "next": r"\bAXB\b|(?i:age next birthday)",
}


@dataclass
class _Part:
    """The select or the ultimate rates."""

    line: int
    axes: list[str] = field(default_factory=list)
    scaling: str = "0"
    last_row: str = ""
    cells: list[tuple[int, list[str], str]] = field(default_factory=list)
    """Each rate's line, place on each axis, and text."""


def read_soa_table(source: Source) -> tuple[list[Entry], AgeBasis | None] | None:
    """The rates and any age basis that the file states; None if it is in neither format."""
    start = (
        first_bytes(source.content, 200).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n")
    )
    if not start.lstrip(b'"').startswith((b"<", b"Table Name:")):
        return None
    text = source.content.read_text(text_encoding(source))
    read = _xtbml_parts if start.startswith(b"<") else _export_parts
    parts, description = read(source, text)
    stated = [basis for basis, words in _AGE_BASES.items() if re.search(words, description)]
    entries = [entry for part in parts for entry in _entries(source, part)]
    return entries, stated[0] if len(stated) == 1 else None


def _entries(source: Source, part: _Part) -> Iterator[Entry]:
    names = _AXES.get(tuple(map(plain, part.axes)))
    remedy = "Save the rates as a plain table, with a column for each key and one for the rate."
    if names is None:
        problem = f"the table is by {' and '.join(part.axes) or 'nothing'}, not age or duration"
        raise source.error(part.line, problem, remedy)
    if part.scaling.strip("0."):
        raise source.error(part.line, f"its scaling factor is {part.scaling}, not 0", remedy)
    if part.last_row and part.last_row not in {places[0] for _, places, _ in part.cells if places}:
        problem = f"the table says that it runs to {part.last_row}, but stops sooner"
        raise source.error(part.line, problem, "If it is cut off, download it again.")
    for line, places, rate in part.cells:
        if len(places) != len(names):
            raise source.error(line, "the rate does not fit the table's axes", remedy)
        if rate:
            yield Entry(source, line, dict(zip(names, places, strict=True)), rate)


def _xtbml_parts(source: Source, text: str) -> tuple[list[_Part], str]:
    parser = expat.ParserCreate(namespace_separator=" ")
    parts: list[_Part] = []
    places: list[str | None] = []
    content: list[str] = []
    description: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        tag = tag.split()[-1]
        content.clear()
        if tag == "Table":
            parts.append(_Part(parser.CurrentLineNumber))
        elif tag == "AxisDef" and parts:
            parts[-1].axes.append(attributes.get("id", ""))
        elif tag in ("Axis", "Y"):
            places.append(attributes.get("t"))

    def end(tag: str) -> None:
        tag, value = tag.split()[-1], "".join(content).strip()
        if tag in ("TableName", "TableDescription"):
            description.append(value)
        elif tag == "ScalingFactor" and parts:
            parts[-1].scaling = value
        elif tag == "Y" and parts:
            keys = [place.strip() for place in places if place is not None]
            parts[-1].cells.append((parser.CurrentLineNumber, keys, value))
        if tag in ("Axis", "Y"):
            places.pop()

    def refuse_entities(*_: object) -> None:
        problem = "XTbML has no entities, and these could expand without limit"
        raise source.error(parser.CurrentLineNumber, problem, "Remove the DOCTYPE.")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = content.append, refuse_entities
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        problem = f"this is not valid XML: {expat.ErrorString(error.code)}"
        raise source.error(error.lineno, problem, "Download it again.") from None
    return parts, " ".join(description)


def _export_parts(source: Source, text: str) -> tuple[list[_Part], str]:
    reader = csv.reader(text.splitlines(keepends=True))
    parts: list[_Part] = []
    columns: list[str] | None = None
    description = []
    try:
        rows = [(reader.line_num, [c.strip() for c in row[: named_width(row)]]) for row in reader]
    except csv.Error:
        raise source.error(reader.line_num, "this is not valid CSV", "Download it again.") from None
    for line, (label, *values) in (row for row in rows if row[1]):
        if label.startswith("Table #"):
            parts.append(_Part(line))
            columns = None
        elif label in ("Table Name:", "Table Description:"):
            description += values
        elif not parts:
            continue
        elif columns is not None:
            if len(values) > len(columns):
                raise too_many_fields(source, line)
            for column, rate in zip(columns, values or [""], strict=False):
                parts[-1].cells.append((line, [label, column][: len(parts[-1].axes)], rate))
        elif label == "Row\\Column":
            columns = values
        elif label.endswith("->id:"):
            parts[-1].axes = values
        elif label.endswith("->MaxScaleValue:") and values:
            parts[-1].last_row = values[0]
        elif label == "Scaling Factor:" and values:
            parts[-1].scaling = values[0]
    return parts, " ".join(description)
