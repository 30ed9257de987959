"""Puts what pydantic finds wrong with a settings file into plain words, each with a remedy."""

import difflib
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from pydantic_core import ErrorDetails

from pipeline.office import misplaced
from pipeline.office.shapes import Shape, either, fits, form_for, forms, in_words, within
from pipeline.office.yaml_documents import Document, dotted
from pipeline.office.yaml_files import Fault
from pipeline.strict import SettingError

_A_NAME = "[key]"
"""Where pydantic finds fault with an entry's name, and not with its value."""
_RANGE_ERRORS = ("greater_than", "greater_than_equal", "less_than", "less_than_equal")
_AFTER_A_COMMA = (
    "If it is the rest of the value before it, put that text in quotes, or leave the comma out of "
    "that number. Otherwise remove it."
)
_NO_PROPORTION = 6
"""A setting that can be as large as this is not one that people write in per cent."""


@dataclass(frozen=True)
class _Spot:
    """A place in the file, with what is there and what may be."""

    keys: tuple[str | int, ...]
    shape: Shape
    value: Any
    parent: "_Spot | None" = None

    @property
    def form(self) -> Shape:
        return form_for(self.shape, self.value) or {}

    def child(self, key: str | int) -> "_Spot":
        if isinstance(self.value, dict):
            value = self.value.get(key)
        else:
            value = self.value[int(key)] if isinstance(self.value, list) else None
        return _Spot((*self.keys, key), within(self.form, key), value, self)

    def unused(self, names: Iterable[Any]) -> list[str]:
        """Those that could be added without repeating a key."""
        return [str(name) for name in names if name not in self.value]


class Diagnosis:
    def __init__(self, document: Document, shape: Shape) -> None:
        self.document, self.root = document, _Spot((), shape, document.values)
        self.mended: set[tuple[str | int, ...]] = set()
        """The missing settings that another fault's remedy would supply."""

    def faults(self, errors: list[ErrorDetails]) -> list[Fault]:
        """One fault for each mistake, though a mistake can bring several errors."""
        placed = [found for error in errors if (found := _locate(self.root, error))]
        faults: dict[tuple[str | int, ...], Fault] = {}
        for spot, error in sorted(placed, key=lambda pair: pair[1]["type"] == "missing"):
            stray = self._stray_entry(spot)
            keys = tuple(stray[0]) if stray else spot.keys
            # A list is also too short once its faulty items are set aside.
            is_echo = error["type"] == "too_short" and any(k[:-1] == keys for k in faults)
            if keys not in faults and not is_echo and keys not in self.mended:
                faults[keys] = stray or self._fault(spot, error)
        # What is written once under an anchor is wrong wherever it is used.
        by_line: dict[tuple[int, str], Fault] = {}
        for fault in faults.values():
            by_line.setdefault((self.document.line(fault[0]), fault[1]), fault)
        return sorted(by_line.values(), key=lambda fault: self.document.line(fault[0]))

    def _fault(self, spot: _Spot, error: ErrorDetails) -> Fault:
        cause = error.get("ctx", {}).get("error")
        if isinstance(cause, SettingError):
            return (*spot.keys, *cause.at), cause.problem, cause.remedy
        if spot.parent and (_A_NAME in error["loc"] or not spot.shape):
            return spot.keys, *self._unknown_key(spot, spot.parent)
        if error["type"].startswith("union_tag") and isinstance(spot.value, dict):
            return _bad_kind(spot)
        if error["type"] == "missing" and isinstance(error["input"], dict):
            return spot.keys, *_missing(spot.keys[-1], spot.shape)
        problem, remedy = _bad_value(spot, error["type"])
        return spot.keys, str(cause) if isinstance(cause, ValueError) else problem, remedy

    def _unknown_key(self, spot: _Spot, block: _Spot) -> tuple[str, str]:
        key, names = spot.keys[-1], block.form.get("propertyNames", {})
        problem = f"'{key}' is not {'allowed' if names else 'a setting'} here"
        known = block.form.get("properties") or names.get("enum")
        name, colon, rest = str(key).partition(":")
        if colon and spot.value is None and name in (known or ()):
            self.mended.add((*block.keys, name))
            return problem, f"Put a space after the colon: write {name}: {rest}."
        if not known:
            return problem, f"In its place, give {in_words(names)}."
        free = block.unused(known)
        suited = [name for name in free if fits(within(block.form, name), spot.value)]
        nearest = _nearest(key, suited, 0.8) or _nearest(key, free, 0.85)
        if not nearest and (remedy := self._elsewhere(spot, block)):
            return problem, remedy
        if not nearest and spot.value is None and key != next(iter(block.value)):
            return problem, _AFTER_A_COMMA
        if nearest := nearest or _nearest(key, suited) or _nearest(key, free):
            self.mended.add((*block.keys, nearest))
            return problem, f"Did you mean '{nearest}'?"
        if taken := _nearest(key, known, 0.8):
            return problem, f"Did you mean '{taken}'? That is already set, so keep one of them."
        return problem, f"Remove it, or use {either(free)}." if free else "Remove it."

    def _elsewhere(self, spot: _Spot, block: _Spot) -> str | None:
        key, shape = spot.keys[-1], self.root.shape
        if kinds := misplaced.kinds_that_have(block.shape, key):
            return f"Remove it: it is only for the kind {either(kinds)}."
        homes = misplaced.homes_in_file(self.document, shape, spot.keys, spot.value)
        file = misplaced.home_in_another_file(shape, spot.keys, spot.value)
        if homes and (homes[0].knows_its_keys or not file):
            return self._move(key, homes)
        return f"It belongs in {file}." if file else None

    def _move(self, key: str | int, homes: list[misplaced.Home]) -> str:
        """A choice between blocks may change a figure, so it is left to the user."""
        if len(homes) > 1:
            blocks = either(dotted(home.keys) for home in homes[:3])
            return f"Move it under the block that it is meant for, such as {blocks}."
        self.mended.add((*homes[0].keys, key))
        return f"Move it {homes[0].in_words}."

    def _stray_entry(self, spot: _Spot) -> Fault | None:
        """A setting that is wrongly indented can be taken for one of the office's own names."""
        entry: _Spot | None = spot
        while entry and entry.parent:
            entries = entry.parent
            names = entries.form.get("propertyNames")
            if names and "enum" not in names and not fits(entry.shape, entry.value):
                key, shape = entry.keys[-1], self.root.shape
                homes = misplaced.homes_in_file(self.document, shape, entry.keys, entry.value)
                if homes and homes[0].knows_its_keys:
                    among = f"`{dotted(entries.keys)}`" if entries.keys else "the file"
                    problem = f"'{key}' is a setting, but here it is read as an entry of {among}"
                    return entry.keys, problem, self._move(key, homes)
            entry = entries
        return None


def _locate(root: _Spot, error: ErrorDetails) -> tuple[_Spot, ErrorDetails] | None:
    """None for an error that only says that the value is not one of a setting's other forms."""
    spot, steps = root, list(error["loc"])
    while steps and steps[0] != _A_NAME and spot.form:
        if len(forms(spot.shape)) > 1:
            steps.pop(0)  # pydantic names the alternative that it tried.
            is_nested = isinstance(spot.value, dict | list)
            if is_nested and not steps and re.search("_type$|^literal", error["type"]):
                return None
        if spot.shape.get("oneNeedsNoList") and not isinstance(spot.value, list):
            steps = steps[1:]
        if not steps or not isinstance(spot.value, dict | list):
            break
        if isinstance(spot.value, list) and error["type"] == "missing" and len(steps) == 1:
            break
        spot = spot.child(steps.pop(0))
    return spot, error


def _bad_kind(spot: _Spot) -> Fault:
    key = spot.shape["discriminator"]
    kinds = {"enum": [form["properties"][key]["enum"][0] for form in forms(spot.shape)]}
    if key in spot.value:
        kind = replace(spot, keys=(*spot.keys, key), shape=kinds, value=spot.value[key])
        return kind.keys, *_bad_value(kind, "literal_error")
    if slip := _nearest(key, spot.value):
        return (*spot.keys, slip), f"'{slip}' is not a setting here", f"Did you mean '{key}'?"
    return spot.keys, *_missing(key, kinds)


def _missing(key: object, shape: Shape) -> tuple[str, str]:
    remedy = f"Add it, giving {_wanted(shape)}. {shape.get('description', '')}"
    return f"'{key}' is missing", remedy.strip()


def _bad_value(spot: _Spot, error_type: str) -> tuple[str, str]:
    shape, value = spot.shape, spot.value
    remedy = f"Give {_wanted(shape)}."
    if value is None or value == "":
        if fits(shape, {}):
            return "it has no value", "Write `{}` after the colon, or add its settings."
        return "it has no value", remedy
    if isinstance(value, list) and spot.form:
        return f"the list has {len(value)} item{'s' * (len(value) != 1)}", remedy
    if isinstance(value, list):
        is_lone = len(value) == 1 and fits(shape, value[0])
        return "a list is not allowed here", "Remove the brackets or dash." if is_lone else remedy
    if isinstance(value, dict):
        if fits(shape, [value]):
            remedy = "Make it an item of a list: put a dash before it, or square brackets round it."
        elif in_words(shape) == "text":
            remedy += " If the text has a colon or braces in it, put it in quotes."
        return "it is empty" if spot.form else "a block is not allowed here", remedy
    if error_type in _RANGE_ERRORS:
        return _out_of_range(spot.form, value)
    problem = f"'{str(value).lower() if isinstance(value, bool) else value}' is not allowed"
    choices = [choice for form in forms(shape) for choice in form.get("enum", ())]
    if isinstance(value, str) and (
        nearest := _nearest(value, choices or spot.form.get("enum", ()))
    ):
        return problem, f"Did you mean '{nearest}'?"
    if isinstance(value, bool) and in_words(spot.form) == "text":
        return problem, "If that is the text, put it in quotes."
    if not spot.form and fits(shape, [value]) and shape.get("minItems", 1) <= 1:
        return problem, f"Make it a list: write [{value}]."
    if spot.form.get("type") in ("number", "integer") and re.search(r"\d,\d|^\$", str(value)):
        remedy += " Leave out any $ and commas, and use a point for decimals."
    return problem, remedy


def _out_of_range(form: Shape, value: object) -> tuple[str, str]:
    problem, remedy = f"{value} is out of range", f"Give {in_words(form)}."
    if form.keys() >= {"minimum", "maximum"}:
        problem = f"{value} is outside {form['minimum']:.10g} to {form['maximum']:.10g}"
    is_proportion = form.get("perCent") and not _is_in_range(form, _NO_PROPORTION)
    with suppress(ValueError):
        meant = float(str(value)) / 100
        if is_proportion and _is_in_range(form, meant):
            remedy = f"It is a proportion: for {value}% write {meant:.10g}."
    return problem, remedy


def _is_in_range(shape: Shape, number: float) -> bool:
    return bool(
        shape.get("minimum", number) <= number <= shape.get("maximum", number)
        and shape.get("exclusiveMinimum", number - 1) < number
        and number < shape.get("exclusiveMaximum", number + 1)
    )


def _wanted(shape: Shape) -> str:
    """As `in_words`, with a block's settings named."""
    if "discriminator" in shape:
        return f"a block of settings, with its `{shape['discriminator']}`"
    if names := shape.get("propertyNames"):
        name = names.get("enum", ["2024-06-30" if names.get("format") else "NAME"])[0]
        return f"{in_words(shape)}, as in `{{{name}: ...}}`"
    return in_words(shape, _block_in_words)


def _block_in_words(block: Shape) -> str:
    if required := block.get("required"):
        return f"a block of settings, with {either(required, 'and')}"
    return f"a block of settings, such as {either(list(block['properties'])[:3])}"


def _nearest(word: object, choices: Iterable[object], likeness: float = 0.6) -> str | None:
    by_plain = {_plain(choice): str(choice) for choice in choices}
    close = difflib.get_close_matches(_plain(word), by_plain, n=1, cutoff=likeness)
    return by_plain[close[0]] if close else None


def _plain(word: object) -> str:
    return re.sub(r"[\s-]", "_", str(word).lower())
