"""Failures that a user can mend. The command line prints these without a traceback."""

import difflib
from collections.abc import Iterable


class LifecloseError(Exception):
    """Work stopped because of data or a control (exit status 1)."""


class UsageError(LifecloseError):
    """The command itself was wrong (exit status 2)."""


class InputError(LifecloseError):
    """A fault in a user's file: which file, where in it, what is wrong and what to do."""

    def __init__(self, file: object, place: str, problem: str, remedy: str) -> None:
        super().__init__(file, place, problem, remedy)
        self.file, self.place, self.problem, self.remedy = str(file), place, problem, remedy

    def __str__(self) -> str:
        where = f"{self.file}, {self.place}" if self.place else self.file
        return f"{where}: {self.problem}. {self.remedy}"


def suggest(word: str, choices: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest choice, or else all of them."""
    known = sorted(choices)
    if nearest := difflib.get_close_matches(word, known, n=1):
        return f"Did you mean '{nearest[0]}'?"
    return f"Use one of: {', '.join(known)}." if known else "None is defined; add it."
