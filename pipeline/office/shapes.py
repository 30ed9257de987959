"""What each setting may be. Errors, the editors' schemas and the reference are all made from this.

A shape is pydantic's JSON Schema of a model, with references written out and one form for each
idea. Its own keywords are `nullable`, `money`, `perCent` (4.5% is accepted), `oneNeedsNoList` and
`otherNames`. Only a block of settings has a `title`, which is its model's name.
"""

import ast
import inspect
import re
import sys
from collections.abc import Callable, Iterable
from functools import cache
from itertools import pairwise
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema

Shape = dict[str, Any]

NUMBER = r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?"
DATE = "[0-9]{4}-[0-9]{2}-[0-9]{2}"
YES_OR_NO = "|".join(
    "".join(f"[{letter}{letter.upper()}]" for letter in word)
    for word in ("true", "false", "yes", "no", "on", "off", "t", "f", "y", "n")
)
_BOUNDS = {
    "ge": ("minimum", max),
    "gt": ("exclusiveMinimum", max),
    "le": ("maximum", min),
    "lt": ("exclusiveMaximum", min),
}


@cache
def shape_of(model: Any) -> Shape:
    schema = TypeAdapter(model).json_schema(schema_generator=_Generator)
    return _written_out(schema, schema.pop("$defs", {}))


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def model_schema(self, schema: Any) -> Shape:
        block = super().model_schema(schema)
        block.pop("description", None)
        for name, field in schema["cls"].model_fields.items():
            setting = block["properties"][field.alias or name]
            if meaning := _meanings(schema["cls"]).get(name):
                setting["description"] = meaning
            if field.alias:
                setting["otherNames"] = [name]
        return block

    def function_before_schema(self, schema: Any) -> Shape:
        """What a validator may do to a value before its type is checked."""
        shape = super().function_before_schema(schema)
        leniency = {"number": "perCent", "array": "oneNeedsNoList"}.get(shape.get("type", ""))
        return shape | {leniency: True} if leniency else shape

    def decimal_schema(self, schema: Any) -> Shape:
        bounds = {name: float(schema[name]) for name in _BOUNDS if name in schema}
        return {"type": "number", "money": True, **bounds}

    def dict_schema(self, schema: Any) -> Shape:
        return {
            "type": "object",
            "propertyNames": self.generate_inner(schema["keys_schema"]),
            "additionalProperties": self.generate_inner(schema["values_schema"]),
            **({"minProperties": schema["min_length"]} if "min_length" in schema else {}),
        }

    def nullable_schema(self, schema: Any) -> Shape:
        return self.generate_inner(schema["schema"]) | {"nullable": True}


@cache
def _meanings(model: type) -> dict[str, str]:
    """The docstring under each field. pydantic could read them, but would slow every start."""
    meanings = {}
    for base in reversed(model.__mro__):
        if base.__module__.startswith("pipeline."):
            for field, after in pairwise(_classes(base.__module__)[base.__name__].body):
                match field, after:
                    case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                        meanings[name] = " ".join(text.split())
    return meanings


@cache
def _classes(module: str) -> dict[str, ast.ClassDef]:
    tree = ast.parse(inspect.getsource(sys.modules[module]))
    return {node.name: node for node in tree.body if isinstance(node, ast.ClassDef)}


def _written_out(schema: Shape, definitions: dict[str, Shape]) -> Shape:
    shape = dict(schema)
    if reference := shape.pop("$ref", None):
        shape = definitions[reference.rpartition("/")[2]] | shape
    if fixed := shape.pop("prefixItems", None):
        shape["items"] = fixed[0]
    if "const" in shape:
        shape["enum"] = [shape.pop("const")]
    if "discriminator" in shape:
        shape["discriminator"] = shape["discriminator"]["propertyName"]
    for ours, (keyword, tightest) in _BOUNDS.items():
        if ours in shape:
            shape[keyword] = tightest(shape.get(keyword, shape[ours]), shape.pop(ours))
    for keyword in shape.keys() & {"items", "propertyNames", "additionalProperties"}:
        if shape[keyword] is not False:
            shape[keyword] = _written_out(shape[keyword], definitions)
    for keyword in shape.keys() & {"anyOf", "oneOf"}:
        shape[keyword] = [_written_out(each, definitions) for each in shape[keyword]]
    if "properties" in shape:
        settings = shape["properties"].items()
        shape["properties"] = {name: _written_out(each, definitions) for name, each in settings}
    return shape


def forms(shape: Shape) -> list[Shape]:
    """The alternatives of a setting that may be written in several ways, or else just itself."""
    alternatives = shape.get("anyOf") or shape.get("oneOf")
    return [form for each in alternatives for form in forms(each)] if alternatives else [shape]


def kind_of(shape: Shape, form: Shape) -> str:
    """The value that picks `form` from among the kinds of `shape`."""
    return str(form["properties"][shape["discriminator"]]["enum"][0])


def form_for(shape: Shape, value: object) -> Shape | None:
    """The alternative that `value` is meant as: by its kind, or as a block, list or lone value."""
    if "discriminator" in shape:
        kind = value.get(shape["discriminator"]) if isinstance(value, dict) else None
        return next((form for form in forms(shape) if kind_of(shape, form) == kind), None)
    if shape.get("oneNeedsNoList") and not isinstance(value, list):
        return form_for(shape["items"], value)
    given = "object" if isinstance(value, dict) else "array" if isinstance(value, list) else None
    suited = [
        form
        for form in forms(shape)
        if form.get("type") == given or not (given or form.get("type") in ("object", "array"))
    ]
    return min(
        suited,
        key=lambda form: (len(unknown_keys(form, value)), not (given or _is_like(form, value))),
        default=None,
    )


def unknown_keys(form: Shape, value: object) -> list[Any]:
    known = form.get("properties") or form.get("propertyNames", {}).get("enum")
    return [key for key in value if key not in known] if known and isinstance(value, dict) else []


def within(form: Shape, key: object) -> Shape:
    """The shape of a block's setting, a list's item or a named entry. Empty if there is none."""
    for name, setting in form.get("properties", {}).items():
        if key in (name, *setting.get("otherNames", ())):
            return dict(setting)
    return form.get("items") or form.get("additionalProperties") or {}


def fits(shape: Shape, value: object) -> bool:
    """Whether `value` is laid out as `shape` is, whatever its figures."""
    if value is None:
        return bool(shape.get("nullable"))
    form = form_for(shape, value)
    if form is None or unknown_keys(form, value):
        return False
    if isinstance(value, dict):
        is_whole = value.keys() >= set(form.get("required", ()))
        return is_whole and all(fits(within(form, key), each) for key, each in value.items())
    if isinstance(value, list):
        return all(fits(form["items"], each) for each in value)
    return _is_like(form, value)


def _is_like(form: Shape, value: object) -> bool:
    if "enum" in form:
        return value in form["enum"]
    patterns = {"number": NUMBER + "%?", "integer": NUMBER, "boolean": YES_OR_NO, "date": DATE}
    pattern = patterns.get(form.get("format") or form.get("type", ""))
    return not pattern or bool(re.fullmatch(pattern, str(value)))


def in_words(shape: Shape, block: Callable[[Shape], str] = lambda _: "a block of settings") -> str:
    """What to give, as in "a number from 0 to 1". `block` says it of a block of settings."""
    alternatives = forms(shape)
    if all("enum" in form for form in alternatives):
        return either(choice for form in alternatives for choice in form["enum"])
    if len(alternatives) > 1:
        return "; or ".join(
            dict.fromkeys(_again(form, alternatives, block) for form in alternatives)
        )
    match shape.get("type"):
        case "object" if "properties" in shape:
            return block(shape)
        case "object":
            entry = in_words(shape["additionalProperties"], block)
            each = "each with" if entry.startswith("entries") else "each"
            return f"entries {_names_in_words(shape['propertyNames'])}, {each} {entry}"
        case "array":
            item = in_words(shape["items"], block)
            return f"a list{_count_in_words(shape)}, each item {item}"
        case "number" | "integer":
            return _number_in_words(shape)
        case "boolean":
            return "`true` or `false`"
        case "string" if shape.get("format") == "date":
            return "a date, as YYYY-MM-DD"
        case "string":
            return f"text such as `{shape['examples'][0]}`" if "examples" in shape else "text"
    return "any value"


def _again(form: Shape, alternatives: list[Shape], block: Callable[[Shape], str]) -> str:
    """One of several forms, without repeating what another has said."""
    if form.get("items") in alternatives:
        return "a list of those"
    if "propertyNames" in form and forms(form["additionalProperties"])[0] in alternatives:
        return f"entries {_names_in_words(form['propertyNames'])}, each of that form"
    return in_words(form, block)


def _names_in_words(names: Shape) -> str:
    if "enum" in names:
        return f"named {either(names['enum'])}"
    if names.get("format") == "date":
        return "by date"
    return "by number" if names.get("type") == "integer" else "by name"


def _count_in_words(shape: Shape) -> str:
    fewest = shape.get("minItems")
    if not fewest:
        return ""
    return f" of {fewest}" if fewest == shape.get("maxItems") else f" of {fewest} or more"


def either(choices: Iterable[object], last: str = "or") -> str:
    *others, final = (f"`{choice}`" for choice in choices)
    return f"{', '.join(others)} {last} {final}" if others else final


def _number_in_words(shape: Shape) -> str:
    noun = "a whole number" if shape["type"] == "integer" else "a number"
    noun = "dollars, to two decimal places" if shape.get("money") else noun
    limits = {name: f"{shape[name]:.10g}" for name, _ in _BOUNDS.values() if name in shape}
    if limits.keys() == {"minimum", "maximum"}:
        lowest, highest = limits["minimum"], limits["maximum"]
        return lowest if lowest == highest else f"{noun} from {lowest} to {highest}"
    low = ("exclusiveMinimum", "above") if "exclusiveMinimum" in shape else ("minimum", "at least")
    high = ("exclusiveMaximum", "below") if "exclusiveMaximum" in shape else ("maximum", "at most")
    said = " and ".join(f"{word} {limits[name]}" for name, word in (low, high) if name in limits)
    return f"{noun}, {said}" if said else noun
