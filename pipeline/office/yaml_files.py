"""Reads a YAML settings file into its model, and says where it is wrong."""

import codecs
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails
from yaml._yaml import CParser
from yaml.composer import Composer
from yaml.constructor import SafeConstructor
from yaml.resolver import Resolver

from pipeline.errors import InputError, LifecloseError, suggest

BLANK = "TO_FILL"
"""Stands in a drafted file for what only the office knows. A file that has one is never used."""
MAX_BYTES = 5_000_000
MAX_DEPTH = 40
MAX_VALUES = 500_000
"""Counted with aliases expanded."""

T = TypeVar("T")
KeyPath = Sequence[str | int]
_LINE_BREAK = re.compile("\r\n|[\r\n\x85\u2028\u2029]")


@dataclass(frozen=True)
class Blank:
    line: int
    keys: KeyPath
    wanted: str
    """The comment on its line."""


class BlanksError(LifecloseError):
    """Drafted files still have blanks."""

    def __init__(self, blanks: Mapping[Path, Sequence[Blank]]) -> None:
        super().__init__(blanks)
        self.blanks = blanks

    def __str__(self) -> str:
        count = sum(map(len, self.blanks.values()))
        lines = [f"Replace {'the' if count == 1 else f'each of the {count:,}'} {BLANK} below."]
        for path, blanks in self.blanks.items():
            lines.append(f"{path}:")
            for blank in blanks:
                place = _named(blank.line, blank.keys)
                lines.append(f"  {place}: {blank.wanted}" if blank.wanted else f"  {place}")
        return "\n".join(lines)


class _Loader(Composer, CParser, Resolver):
    """YAML without its surprises: 010 is not eight, NO is not false and 1:30 is not ninety.

    libyaml parses, being ten times as quick. Its own composer would crash on deep nesting.
    """

    def __init__(self, text: str) -> None:
        CParser.__init__(self, text)
        for part in (Composer, Resolver):
            part.__init__(self)
        self.depth = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            event: Any = self.peek_event()
            problem = f"nested more than {MAX_DEPTH} deep"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=event.start_mark)
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node


_Loader.yaml_implicit_resolvers = {}
for _tag, _pattern in {
    "bool": r"true|True|TRUE|false|False|FALSE",
    "null": r"~|null|",
    "int": r"[-+]?(0|[1-9][0-9]*)",
    "float": r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[-+]?[0-9]+[eE][-+]?[0-9]+",
    "merge": r"<<",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"({_pattern})$"), None)


def read_settings(path: Path, model: type[T]) -> T:
    """The file as `model`, or an error that lists every fault with its line."""
    if blanks := blanks_in(path):
        raise BlanksError({path: blanks})
    root, values = _parse(path)
    adapter = TypeAdapter(model)
    try:
        return adapter.validate_python(values)
    except ValidationError as error:
        known = set(_keys_of(adapter.json_schema()))
        faults = [_fault(path, root, detail, known) for detail in error.errors()]
        if len(faults) == 1:
            raise faults[0] from None
        raise LifecloseError("\n".join(map(str, faults))) from None


def read_draft(path: Path) -> Any:
    """The file's plain values, unchecked, with any blanks left in them."""
    return _parse(path)[1]


def settings_error(path: Path, keys: KeyPath, problem: str, remedy: str) -> InputError:
    """An error at the line of a file where the nested `keys` stand."""
    return InputError(path, _place(_parse(path)[0], keys), problem, remedy)


def blanks_in(path: Path) -> list[Blank]:
    """In the order of the file. Any text with the marker in it counts, quoted or not."""
    raw = _read(path)
    with _as_yaml(path):
        text = _decode(raw)
    if BLANK not in text:
        return []
    scalars = dict(reversed(list(_scalars(_compose(path, raw), ()))))
    ends: dict[int, int] = {}
    for node in scalars:
        ends[node.end_mark.line] = max(ends.get(node.end_mark.line, 0), node.end_mark.column)
    lines = _LINE_BREAK.split(text)
    blanks = []
    for node in sorted(scalars, key=lambda node: node.start_mark.index):
        if BLANK in node.value:
            line = node.start_mark.line
            comment = lines[line][ends.get(line, 0) :].partition("#")[2].strip()
            blanks.append(Blank(line + 1, scalars[node], comment))
    return blanks


def _scalars(node: yaml.Node, keys: KeyPath) -> Iterator[tuple[yaml.Node, KeyPath]]:
    """Every key and single value, with the keys that lead to it."""
    if isinstance(node, yaml.MappingNode):
        for key, value in node.value:
            yield from _scalars(key, (*keys, str(key.value)))
            yield from _scalars(value, (*keys, str(key.value)))
    elif isinstance(node, yaml.SequenceNode):
        for number, item in enumerate(node.value):
            yield from _scalars(item, (*keys, number))
    else:
        yield node, keys


def _read(path: Path) -> bytes:
    if not path.is_file():
        raise InputError(path, "", "the file is missing", "Create it; `lifeclose init` shows how.")
    if path.stat().st_size > MAX_BYTES:
        raise InputError(path, "", f"it is over {MAX_BYTES:,} bytes", "Move data into tables.")
    return path.read_bytes()


def _parse(path: Path) -> tuple[yaml.Node, Any]:
    root, values = _load(path, _read(path))
    return root, deepcopy(values)


@lru_cache(maxsize=32)
def _load(path: Path, raw: bytes) -> tuple[yaml.Node, Any]:
    """A run opens its office several times, to see that nothing has changed."""
    root = _compose(path, raw)
    _refuse_repeated_keys(path, root)
    with _as_yaml(path):
        return root, SafeConstructor().construct_document(root)


def _compose(path: Path, raw: bytes) -> yaml.Node:
    with _as_yaml(path):
        root = _Loader(_decode(raw)).get_single_node()
    if root is None:
        raise InputError(path, "", "the file is empty", "Fill it in or restore it.")
    for count, (_, depth) in enumerate(_nodes(root), start=1):
        # Aliases can multiply or nest a small file into a huge one.
        if count > MAX_VALUES or depth > MAX_DEPTH:
            problem = f"its aliases expand past {MAX_VALUES:,} values or {MAX_DEPTH} levels"
            raise InputError(path, "", problem, "Write the values out.")
    return root


@contextmanager
def _as_yaml(path: Path) -> Iterator[None]:
    try:
        yield
    except (yaml.YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        place = f"line {mark.line + 1}" if mark else ""
        remedy = "Check the indentation (spaces, not tabs), brackets and quotes."
        raise InputError(path, place, f"this is not valid YAML: {problem}", remedy) from None


def _decode(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16")
    if b"\0" in raw[:2]:
        return raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("cp1252")


def _nodes(root: yaml.Node) -> Iterator[tuple[yaml.Node, int]]:
    """Each key and value with its depth, as often as aliases repeat it."""
    pending = [(root, 1)]
    while pending:
        node, depth = pending.pop()
        yield node, depth
        if isinstance(node, yaml.SequenceNode):
            pending += [(item, depth + 1) for item in node.value]
        elif isinstance(node, yaml.MappingNode):
            pending += [(part, depth + 1) for pair in node.value for part in pair]


def _refuse_repeated_keys(path: Path, root: yaml.Node) -> None:
    for node, _ in _nodes(root):
        lines: dict[str, int] = {}
        for key, _ in node.value if isinstance(node, yaml.MappingNode) else ():
            name, line = str(key.value), key.start_mark.line + 1
            if name in lines:
                problem = f"'{name}' is already set on line {lines[name]}"
                raise InputError(path, f"line {line}", problem, "Keep one of them.")
            lines[name] = line


def _place(root: yaml.Node, keys: KeyPath) -> str:
    node, line, found = root, root.start_mark.line, []
    for key in keys:
        if isinstance(node, yaml.MappingNode):
            pair = next((pair for pair in node.value if pair[0].value == str(key)), None)
            if pair is None:
                continue
            line, node = pair[0].start_mark.line, pair[1]
        elif isinstance(node, yaml.SequenceNode) and isinstance(key, int) and key < len(node.value):
            node = node.value[key]
            line = node.start_mark.line
        else:
            continue
        found.append(str(key))
    return _named(line + 1, found)


def _named(line: int, keys: KeyPath) -> str:
    return f"line {line}" + (f" ({'.'.join(map(str, keys))})" if keys else "")


def _keys_of(schema: Any) -> Iterator[str]:
    for model in (schema, *schema.get("$defs", {}).values()):
        yield from model.get("properties", ())


def _fault(path: Path, root: yaml.Node, detail: ErrorDetails, known: set[str]) -> InputError:
    key = str(detail["loc"][-1]) if detail["loc"] else ""
    problem, remedy = detail["msg"].removeprefix("Value error, "), "Correct the value."
    if detail["type"] == "extra_forbidden":
        problem, remedy = f"'{key}' is not a setting here", suggest(key, known - {key})
        if not remedy.startswith("Did you mean"):
            remedy = "Remove it, or see the office reference for where it belongs."
    elif detail["type"] == "missing":
        problem, remedy = f"'{key}' is missing", "Add it."
    elif detail["type"] != "value_error" and not isinstance(detail["input"], dict | list):
        problem = f"'{detail['input']}' is not allowed ({problem[0].lower()}{problem[1:]})"
    return InputError(path, _place(root, detail["loc"]), problem, remedy)
