"""Where the SQL, contracts, fixtures and manual that ship with the program are."""

import shutil
from pathlib import Path
from typing import Literal

DEMO_FOLDER = Path("demo-office")
_PACKAGE = Path(__file__).parent


def bundled(folder: Literal["sql", "data_contracts", "fixtures", "docs"]) -> Path:
    """A wheel carries these folders inside the package; a checkout has them beside it."""
    packaged = _PACKAGE / "_bundled" / folder
    return packaged if packaged.is_dir() else _PACKAGE.parent / folder


def copy_office(name: Literal["sample_office", "minimal_office"], folder: Path) -> None:
    """Write one of the offices that ship with the program, with nothing run."""
    outputs = shutil.ignore_patterns("warehouse", "reports", "audit", "closed")
    source = bundled("fixtures") / name
    shutil.copytree(
        source, folder, ignore=outputs, copy_function=shutil.copyfile, dirs_exist_ok=True
    )
