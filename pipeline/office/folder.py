"""An office folder: where its files are, and the settings in force at a date."""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Literal, Self

from pipeline.errors import InputError, UsageError
from pipeline.office import consistency
from pipeline.office.accounts import Accounts, LedgerAccount
from pipeline.office.basis import Basis
from pipeline.office.extract_settings import ExtractName
from pipeline.office.former_groups import BasisFile, FormerGroups, OldNames
from pipeline.office.position import Position
from pipeline.office.settings import OfficeSettings
from pipeline.office.yaml_files import read_settings, refuse


@dataclass(frozen=True)
class Office:
    """Each file is read when first needed, and once."""

    root: Path
    settings: OfficeSettings
    empty_groups: tuple[str, ...] = ()
    """Those in office.yaml that no product belongs to. `settings` leaves them out."""
    former_groups: FormerGroups | None = field(default=None, compare=False)
    """None until it is told, as a valuation tells it."""
    _bases: dict[date, Basis] = field(default_factory=dict, repr=False, compare=False)
    _files: dict[Path, BasisFile] = field(default_factory=dict, repr=False, compare=False)
    _in_force: dict[date, BasisFile] = field(default_factory=dict, repr=False, compare=False)

    @classmethod
    def open(cls, root: Path) -> "Office":
        path = root / "office.yaml"
        if not path.is_file():
            raise UsageError(
                f"{root} is not an office: it has no office.yaml. `lifeclose init DIR` makes one."
            )
        settings = read_settings(path, OfficeSettings)
        refuse(path, consistency.product_faults(settings))
        groups = {
            n: group for n, group in settings.product_groups.items() if settings.products_of(n)
        }
        empty = tuple(name for name in settings.product_groups if name not in groups)
        settings = settings.model_copy(update={"product_groups": groups})
        refuse(path, consistency.group_faults(settings))
        return cls(root, settings, empty)

    def with_former_groups(self, former: FormerGroups) -> Self:
        return replace(self, former_groups=former, _bases={})

    @cached_property
    def old_names(self) -> OldNames:
        return OldNames.of(self.former_groups or {}, self.settings)

    def declares(self, extract: ExtractName) -> bool:
        return extract in self.settings.extracts

    def dates(self) -> list[date]:
        """The dates that have an extract folder, oldest first."""
        return sorted(_dated(self.root / "extracts"))

    def choose_date(self, day: date | None) -> date:
        """The date asked for, or else the newest."""
        dates = self.dates()
        if not dates:
            remedy = "Add extracts/YYYY-MM-DD/policies.csv."
            raise InputError(self.root / "extracts", "", "there is no dated folder", remedy)
        if day is not None and day not in dates:
            known = ", ".join(map(str, dates))
            raise UsageError(f"{self.root} has no extracts for {day}. It has: {known}.")
        day = day or dates[-1]
        if day <= self.settings.take_on_date:
            problem = f"the date is not after the take-on date, {self.settings.take_on_date}"
            remedy = "Put take-on files in opening/, or set an earlier take_on_date."
            raise InputError(self.extract_folder(day), "", problem, remedy)
        return day

    def extract_folder(self, day: date) -> Path:
        return self.root / "extracts" / day.isoformat()

    def warehouse_folder(self, day: date) -> Path:
        return self.root / "warehouse" / day.isoformat()

    def report_folder(self, day: date) -> Path:
        return self.root / "reports" / day.isoformat()

    def latest(self, folder: Literal["basis", "market"], day: date) -> tuple[date, Path] | None:
        """The folder's last entry dated on or before `day`."""
        earlier = (entry for entry in _dated(self.root / folder).items() if entry[0] <= day)
        return max(earlier, default=None)

    def basis_file(self, day: date) -> tuple[date, Path]:
        return self._needed("basis", day, f"Add basis/{day}.yaml.")

    def market_folder(self, day: date) -> tuple[date, Path]:
        return self._needed("market", day, f"Add market/{day}/ with its yield curves.")

    def _needed(
        self, folder: Literal["basis", "market"], day: date, remedy: str
    ) -> tuple[date, Path]:
        if entry := self.latest(folder, day):
            return entry
        raise InputError(self.root / folder, "", f"nothing is dated on or before {day}", remedy)

    def basis(self, day: date) -> Basis:
        """On today's product groups."""
        if day not in self._bases:
            file = self._basis_in_force(day)
            basis = file.on_todays_groups(day, self.former_groups or {}, self.settings)
            refuse(file.path, consistency.basis_faults(basis, self.settings))
            self._bases[day] = basis
        return self._bases[day]

    def written_basis(self, day: date) -> Basis:
        """Its product groups may be former ones, and are not checked."""
        file = self._basis_in_force(day)
        without_groups = file.basis.model_copy(update={"product_groups": {}})
        refuse(file.path, consistency.basis_faults(without_groups, self.settings))
        return file.basis

    def _basis_in_force(self, day: date) -> BasisFile:
        # `latest` is not remembered, so that a fingerprint sees a file added during the run.
        if day not in self._in_force:
            dated, path = self.basis_file(day)
            if path not in self._files:
                self._files[path] = BasisFile(path, dated, read_settings(path, Basis))
            self._in_force[day] = self._files[path]
        return self._in_force[day]

    @property
    def position_file(self) -> Path:
        return self.root / "opening" / "position.yaml"

    @cached_property
    def take_on(self) -> Position:
        position = read_settings(self.position_file, Position)
        refuse(self.position_file, consistency.position_faults(position, self.settings))
        return position

    @cached_property
    def accounts(self) -> dict[str, LedgerAccount]:
        if not self.declares("ledger"):
            return {}
        mapping = read_settings(self.root / "accounts.yaml", Accounts)
        return {str(account): entry for account, entry in mapping.items()}


def _dated(folder: Path) -> dict[date, Path]:
    """Entries named for a date. One that only starts like a date is a slip, so it is refused."""
    found: dict[date, Path] = {}
    for path in sorted(folder.iterdir()) if folder.is_dir() else ():
        if not path.name[0].isdigit() or not (path.is_dir() or path.suffix in (".yaml", ".yml")):
            continue
        name = path.name if path.is_dir() else path.stem
        try:
            day = date.fromisoformat(name)
        except ValueError:
            day = None
        if day is None or name != day.isoformat() or day in found:
            remedy = "Name it YYYY-MM-DD, once for each date, or move it elsewhere."
            raise InputError(path, "", "the name is not a date of its own", remedy)
        found[day] = path
    return found
