"""Records what a valuation was made from, and publishes it."""

from collections.abc import Iterator

from pipeline import __version__
from pipeline.control.assumptions import curves_used, require_opening_assumptions
from pipeline.control.audit_log import AuditLog
from pipeline.control.fingerprints import inputs_of
from pipeline.errors import LifecloseError
from pipeline.reports.valuation import write_valuation_reports
from pipeline.stages.engine.builds import builds, forget
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.stages.inputs.evidence import require_accepted, write_reports
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.publishing import commit, drafting
from pipeline.warehouse.store import checkpoint

_TEXT = "varchar"
_COLUMNS = {
    "company": _TEXT,
    **dict.fromkeys(("valuation_date", "opening_date", "basis_date", "market_date"), "date"),
    **dict.fromkeys(("fingerprint", "data_fingerprint", "opening_fingerprint"), _TEXT),
    "program_version": _TEXT,
}


def publish(valuation: Valuation) -> None:
    office, day, store, inputs = valuation.office, valuation.date, valuation.store, valuation.inputs
    if inputs_of(office, day) != inputs:
        forget(store, builds(store))
        raise LifecloseError(f"The inputs for {day} changed during the run. Run it again.")
    require_accepted(valuation)
    log = AuditLog.read(office)
    require_opening_assumptions(log, day)
    market = office.latest("market", day) if curves_used(office, day) else None
    record = {
        "company": office.settings.company,
        "valuation_date": day,
        "opening_date": valuation.opening_date,
        "basis_date": office.basis_file(day)[0],
        "market_date": market[0] if market else None,
        "fingerprint": inputs.fingerprint,
        "data_fingerprint": inputs.data_fingerprint,
        "opening_fingerprint": inputs.opening,
        "program_version": __version__,
    }
    store.write("valuation", _COLUMNS, [record])
    store.write(
        "input_files", dict.fromkeys(("file", "kind", "sha256"), _TEXT), list(_files(valuation))
    )
    warehouse = Warehouse(office, day)
    with drafting(warehouse) as draft, store.meanwhile(checkpoint):
        write_reports(valuation, draft)
        write_valuation_reports(store, log, draft, exports=True)
    commit(warehouse, draft, store)


def _files(valuation: Valuation) -> Iterator[dict[str, str]]:
    inputs = valuation.inputs
    for kind, hashes in (("data", inputs.data), ("assumptions", inputs.assumptions)):
        yield from ({"file": file, "kind": kind, "sha256": each} for file, each in hashes.items())


def publication_stage(reads: tuple[str, ...]) -> Stage:
    tables = {
        "valuation": "The published valuation: its dates, fingerprints and program version.",
        "input_files": "The hash of every file that the valuation depends on.",
    }
    return Stage(tables, reads, publish, is_reusable=False)
