"""A plain path to a folder whose own path Dagster would misread."""

import hashlib
import os
import re
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from pipeline.errors import InputError

MISREAD_IN_A_URL = re.compile(r"\?|%[0-9A-Fa-f]{2}")
"""Dagster opens its SQLite files by URL."""
MISREAD = re.compile(rf"[\[*]|{MISREAD_IN_A_URL.pattern}")
"""It also finds dagster.yaml by a glob. Without that file, its telemetry is on."""


def plain_path(folder: Path, misread: re.Pattern[str] = MISREAD) -> Path:
    """The folder itself, or else a link to it that no other user can redirect."""
    if not misread.search(str(folder)):
        return folder
    name = hashlib.sha256(os.fsencode(folder)).hexdigest()[:16]
    for place in _places():
        with suppress(OSError):
            if place.is_absolute() and not MISREAD.search(str(place)) and _made_private(place):
                with suppress(FileExistsError):
                    _link(place / name, folder)
                if (place / name).samefile(folder):
                    return place / name
    problem = "Dagster misreads a path with [, *, ? or %, and no link to it can be made"
    remedy = "Rename the folder, or set XDG_CACHE_HOME to a folder of your own with a plain path."
    raise InputError(folder, "", problem, remedy)


def _places() -> list[Path]:
    """The cache comes first, because the temporary folder may be swept while a service runs."""
    home = os.path.expanduser("~")  # noqa: PTH111  Path.home raises for an account without one.
    cache = os.environ.get("XDG_CACHE_HOME") or Path(home, ".cache")
    name = "lifeclose-links" if sys.platform == "win32" else f"lifeclose-links-{os.getuid()}"
    return [Path(cache, name), Path(tempfile.gettempdir(), name)]


def _made_private(place: Path) -> bool:
    place.mkdir(mode=0o700, parents=True, exist_ok=True)
    if sys.platform == "win32":
        return True  # Both places are in the user's own profile.
    stat = place.lstat()
    return not place.is_symlink() and stat.st_uid == os.getuid() and not stat.st_mode & 0o077


def _link(link: Path, folder: Path) -> None:
    if sys.platform == "win32":
        import _winapi

        _winapi.CreateJunction(str(folder), str(link))  # A symbolic link needs a privilege.
    else:
        link.symlink_to(folder)
