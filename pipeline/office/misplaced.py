"""Finds where a setting belongs, when it has been written in the wrong block or the wrong file."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

from pipeline.office.registry import SETTINGS_FILES
from pipeline.office.shapes import Shape, fits, form_for, forms, kind_of, shape_of, within
from pipeline.office.yaml_documents import Document, KeyPath, dotted

_ANY_NAME = "<name>"


@dataclass(frozen=True)
class Home:
    """A block, or a set of named entries, that a file has or could have."""

    keys: tuple[str | int, ...]
    form: Shape
    value: Any
    """None if the file does not have it."""

    def takes(self, key: Any, value: Any) -> bool:
        if isinstance(self.value, dict) and key in self.value:
            return False
        if "properties" in self.form:
            return key in self.form["properties"] and fits(within(self.form, key), value)
        names, entry = self.form["propertyNames"], within(self.form, key)
        if "enum" in names:
            return key in names["enum"] and fits(entry, value)
        # Any name would do, so the entry's own settings must show that it belongs here.
        is_block = any("properties" in form for form in forms(entry))
        return is_block and bool(value) and fits(entry, value)

    @property
    def knows_its_keys(self) -> bool:
        return "properties" in self.form or "enum" in self.form["propertyNames"]

    @property
    def in_words(self) -> str:
        return f"under `{dotted(self.keys)}`" if self.keys else "to the top level"


def homes_in_file(document: Document, shape: Shape, keys: KeyPath, value: Any) -> list[Home]:
    """The likeliest: those that lack the setting, or else the nearest. The one above is first."""
    *block, key = keys

    def remoteness(home: Home) -> tuple[int, ...]:
        is_needed = home.value is not None and key in home.form.get("required", ())
        shared = sum(takewhile(bool, (a == b for a, b in zip(block, home.keys, strict=False))))
        return not is_needed, not home.knows_its_keys, -shared, home.value is None, len(home.keys)

    def distance(home: Home) -> tuple[bool, int]:
        lines_above = document.line(keys) - document.line(home.keys)
        return lines_above < 0, abs(lines_above)

    homes = [
        home
        for home in _homes(shape, document.values, ())
        if home.takes(key, value)
        and home.keys[: len(keys)] != tuple(keys)
        and _ANY_NAME not in home.keys
    ]
    nearest = min(map(remoteness, homes), default=None)
    return sorted((home for home in homes if remoteness(home) == nearest), key=distance)


def home_in_another_file(shape: Shape, keys: KeyPath, value: Any) -> str | None:
    """As in "basis/<date>.yaml, under `products.<name>`", if just one file could be meant."""
    *block, key = keys
    found = [
        (file.name, home)
        for file in SETTINGS_FILES
        if shape_of(file.model) is not shape
        for home in _homes(shape_of(file.model), None, ())
        if "properties" in home.form and home.takes(key, value)
    ]
    alike = [(name, home) for name, home in found if block and home.keys[:1] == (block[0],)]
    found = alike or found
    if len({name for name, _ in found}) != 1:
        return None
    name, home = min(found, key=lambda each: len(each[1].keys))
    return f"{name}, {home.in_words}" if home.keys else name


def kinds_that_have(shape: Shape, key: Any) -> list[str]:
    kinds = forms(shape) if "discriminator" in shape else ()
    return [kind_of(shape, form) for form in kinds if key in form["properties"]]


def _homes(shape: Shape, value: Any, keys: tuple[str | int, ...]) -> Iterator[Home]:
    form = form_for(shape, value) if value is not None else None
    if isinstance(value, list) and form:
        for number, item in enumerate(value):
            yield from _homes(form["items"], item, (*keys, number))
    given = value if isinstance(value, dict) else {}
    for each in [form] if form else forms(shape) if value is None else []:
        if each.get("type") == "object":
            yield Home(keys, each, value)
            for key in each.get("properties") or given or [_ANY_NAME]:
                yield from _homes(within(each, key), given.get(key), (*keys, key))
