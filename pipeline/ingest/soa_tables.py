"""Reads the Society of Actuaries' two formats: XTbML, and its CSV export."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from xml.parsers import expat

from pipeline.ingest.archives import first_bytes
from pipeline.ingest.encodings import text_encoding
from pipeline.ingest.sheets import Source, named_width, plain, too_many_fields
from pipeline.ingest.table_labels import stated_age_basis
from pipeline.ingest.table_layouts import Entry, TableFile
from pipeline.office.table_settings import TableSettings

_SELECT = ("entry_age", "year")
_AXES: dict[tuple[str, ...], tuple[str, ...]] = {
    ("age",): ("age",),
    ("attainedage",): ("age",),
    ("duration",): ("year",),
    ("age", "duration"): _SELECT,
}
_CMI = re.compile(r"Continuous Mortality|\bCMIB?\b|actuaries\.org\.uk")
"""It lists the select rates of some tables by attained age, and nothing in the file says which."""
_FACTS = (
    *("tablename", "tabledescription", "comments", "contenttype"),
    *("providername", "providerdomain", "tablereference"),
)

Facts = dict[str, str]
"""What the file says about itself, under each of `_FACTS`."""


@dataclass
class _Part:
    """The select or the ultimate rates."""

    line: int
    axes: list[str] = field(default_factory=list)
    scaling: str = "0"
    last_row: str = ""
    minima: list[str] = field(default_factory=list)
    increments: list[str] = field(default_factory=list)
    cells: list[tuple[int, list[str], str]] = field(default_factory=list)
    """Each rate's line, place on each axis, and text."""

    @property
    def names(self) -> tuple[str, ...] | None:
        return _AXES.get(tuple(map(plain, self.axes)))

    def along(self, axis: int) -> set[int]:
        """The places on an axis that have rates."""
        found = (places[axis] for _, places, rate in self.cells if rate and len(places) > axis)
        return {int(place) for place in found if place.isdecimal()}


def read_soa_table(source: Source, settings: TableSettings, setting: str) -> TableFile | None:
    """None if the file is in neither format. `setting` says where its settings are."""
    start = (
        first_bytes(source.content, 200).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n")
    )
    if not start.lstrip(b'"').startswith((b"<", b"Table Name:")):
        return None
    if "attained_age" in settings.columns:
        remedy = f"In {setting}, replace `columns` with `select_by: attained_age`."
        raise source.error(None, "a table in this format has no columns to map", remedy)
    text = source.content.read_text(text_encoding(source))
    read = _xtbml_parts if start.startswith(b"<") else _export_parts
    parts, facts = read(source, text)
    if settings.parts:
        if max(settings.parts) > len(parts):
            problem = f"the file has no part {max(settings.parts)}: it has {len(parts)}"
            raise source.error(None, problem, f"Correct `parts` in {setting}.")
        parts = [part for number, part in enumerate(parts, 1) if number in settings.parts]
    _settle_lone_durations(parts)
    for part in parts:
        _check_part(source, part, settings, setting)
        if part.names == _SELECT and not settings.select_by:
            _require_plain_select(source, part, facts, setting)
    _refuse_rival_parts(source, parts, setting)
    title = f"{facts['tablename']}\n{facts['tabledescription']}"
    years = {year for part in parts if "year" in (part.names or ()) for year in _years(part)}
    steps = [step for part in parts if part.names == ("age",) for step in part.increments[:1]]
    return TableFile(
        [entry for part in parts for entry in _entries(source, part, settings)],
        stated_age_basis(title),
        first_year=int(0 not in years) if settings.first_year is None else settings.first_year,
        title=title,
        notes=facts["comments"],
        age_step=max((int(step) for step in steps if step.isdecimal()), default=1),
        is_improvement="projectionscale" in plain(facts["contenttype"]),
    )


def _years(part: _Part) -> set[int]:
    return part.along(len(part.axes) - 1)


def _settle_lone_durations(parts: Sequence[_Part]) -> None:
    """An axis of just one duration is often declared, and then left out of the values."""
    for part in parts[:-1]:
        is_left_out = all(len(places) == 1 for _, places, _ in part.cells)
        if part.names == _SELECT and is_left_out and len(part.minima) == 2:
            part.cells = [(line, [*age, part.minima[1]], rate) for line, age, rate in part.cells]
    if parts and _is_ultimate_with_duration(parts):
        parts[-1].axes.pop()
        parts[-1].cells = [(line, places[:1], rate) for line, places, rate in parts[-1].cells]


def _refuse_rival_parts(source: Source, parts: Sequence[_Part], setting: str) -> None:
    """Some files hold several tables, such as lapses by number and by amount."""
    holders: dict[tuple[object, ...], _Part] = {}
    for part in parts:
        for key in ((part.names, *places) for _, places, rate in part.cells if rate):
            if (first := holders.setdefault(key, part)) is not part:
                problem = f"this table has rates for the same keys as that on line {first.line}"
                remedy = f"Choose among the file's tables in {setting}, as with `parts: [1]`."
                raise source.error(part.line, problem, remedy)


def _is_ultimate_with_duration(parts: Sequence[_Part]) -> bool:
    """Some files give their ultimate rates the one duration that follows the select period."""
    *earlier, last = parts
    if last.names != _SELECT:
        return False
    if all(len(places) == 1 for _, places, _ in last.cells):
        return True
    select = earlier[-1] if earlier else None
    if select is None or select.names != _SELECT or select.along(0) == last.along(0):
        return False
    return _years(last) == {max(_years(select), default=0) + 1}


def _check_part(source: Source, part: _Part, settings: TableSettings, setting: str) -> None:
    remedy = "Save the rates as a plain table, with a column for each key and one for the rate."
    if part.names is None:
        problem = f"the table is by {' and '.join(part.axes) or 'nothing'}, not age or duration"
        raise source.error(part.line, problem, remedy)
    if part.scaling.strip("0.") and settings.unit in (None, "proportion"):
        problem = f"its scaling factor is {part.scaling}, not 0"
        raise source.error(part.line, problem, f"Give the rates' `unit` in {setting}.")
    if part.last_row and part.last_row not in {places[0] for _, places, _ in part.cells if places}:
        problem = f"the table says that it runs to {part.last_row}, but stops sooner"
        raise source.error(part.line, problem, "If it is cut off, download it again.")
    for line, places, _ in part.cells:
        if len(places) != len(part.names):
            raise source.error(line, "the rate does not fit the table's axes", remedy)


def _require_plain_select(source: Source, part: _Part, facts: Facts, setting: str) -> None:
    """The format lists select rates by entry age, but not every file keeps to that."""
    years, youngest = _years(part), str(min(part.along(0), default=0))
    at_youngest = {year for _, (age, year), rate in part.cells if rate and age == youngest}
    if len(years) < 2:
        return
    if _CMI.search(facts["providername"] + facts["providerdomain"] + facts["tablereference"]):
        cause = "the CMI lists some select tables by entry age and others by attained age"
    elif re.search(r"q\[x ?- ?\w\]", facts["tabledescription"]):
        cause = "the description writes q[x-t]+t, as if rows were by attained age"
    elif at_youngest == {str(min(years))}:
        cause = "the youngest age has only a first year's rate, as if rows were by attained age"
    else:
        return
    remedy = (
        f"Compare it with the printed table, and set `select_by` in {setting}: to entry_age if "
        "row x holds q[x]+1, or to attained_age if it holds q[x-1]+1."
    )
    raise source.error(
        part.line, f"the kind of age in the select rates is unclear: {cause}", remedy
    )


def _entries(source: Source, part: _Part, settings: TableSettings) -> Iterator[Entry]:
    names = part.names or ()
    if names == _SELECT and settings.select_by == "attained_age":
        names = ("age", "year")
    for line, places, rate in part.cells:
        if rate:
            keys = dict(zip(names, places, strict=True))
            yield Entry(source, line, keys, rate, unit=settings.unit or "proportion")


def _xtbml_parts(source: Source, text: str) -> tuple[list[_Part], Facts]:
    parser = expat.ParserCreate(namespace_separator=" ")
    parts: list[_Part] = []
    places: list[str | None] = []
    content: list[str] = []
    facts = dict.fromkeys(_FACTS, "")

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
        if plain(tag) in facts:
            facts[plain(tag)] += f"{value}\n"
        elif tag == "MinScaleValue" and parts:
            parts[-1].minima.append(value)
        elif tag == "Increment" and parts:
            parts[-1].increments.append(value)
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
    return parts, facts


def _export_parts(source: Source, text: str) -> tuple[list[_Part], Facts]:
    reader = csv.reader(text.splitlines(keepends=True))
    parts: list[_Part] = []
    columns: list[str] | None = None
    facts = dict.fromkeys(_FACTS, "")
    try:
        rows = [(reader.line_num, [c.strip() for c in row[: named_width(row)]]) for row in reader]
    except csv.Error:
        raise source.error(reader.line_num, "this is not valid CSV", "Download it again.") from None
    for line, (label, *values) in (row for row in rows if row[1]):
        if label.startswith("Table #"):
            parts.append(_Part(line))
            columns = None
        elif plain(label) in facts:
            facts[plain(label)] += f"{' '.join(values)}\n"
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
        elif label.endswith("->Increment:"):
            parts[-1].increments = values
        elif label == "Scaling Factor:" and values:
            parts[-1].scaling = values[0]
    return parts, facts
