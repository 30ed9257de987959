"""Records what a valuation was made from, and publishes it."""

from dataclasses import dataclass
from datetime import date

from pipeline import __version__
from pipeline.control.assumptions import curves_used, require_opening_assumptions
from pipeline.control.audit_log import AuditLog
from pipeline.control.closed import version_with_same_figures
from pipeline.control.fingerprints import inputs_of
from pipeline.errors import LifecloseError
from pipeline.reports.valuation import write_valuation_reports
from pipeline.stages.engine.builds import builds, forget
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.stages.inputs.evidence import require_accepted, write_reports
from pipeline.warehouse import publishing
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.store import checkpoint
from pipeline.warehouse.tables import Table
from pipeline.warehouse.working import shelve


@dataclass(frozen=True)
class _Valuation:
    company: str
    valuation_date: date
    opening_date: date
    basis_date: date
    market_date: date | None
    fingerprint: str
    data_fingerprint: str
    opening_fingerprint: str
    program_version: str
    same_as_version: int | None


@dataclass(frozen=True)
class _InputFile:
    file: str
    kind: str
    sha256: str


VALUATION = Table.of(
    "valuation",
    "The published valuation and its reports, with its dates and fingerprints.",
    _Valuation,
)
INPUT_FILES = Table.of(
    "input_files", "The hash of every file that the valuation depends on.", _InputFile
)


def publish(valuation: Valuation) -> None:
    office, day, store, inputs = valuation.office, valuation.date, valuation.store, valuation.inputs
    if inputs_of(office, day) != inputs:
        forget(store, builds(store))
        raise LifecloseError(f"The inputs for {day} changed during the run. Run it again.")
    require_accepted(valuation)
    log = AuditLog.read(office)
    require_opening_assumptions(log, day)
    market = office.latest("market", day) if curves_used(office, day) else None
    record = _Valuation(
        company=office.settings.company,
        valuation_date=day,
        opening_date=valuation.opening_date,
        basis_date=office.basis_file(day)[0],
        market_date=market[0] if market else None,
        fingerprint=inputs.fingerprint,
        data_fingerprint=inputs.data_fingerprint,
        opening_fingerprint=inputs.opening,
        program_version=__version__,
        same_as_version=version_with_same_figures(log, day, store),
    )
    valuation.write(VALUATION, [record])
    files = [
        _InputFile(file, kind, sha256)
        for kind, hashes in (("data", inputs.data), ("assumptions", inputs.assumptions))
        for file, sha256 in hashes.items()
    ]
    valuation.write(INPUT_FILES, files)
    shelve(store)
    warehouse = Warehouse(office, day)
    reports = publishing.drafting(warehouse, fingerprint=inputs.fingerprint)
    with reports as draft, store.meanwhile(checkpoint):
        write_reports(valuation, draft)
        write_valuation_reports(store, log, draft, exports=True)
    publishing.publish(warehouse, draft, store)


STAGE = Stage([VALUATION, INPUT_FILES], (), publish, is_reusable=False)
