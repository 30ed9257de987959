"""A valuation is a function of its inputs. A fingerprint is the hash of them."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from pipeline import __version__
from pipeline.bundled import bundled
from pipeline.ingest.corrections import corrections_file
from pipeline.ingest.files import extract_files
from pipeline.office.folder import Office
from pipeline.office.quality_settings import quality_file
from pipeline.warehouse.files import Warehouse, open_checked


@dataclass(frozen=True)
class Inputs:
    """The SHA-256 of every input, by its path within the office."""

    data: Mapping[str, str]
    """The extracts, and the settings and rules that read, check and apportion them."""
    assumptions: Mapping[str, str]
    opening: str
    """The opening valuation's fingerprint; empty in the first year, or if there is none yet."""

    @property
    def data_fingerprint(self) -> str:
        """What a sign-off is bound to."""
        return _digest([self.data, _rules()])

    @property
    def fingerprint(self) -> str:
        return _digest([self.data_fingerprint, self.assumptions, self.opening, __version__])


def inputs_of(office: Office, day: date) -> Inputs:
    opened, folder = office.settings.opening_date(day), office.extract_folder(day)
    is_take_on = opened == office.settings.take_on_date
    opening_folder = office.root / "opening" if is_take_on else office.extract_folder(opened)
    data = [
        *(office.root / name for name in ("office.yaml", "accounts.yaml", "expenses.yaml")),
        quality_file(office),
        *(
            file
            for name in office.settings.extracts
            for file in extract_files(office, name, folder)
        ),
        corrections_file(folder),
    ]
    if opening_folder.is_dir():
        data += [
            *extract_files(office, "policies", opening_folder),
            corrections_file(opening_folder),
        ]
    assumptions = [
        *basis_files(office, day),
        *basis_files(office, opened),
        office.position_file if is_take_on else None,
    ]
    opening = "" if is_take_on else published_fingerprint(Warehouse(office, opened))
    return Inputs(_hashes(office.root, data), _hashes(office.root, assumptions), opening)


def basis_files(office: Office, day: date) -> list[Path]:
    """The basis, market data and tables in force at `day`."""
    tables = (
        office.root / "tables" / part.file
        for table in office.settings.tables.values()
        for part in (table if isinstance(table, tuple) else [table])
    )
    market = office.latest("market", day)
    basis = office.latest("basis", day)
    return [*([basis[1]] if basis else []), *(market[1].iterdir() if market else []), *tables]


def published_fingerprint(warehouse: Warehouse) -> str:
    if not warehouse.published.exists():
        return ""
    with open_checked(warehouse.published) as store:
        return str(store.value("select fingerprint from valuation"))


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _hashes(root: Path, paths: Iterable[Path | None]) -> dict[str, str]:
    files = sorted({path for path in paths if path and path.is_file()})
    return {path.relative_to(root).as_posix(): file_hash(path) for path in files}


def _rules() -> list[dict[str, str]]:
    folders = (bundled("data_contracts"), bundled("sql") / "quality")
    return [_hashes(folder, folder.iterdir()) for folder in folders]


def _digest(parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()
