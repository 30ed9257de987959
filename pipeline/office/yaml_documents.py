"""Parses YAML strictly and within limits, and keeps the line of each value."""

import codecs
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import yaml
from yaml._yaml import CParser
from yaml.composer import Composer
from yaml.constructor import SafeConstructor
from yaml.resolver import Resolver

from pipeline.errors import InputError

MAX_BYTES = 5_000_000
MAX_DEPTH = 40
MAX_VALUES = 500_000
"""Counted with aliases expanded."""
KeyPath = Sequence[str | int]

_TO_CREATE = "Create it. The sample office, which `lifeclose init DIR` writes, has an example."
_YAML_TAG = "tag:yaml.org,2002:"
_YAML_REMEDIES = {
    "tab character": "Indent with spaces, not tabs.",
    "cannot start any token": "Indent with spaces, not tabs; quote text that starts with @ or %.",
    "mapping values": "Line the key up with its neighbours, or quote text that has a colon in it.",
    "alias": "Put text that starts with * in quotes, or define the anchor above its use.",
    "quoted scalar": "Close its quotes. A \\ is plain text only in single quotes.",
    "flow": "Close its brackets, and put a comma after each entry within them.",
    "simple key": "Put a colon and a space after the key.",
    "block": "Line it up with its neighbours, and quote the whole of any text that has quotes.",
}
"""By a phrase of the parser's complaint."""


@dataclass(frozen=True)
class Document:
    """A file's values, and where each is written."""

    root: yaml.Node
    values: Any

    def line(self, keys: KeyPath) -> int:
        return self._follow(keys)[0]

    def place(self, keys: KeyPath) -> str:
        return named_place(*self._follow(keys))

    def _follow(self, keys: KeyPath) -> tuple[int, KeyPath]:
        """As far as the keys lead. A list's item is named by its number, or else by its text."""
        node, mark, found = self.root, self.root.start_mark, []
        for key in keys:
            if isinstance(node, yaml.MappingNode):
                steps = [pair for pair in node.value if pair[0].value == str(key)]
            elif isinstance(node, yaml.SequenceNode):
                items = enumerate(node.value)
                steps = [(item, item) for number, item in items if key in (number, item.value)]
            else:
                break
            if not steps and key == 0:
                continue  # A lone item needs no list.
            if not steps:
                break
            written, node = steps[-1]  # A key of the block's own comes after any that it merges.
            mark = written.start_mark
            found.append(key)
        return mark.line + 1, found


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
    _Loader.add_implicit_resolver(_YAML_TAG + _tag, re.compile(f"({_pattern})$"), None)


class _Written(float):
    """A number that remembers its text, since 4000.10 and 12E3 may be codes."""

    text: str

    def __str__(self) -> str:
        return self.text


class _Constructor(SafeConstructor):
    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        """A key is a name, so it stays as it was written, unless it is a plain whole number."""
        self.flatten_mapping(node)
        for number, (key, value) in enumerate(node.value):
            if isinstance(key, yaml.ScalarNode) and key.tag != _YAML_TAG + "int":
                name = yaml.ScalarNode(_YAML_TAG + "str", key.value, key.start_mark, key.end_mark)
                node.value[number] = name, value
        return super().construct_mapping(node, deep)

    def construct_written(self, node: yaml.ScalarNode) -> float:
        number = _Written(node.value)
        number.text = node.value
        return number


_Constructor.yaml_constructors = SafeConstructor.yaml_constructors | {
    _YAML_TAG + "float": _Constructor.construct_written
}
yaml.SafeDumper.add_representer(_Written, lambda dumper, each: dumper.represent_float(each))


def read_bytes(path: Path) -> bytes:
    if not path.is_file():
        raise InputError(path, "", "the file is missing", _TO_CREATE)
    if path.stat().st_size > MAX_BYTES:
        raise InputError(path, "", f"it is over {MAX_BYTES:,} bytes", "Move data into tables.")
    return path.read_bytes()


def read_document(path: Path) -> Document:
    return _load(path, read_bytes(path))


@lru_cache(maxsize=32)
def _load(path: Path, raw: bytes) -> Document:
    """A run opens its office several times, to see that nothing has changed."""
    root = compose(path, raw)
    _refuse_repeated_keys(path, root)
    with as_yaml(path):
        return Document(root, _Constructor().construct_document(root))


def compose(path: Path, raw: bytes) -> yaml.Node:
    with as_yaml(path):
        root = _Loader(decode(raw)).get_single_node()
    if root is None:
        raise InputError(path, "", "the file is empty", "Fill it in or restore it.")
    for count, (_, depth) in enumerate(_nodes(root), start=1):
        # Aliases can multiply or nest a small file into a huge one.
        if count > MAX_VALUES or depth > MAX_DEPTH:
            problem = f"its aliases expand past {MAX_VALUES:,} values or {MAX_DEPTH} levels"
            raise InputError(path, "", problem, "Write the values out.")
    return root


@contextmanager
def as_yaml(path: Path) -> Iterator[None]:
    try:
        yield
    except (yaml.YAMLError, ValueError) as error:
        raise _syntax_error(path, error) from None


def _syntax_error(path: Path, error: Exception) -> InputError:
    problem = getattr(error, "problem", None) or str(error).splitlines()[0]
    context = getattr(error, "context", None) or ""
    mark, opened = getattr(error, "problem_mark", None), getattr(error, "context_mark", None)
    if opened and mark and opened.line != mark.line and re.search("flow|quoted|key", context):
        # What was left open is noticed only on a later line.
        problem, mark = f"{problem} by line {mark.line + 1}", opened
    remedies = (each for phrase, each in _YAML_REMEDIES.items() if phrase in f"{problem} {context}")
    remedy = next(remedies, "Check the indentation (spaces, not tabs), brackets and quotes.")
    place = f"line {mark.line + 1}" if mark else ""
    return InputError(path, place, f"this is not valid YAML: {problem}", remedy)


def decode(raw: bytes) -> str:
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


def named_place(line: int, keys: KeyPath) -> str:
    return f"line {line}" + (f" ({dotted(keys)})" if keys else "")


def dotted(keys: KeyPath) -> str:
    return ".".join(map(str, keys))
