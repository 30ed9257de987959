"""Where the SQL, contracts and fixtures that ship with the program are."""

from pathlib import Path
from typing import Literal

_PACKAGE = Path(__file__).parent


def bundled(folder: Literal["sql", "data_contracts", "fixtures"]) -> Path:
    """A wheel carries these folders inside the package; a checkout has them beside it."""
    packaged = _PACKAGE / "_bundled" / folder
    return packaged if packaged.is_dir() else _PACKAGE.parent / folder
