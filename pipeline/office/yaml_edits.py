"""Changes some values of a settings file, and leaves its comments and the rest as they are."""

import io
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap
from ruamel.yaml.error import YAMLError

from pipeline.errors import InputError
from pipeline.office.yaml_files import BLANK, read_draft


@dataclass(frozen=True)
class Edit:
    keys: tuple[str, ...]
    value: Any
    comment: str = ""


def value_at(values: Any, keys: Sequence[str]) -> Any:
    """None if there is none. A key that YAML took for a number is found by its text."""
    for key in keys:
        values = values.get(_own_key(values, key)) if isinstance(values, dict) else None
    return values


def without_blanks(values: Any) -> Any:
    """As though each marked blank, and each block that holds nothing else, had been left out."""
    if not isinstance(values, dict):
        return None if isinstance(values, str) and BLANK in values else values
    filled = {key: without_blanks(value) for key, value in values.items() if BLANK not in str(key)}
    return {key: value for key, value in filled.items() if value not in (None, {})}


def edited(path: Path, edits: Sequence[Edit]) -> str:
    """The file's text with the edits. It is written afresh if they cannot be made in place.

    That is so where an alias would carry an edit to a second place, so the result is read back.
    """
    original = read_draft(path) if path.exists() else {}
    wanted = _applied(_commented(original), edits)
    with suppress(FileNotFoundError, UnicodeError, YAMLError, InputError):
        text = _dumped(_applied(_yaml().load(path.read_text(encoding="utf-8-sig")), edits))
        if _read_back(text) == wanted:
            return text
    return _dumped(wanted)


def _read_back(text: str) -> Any:
    with TemporaryDirectory() as folder:
        path = Path(folder, "edited.yaml")
        path.write_text(text, encoding="utf-8")
        return read_draft(path)


def _own_key(mapping: dict[Any, Any], key: str) -> Any:
    return next((each for each in mapping if str(each) == key), key)


def _applied(document: CommentedMap, edits: Sequence[Edit]) -> CommentedMap:
    for edit in edits:
        block = document
        for name in edit.keys[:-1]:
            key = _own_key(block, name)
            if not isinstance(block.get(key), dict):
                block[key] = CommentedMap()
            block = block[key]
            block.fa.set_block_style()
        key = _own_key(block, edit.keys[-1])
        block[key] = _commented(edit.value)
        if isinstance(edit.value, dict):
            block[key].fa.set_flow_style()
        if edit.comment:
            block.yaml_add_eol_comment(edit.comment, key, column=0)
    return document


def _commented(values: Any) -> Any:
    if not isinstance(values, dict):
        return float(values) if isinstance(values, float) else values
    return CommentedMap((key, _commented(value)) for key, value in values.items())


def _yaml() -> YAML:
    yaml = YAML()
    yaml.preserve_quotes, yaml.width = True, 1000
    return yaml


def _dumped(document: CommentedMap) -> str:
    text = io.StringIO()
    _yaml().dump(document, text)
    return text.getvalue()
