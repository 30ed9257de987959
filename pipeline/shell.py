"""Writes commands for a person to paste into sh, cmd.exe or PowerShell."""

import re
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

_BARE = re.compile(r"[\w./:+-][\w./:+@-]*")
_LIVE_IN_SH = re.compile(r'["$`!]|\\(\\|\n|$)')
"""What keeps a meaning between double quotes."""
_LIVE_ON_WINDOWS = re.compile(r'["`\u201c-\u201e]|\$(?![\\ ]|$)|\\$')
"""Likewise. PowerShell takes curly quotes for straight ones, and leaves the $ of a share alone."""


def join(words: Sequence[str | Path]) -> str:
    """In double quotes, which all three shells take, unless this system's would act on a word.

    sh then gets single quotes. No quoting is safe in both of Windows' shells, so there the word
    gives way to a placeholder.
    """
    texts = [_text(word) for word in words]
    has_variable = re.search(r"(?s)%.*%|!.*!", " ".join(texts)) is not None  # As cmd.exe reads it.
    written = []
    for word, text, before in zip(words, texts, ["", *texts], strict=False):
        if _BARE.fullmatch(text):
            written.append(text)
        elif sys.platform != "win32":
            written.append(shlex.quote(text) if _LIVE_IN_SH.search(text) else f'"{text}"')
        elif _is_safe_on_windows(text, has_variable):
            written.append(f'"{text}"')
        else:
            written.append("OFFICE" if isinstance(word, Path) else _placeholder(before))
    return " ".join(written)


def lifeclose(*words: str | Path) -> str:
    return join(["lifeclose", *words])


def _text(word: str | Path) -> str:
    is_like_an_option = isinstance(word, Path) and str(word).startswith("-")
    return f"./{word}" if is_like_an_option else str(word)


def _is_safe_on_windows(text: str, has_variable: bool) -> bool:
    is_expanded = has_variable and ("%" in text or "!" in text)
    return text.isprintable() and not is_expanded and not _LIVE_ON_WINDOWS.search(text)


def _placeholder(option: str) -> str:
    return {"--by": "NAME", "--waive": "RULE"}.get(option, "TEXT")
