"""Writes YAML a line at a time, since a draft is mostly comments and no library keeps those."""

import re
import sys
from collections.abc import Iterable
from textwrap import indent

import yaml

from pipeline.office.yaml_files import BLANK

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


def joined(*parts: str) -> str:
    """One under another, without those that are empty."""
    return "\n".join(filter(None, parts))


def block(key: str, *parts: str, note: str = "") -> str:
    """Nothing, if it has no lines."""
    return joined(entry(key, "", note), indent(joined(*parts), "  ")) if any(parts) else ""


def listed(texts: Iterable[str]) -> str:
    return f"[{', '.join(map(scalar, texts))}]"
