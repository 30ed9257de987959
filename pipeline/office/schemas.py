"""A JSON Schema for each settings file, with which an editor completes and checks it.

A schema accepts whatever the program does. It cannot see one setting from another, so the
program refuses more.
"""

import json
from math import ceil
from pathlib import Path, PurePosixPath

from pipeline.office.registry import SETTINGS_FILES, SettingsFile
from pipeline.office.roles import ROLES
from pipeline.office.shapes import DATE, NUMBER, YES_OR_NO, Shape, shape_of

FOLDER = "schemas"
MARK = "# yaml-language-server: $schema="
_OURS = ("nullable", "money", "perCent", "oneNeedsNoList", "otherNames", "discriminator", "format")
_ABOUT = ("description", "default")


def equip(root: Path) -> None:
    """For an office that has just been written: add the schemas, and point each file at its own.

    Never for one in use, since a change to a settings file voids sign-offs.
    """
    write_schemas(root)
    for file, path in unmarked(root):
        path.write_bytes(f"{first_line(file)}\n".encode() + path.read_bytes())


def write_schemas(root: Path) -> None:
    (root / FOLDER).mkdir(exist_ok=True)
    for file in SETTINGS_FILES:
        text = json.dumps(schema(file), indent=1)
        (root / schema_path(file)).write_text(f"{text}\n", encoding="utf-8", newline="\n")


def unmarked(root: Path) -> list[tuple[SettingsFile, Path]]:
    """The office's settings files that name no schema."""
    files = ((file, path) for file in SETTINGS_FILES for path in file.paths(root))
    return [(file, path) for file, path in files if MARK.encode() not in path.read_bytes()]


def schema_path(file: SettingsFile) -> str:
    name = file.name.removesuffix(".yaml").removesuffix("/<date>").replace("/", "_")
    return f"{FOLDER}/{name}.schema.json"


def first_line(file: SettingsFile) -> str:
    to_the_office = "../" * len(PurePosixPath(file.name).parent.parts) or "./"
    return f"{MARK}{to_the_office}{schema_path(file)}"


def without_first_line(text: bytes) -> bytes:
    """A settings file as it was before `equip`."""
    return text.partition(b"\n")[2] if text.startswith(MARK.encode()) else text


def schema(file: SettingsFile) -> Shape:
    # Draft 7 is the latest that every version of yaml-language-server reads.
    heading = {"$schema": "http://json-schema.org/draft-07/schema#"}
    about = {"title": file.name, "description": file.purpose}
    return heading | _for_editors(shape_of(file.model)) | about


def _for_editors(shape: Shape) -> Shape:
    schema = {name: each for name, each in shape.items() if name not in (*_OURS, "title")}
    for keyword in schema.keys() & {"items", "propertyNames", "additionalProperties"}:
        schema[keyword] = schema[keyword] and _for_editors(shape[keyword])
    for keyword in schema.keys() & {"anyOf", "oneOf"}:
        schema[keyword] = [_for_editors(each) for each in shape[keyword]]
    if "properties" in shape:
        schema["properties"] = _settings(shape["properties"])
    if shape.get("money") and shape.get("default") is not None:
        schema["default"] = float(shape["default"])
    if set(shape.get("enum", ())) == ROLES.keys():
        roles = map(ROLES.__getitem__, shape["enum"])
        schema["enumDescriptions"] = [f"{meaning} Usual sign: {sign}." for sign, meaning in roles]
    schema |= _as_it_may_be_written(shape)
    others = [schema["items"]] if shape.get("oneNeedsNoList") else []
    others += [{"type": "null"}] if shape.get("nullable") else []
    if not others:
        return schema
    about = {name: schema.pop(name) for name in _ABOUT if name in schema}
    return about | {"anyOf": [schema, *others]}


def _settings(shapes: dict[str, Shape]) -> dict[str, Shape]:
    settings = {}
    for name, shape in shapes.items():
        settings[name] = _for_editors(shape)
        for other in shape.get("otherNames", ()):
            settings[other] = settings[name] | {"doNotSuggest": True}
    return settings


def _as_it_may_be_written(shape: Shape) -> Shape:
    """A code may look like a number, a number may be quoted or in per cent, and yes is true."""
    kind = shape.get("type")
    if "enum" in shape:
        return {}
    if shape.get("format") == "date":
        return _pattern(f"{DATE}([T ].*)?", "Give a date, as YYYY-MM-DD.")
    if kind == "string":
        return {"type": ["string", "number"]}
    if kind == "boolean":
        words = _pattern(f"{YES_OR_NO}|0|1", "Give true or false.")
        return {"type": [kind, "string", "integer"], "minimum": 0, "maximum": 1} | words
    if kind in ("number", "integer"):
        numbers = _numbers(shape, 1) + (rf"|({_numbers(shape, 100)}) *%" * ("perCent" in shape))
        return {"type": [kind, "string"]} | _pattern(numbers, "Give a number within the range.")
    return {}


def _pattern(pattern: str, message: str) -> Shape:
    return {"pattern": f"^ *({pattern}) *$", "patternErrorMessage": message}


def _numbers(shape: Shape, scale: int) -> str:
    """A pattern for the text of the shape's numbers times `scale`, to the nearest whole limits."""
    low = shape.get("minimum", shape.get("exclusiveMinimum"))
    high = shape.get("maximum", shape.get("exclusiveMaximum"))
    if low is None or high is None or high * scale > 1000:
        return NUMBER if low is None or low < 0 else NUMBER.replace("[-+]?", r"\+?", 1)
    positive = rf"\+?({_up_to(high * scale)})|[-+0-9.]+[eE][-+]?[0-9]+"
    return f"{positive}|-({_up_to(-low * scale)})" if low < 0 else positive


def _up_to(limit: float) -> str:
    """A pattern for the numbers from nil to `limit`, rounded up."""
    whole = ceil(round(limit, 9))
    tens, units = divmod(whole, 10)
    below = [f"({'|'.join(map(str, range(tens)))})?[0-9]"] if tens else []
    below += [f"{tens or ''}[0-{units - 1}]"] if units else []
    return rf"0*({'|'.join(below)})(\.[0-9]*)?|\.[0-9]+|0*{whole}(\.0*)?"
