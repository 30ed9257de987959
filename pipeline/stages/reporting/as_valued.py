"""Opens a published valuation together with the basis files that it was run on."""

from collections.abc import Iterator
from contextlib import contextmanager

from pipeline.control.audit_log import AuditLog
from pipeline.control.damage import INPUTS, listed, version_folder
from pipeline.control.fingerprints import basis_files
from pipeline.control.steps import command
from pipeline.control.versions import Version, database_of
from pipeline.errors import LifecloseError
from pipeline.hashing import differences, hashes
from pipeline.office.folder import Office
from pipeline.stages.engine.former_groups import as_recorded
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.reporting.release_1 import Release1Office
from pipeline.warehouse.files import format_version, open_checked

_BASIS = ("office.yaml", "basis/", "market/", "tables/")


@contextmanager
def open_as_valued(office: Office, version: Version) -> Iterator[Valuation]:
    """A closed version has its own copy of the files. An open date needs the office's unchanged."""
    day, database = version.day, database_of(office, version)
    kept = [
        folder
        for close in AuditLog.read(office).versions(day)
        if (folder := version_folder(office, close)) == database.parent
    ]
    source = Office.open(kept[0] / INPUTS) if kept else office
    with open_checked(database) as store:
        files = store.rows("input_files")
        valued = {row["file"]: row["sha256"] for row in files if row["file"].startswith(_BASIS)}
        now = hashes(source.root, [*basis_files(source, day), *(source.root / f for f in valued)])
        now = {file: sha256 for file, sha256 in now.items() if file.startswith(_BASIS)}
        if changed := differences(valued, now):
            remedy = f"Undo the change, or value the date again: {command(office, 'run', day)}"
            raise LifecloseError(
                f"A projection would not be the one in the valuation at {day}, because "
                f"{listed(changed)} changed after it was run. "
                + (f"Restore {source.root} from a backup." if kept else remedy)
            )
        recorded = Release1Office.of(source) if format_version(store) == 1 else source
        yield Valuation(as_recorded(recorded, store), day, store)
