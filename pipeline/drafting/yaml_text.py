"""Writes YAML a line at a time, since a draft is mostly comments and no library keeps those."""

import re
import sys
from collections.abc import Iterable

import yaml

from pipeline.office.yaml_files import BLANK

Lines = list[str]

_BARE = re.compile(
    r"(?!(?i:true|false|null|yes|no|on|off|y|n)$)[A-Za-z][\w.*/-]*( [\w.*/-]+)*", re.A
)
_LONGEST_COMMENT = 240


def scalar(text: str) -> str:
    """`text` as YAML that reads back as the same text."""
    if _BARE.fullmatch(text):
        return text
    return yaml.safe_dump(text, default_style='"', allow_unicode=True, width=sys.maxsize).strip()


def comment(text: str) -> str:
    words = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return f"# {words if len(words) <= _LONGEST_COMMENT else words[:_LONGEST_COMMENT] + '...'}"


def entry(key: str, value: str, note: str = "") -> str:
    """`value` is YAML already."""
    return f"{scalar(key)}: {value}".rstrip() + (f" {comment(note)}" if note else "")


def blank(key: str, wanted: str) -> str:
    return entry(key, BLANK, wanted)


def block(key: str, lines: Iterable[str], note: str = "") -> Lines:
    """Nothing, if it has no lines."""
    within = [f"  {line}" for line in lines]
    return [entry(key, "", note), *within] if within else []


def listed(texts: Iterable[str]) -> str:
    return f"[{', '.join(map(scalar, texts))}]"
