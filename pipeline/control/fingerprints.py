"""A valuation is a function of its inputs. A fingerprint is the hash of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from pipeline import __version__
from pipeline.actuarial.dates import add_months
from pipeline.bundled import bundled
from pipeline.control.audit_log import AuditLog
from pipeline.control.events import Close
from pipeline.control.records import Published, read_published
from pipeline.hashing import Hashes, digest, file_hash, hashes
from pipeline.ingest.corrections import corrections_file
from pipeline.ingest.files import extract_files, files_named
from pipeline.office.folder import Office
from pipeline.office.operations_settings import operations_file
from pipeline.office.quality_settings import quality_file
from pipeline.program import code_version
from pipeline.warehouse.files import Warehouse

_YAML = "[!.~]*.yaml"


@dataclass(frozen=True)
class Inputs:
    """The SHA-256 of every input, by its path within the office."""

    data: Mapping[str, str]
    """The extracts, and the settings and rules that read, check and apportion them."""
    assumptions: Mapping[str, str]
    opening: str
    """The opening valuation's fingerprint; empty in the first year, or if there is none yet."""
    opening_data: str
    """The fingerprint of the data that the opening policies come from."""
    comparatives: Mapping[str, str] = field(default_factory=dict)
    """The fingerprint of the valuation of a year before, by its date, if there is one."""

    @property
    def data_fingerprint(self) -> str:
        """What a sign-off is bound to."""
        return digest([self.data, self.opening_data, rule_hashes(), __version__])

    @property
    def fingerprint(self) -> str:
        earlier = [self.opening, self.comparatives]
        return digest([self.data_fingerprint, self.assumptions, earlier, code_version()])


def inputs_of(office: Office, day: date) -> Inputs:
    opened = office.settings.opening_date(day)
    is_take_on = opened == office.settings.take_on_date
    opening_folder = office.root / "opening" if is_take_on else office.extract_folder(opened)
    data: list[Path | None] = [
        *(office.root / name for name in ("office.yaml", "accounts.yaml", "expenses.yaml")),
        quality_file(office),
        *own_extracts(office, day),
    ]
    if opening_folder.is_dir():
        data += extract_files(office, "policies", opening_folder)
        data.append(corrections_file(opening_folder))
    take_on = _take_on_files(office, opening_folder) if is_take_on else []
    assumptions = [
        *basis_files(office, day),
        *basis_files(office, opened),
        *(path for path in settings_files(office) if path not in data),
        *(path for path in take_on if path not in data),
        *adjustment_files(office, day),
    ]
    opening = ("", "") if is_take_on else _fingerprints(office, opened)
    comparatives = {
        str(each): valued[0]
        for each in comparative_dates(office, day)
        if (valued := _valued(office, each))
    }
    root = office.root
    return Inputs(hashes(root, data), hashes(root, assumptions), *opening, comparatives)


def _take_on_files(office: Office, folder: Path) -> list[Path]:
    """An extract's patterns can reach into folders of its own."""
    matched = (f for name in office.settings.extracts for f in extract_files(office, name, folder))
    return [*folder.glob("[!.~]*"), *matched]


def comparative_dates(office: Office, day: date) -> list[date]:
    """A year before, unless that is the opening. Around a leap day, two dates can be meant."""
    days = {add_months(day, -12), add_months(day + date.resolution, -12) - date.resolution}
    opened = office.settings.opening_date(day)
    return sorted(each for each in days if office.settings.take_on_date < each != opened)


def settings_files(office: Office) -> list[Path]:
    """All of them, so that a new kind cannot be left out. When to run changes no figure."""
    return [path for path in office.root.glob(_YAML) if path != operations_file(office)]


def adjustment_files(office: Office, day: date) -> list[Path]:
    return files_named(office.extract_folder(day), "adjustments")


def own_extracts(office: Office, day: date) -> list[Path]:
    folder = office.extract_folder(day)
    files = [f for name in office.settings.extracts for f in extract_files(office, name, folder)]
    corrections = corrections_file(folder)
    return [*files, *([corrections] if corrections else [])]


def basis_files(office: Office, day: date) -> list[Path]:
    """The basis, market data and tables in force at `day`."""
    tables = (
        office.root / "tables" / part.file
        for table in office.settings.tables.values()
        for part in (table if isinstance(table, tuple) else [table])
    )
    market = office.latest("market", day)
    basis = office.latest("basis", day)
    return [*([basis[1]] if basis else []), *(market[1].glob("[!.~]*") if market else []), *tables]


def _valued(office: Office, day: date) -> tuple[str, str] | None:
    """The fingerprints of the date's valuation, and of its data."""
    log = AuditLog.read(office)
    valued = log.closed(day) or read_published(Warehouse(office, day).published)
    if valued is None:
        return None
    first = first_with_its_figures(log, day, valued)
    return first.fingerprint, first.data_fingerprint


def first_with_its_figures(
    log: AuditLog, day: date, valued: Close | Published
) -> Close | Published:
    """Later dates know a valuation by the first closed version that handed over the same."""
    same = (close for close in log.versions(day) if close.version == valued.same_as_version)
    return next(same, valued)


def _fingerprints(office: Office, day: date) -> tuple[str, str]:
    if valued := _valued(office, day):
        return valued
    # Its extract stands in, and a sign-off then survives the valuing of that same data.
    return "", inputs_of(office, day).data_fingerprint if day in office.dates() else ""


def rule_files() -> dict[str, Path]:
    """The contracts and the SQL of their rules, which ship with the program."""
    folders = {"data_contracts": bundled("data_contracts"), "sql/check": bundled("sql") / "check"}
    return {
        f"{name}/{path.name}": path
        for name, folder in folders.items()
        for path in sorted(folder.iterdir())
        if path.suffix in (".yaml", ".sql")
    }


def rule_hashes() -> Hashes:
    return {name: file_hash(path) for name, path in rule_files().items()}
