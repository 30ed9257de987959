"""Which lifeclose this is: its release, its code and the libraries under it."""

import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path

from pipeline import __version__
from pipeline.bundled import bundled
from pipeline.hashing import digest, hashes
from pipeline.strict import Settings

_CALCULATING = ("duckdb", "numba", "numpy", "pandas", "pyarrow", "python-calamine", "scipy")
_OTHERS = ("dagster", "great-expectations", "jinja2", "pydantic", "pyyaml", "xlsxwriter")


class Program(Settings):
    """The manifest that is sealed with a valuation."""

    version: str
    code: str
    """The SHA-256 of its Python, SQL, layouts and data contracts."""
    libraries: dict[str, str]
    """The version of each, and of Python."""

    def __str__(self) -> str:
        return f"lifeclose {self.version} (code {self.code[:12]})"


@cache
def this_program() -> Program:
    folders = (Path(__file__).parent, bundled("sql"), bundled("data_contracts"))
    files = [hashes(folder, _source_files(folder)) for folder in folders]
    libraries = {name: version(name) for name in sorted((*_CALCULATING, *_OTHERS))}
    libraries["python"] = platform.python_version()
    return Program(version=__version__, code=digest(files), libraries=libraries)


def _source_files(folder: Path) -> list[Path]:
    """Without what a wheel bundles, so that a wheel and a checkout of one commit agree."""
    files = (path for path in folder.rglob("*") if path.suffix in (".py", ".sql", ".yaml"))
    return [path for path in files if "_bundled" not in path.relative_to(folder).parts]


def code_version() -> str:
    """Of all that could change a figure. It is one for every stage, as they share most code."""
    program = this_program()
    return digest([program.code, [program.libraries[name] for name in _CALCULATING]])[:16]
