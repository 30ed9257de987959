"""The inputs that were kept with a closed version, from which it can be valued again."""

from dataclasses import dataclass
from pathlib import Path

from pipeline.control.damage import INPUTS, version_folder
from pipeline.control.events import Close
from pipeline.errors import InputError
from pipeline.office.folder import Office
from pipeline.warehouse.disk import link_or_copy
from pipeline.warehouse.seals import sealed_hash


@dataclass(frozen=True)
class KeptInputs:
    office: Office
    close: Close

    @property
    def folder(self) -> Path:
        return version_folder(self.office, self.close) / INPUTS

    def lay_out(self, scratch: Path) -> Office:
        """Only files whose hashes were logged are used, so one slipped in later has no effect."""
        for logged, sha256 in self.close.files.items():
            if logged.startswith(f"{INPUTS}/"):
                name = logged.removeprefix(f"{INPUTS}/")
                if sealed_hash(self.folder / name) != sha256:
                    problem = "it is missing, or is not the file that was closed"
                    raise InputError(self.folder / name, "", problem, "Restore it from a backup.")
                (scratch / name).parent.mkdir(parents=True, exist_ok=True)
                link_or_copy(self.folder / name, scratch / name)
        return Office.open(scratch)
