"""Finds the marked blanks of a drafted office, in all its settings files at once."""

from pathlib import Path

from pipeline import shell
from pipeline.errors import InputError, LifecloseError
from pipeline.office.yaml_files import Blank, blanks_in, list_blanks

_POSITION = "opening/position.yaml"
_FILES = ("office.yaml", "[!.~]*.yaml", "basis/[0-9]*.y*ml", "opening/[!.~]*.yaml")


def refuse_any(root: Path) -> None:
    """Stop with every blank, if there is one."""
    if to_do := refuse_all_but_the_position(root):
        raise LifecloseError("\n".join(to_do))


def refuse_all_but_the_position(root: Path) -> list[str]:
    """Stop with every blank, unless only the opening position has any: then return their list.

    The data can be checked without the position, and must be before `take-on` can draft it.
    """
    blanks, unreadable = _search(root)
    if not blanks:
        return []
    listing = list_blanks(blanks)
    if root / _POSITION in blanks:
        take_on = shell.lifeclose("take-on", root)
        listing += f"\n`{take_on}` drafts {_POSITION}, once the data passes `check`."
    if set(blanks) != {root / _POSITION}:
        raise LifecloseError("\n".join([listing, *unreadable]))
    return [listing]


def _search(root: Path) -> tuple[dict[Path, list[Blank]], list[str]]:
    """The blanks by file, and why any file could not be searched."""
    blanks: dict[Path, list[Blank]] = {}
    unreadable = []
    if (root / "office.yaml").is_file():
        for path in dict.fromkeys(path for each in _FILES for path in sorted(root.glob(each))):
            try:
                if found := blanks_in(path):
                    blanks[path] = found
            except InputError as error:
                unreadable.append(str(error))
    return blanks, unreadable
