"""Reads a YAML settings file into its model, and says where it is wrong."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, cast

import yaml
from pydantic import TypeAdapter, ValidationError

from pipeline.errors import InputError, LifecloseError, suggest
from pipeline.office.yaml_documents import (
    KeyPath,
    as_yaml,
    compose,
    decode,
    named_place,
    read_bytes,
    read_document,
)
from pipeline.strict import SettingError

BLANK = "TO_FILL"
"""Stands in a drafted file for what only the office knows. A file that has one is never used."""

T = TypeVar("T")
Fault = tuple[KeyPath, str, str]
"""Where it is, what is wrong and what to do."""
Faults = Iterator[Fault]
_LINE_BREAK = re.compile("\r\n|[\r\n\x85\u2028\u2029]")


@dataclass(frozen=True)
class Blank:
    line: int
    keys: KeyPath
    wanted: str
    """The comment on its line."""


class FaultsError(InputError):
    """One or more faults in a settings file, a line for each. Its fields are the first's."""

    def __init__(self, errors: Sequence[InputError]) -> None:
        super().__init__(*errors[0].args)
        self.args, self.errors = (errors,), errors

    def __str__(self) -> str:
        return "\n".join(map(str, self.errors))


class BlanksError(LifecloseError):
    """Drafted files still have blanks."""


def list_blanks(by_file: Mapping[Path, Sequence[Blank]]) -> str:
    count = sum(map(len, by_file.values()))
    lines = [f"Replace {'the' if count == 1 else f'each of the {count:,}'} {BLANK} below."]
    for path, blanks in by_file.items():
        lines.append(f"{path}:")
        for blank in blanks:
            place = named_place(blank.line, blank.keys)
            lines.append(f"  {place}: {blank.wanted}" if blank.wanted else f"  {place}")
    return "\n".join(lines)


def read_settings(path: Path, model: type[T]) -> T:
    """The file as `model`, or an error that lists every fault with its line."""
    if blanks := blanks_in(path):
        raise BlanksError(list_blanks({path: blanks}))
    return checked(path, read_draft(path), model)


def checked(path: Path, values: Any, model: type[T]) -> T:
    """The file's `values`, or some of them, as `model`."""
    try:
        return TypeAdapter(model).validate_python(values)
    except ValidationError as error:
        # Imported late: a remedy may name any settings file, and each of them imports this.
        from pipeline.office.faults import Diagnosis
        from pipeline.office.shapes import shape_of

        faults = Diagnosis(read_document(path), shape_of(cast(Any, model))).faults(error.errors())
    raise FaultsError([settings_error(path, *fault) for fault in faults])


def read_draft(path: Path) -> Any:
    """The file's plain values, unchecked, with any blanks left in them."""
    return deepcopy(read_document(path).values)


def settings_error(path: Path, keys: KeyPath, problem: str, remedy: str) -> InputError:
    """An error at the line of a file where the nested `keys` stand."""
    return InputError(path, read_document(path).place(keys), problem, remedy)


@contextmanager
def blaming(path: Path, *keys: str) -> Iterator[None]:
    """Point a calculation's complaint about a setting at the block of the file that holds it."""
    try:
        yield
    except SettingError as error:
        raise settings_error(path, [*keys, *error.at], error.problem, error.remedy) from None


def unknown_names(
    keys: KeyPath, names: Collection[str], choices: Collection[str], problem: str
) -> Faults:
    """Those of the entries or items at `keys` that are not among `choices`.

    `problem` is followed by the name. No name is suggested that is already there.
    """
    free = [choice for choice in choices if choice not in names]
    for name in names:
        if name not in choices:
            remedy = suggest(name, free) if free else "Remove it, or define it."
            yield [*keys, name], f"{problem} '{name}'", remedy


def refuse(path: Path, faults: Iterable[Fault]) -> None:
    """Stop with all of the file's faults, if it has any."""
    if errors := [settings_error(path, *fault) for fault in faults]:
        raise FaultsError(errors)


def blanks_in(path: Path) -> list[Blank]:
    """In the order of the file. Any text with the marker in it counts, quoted or not."""
    raw = read_bytes(path)
    with as_yaml(path):
        text = decode(raw)
    if BLANK not in text:
        return []
    scalars = dict(reversed(list(_scalars(compose(path, raw), ()))))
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
