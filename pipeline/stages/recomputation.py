"""Values a closed version again from the inputs that were kept with it, and compares the two."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from pipeline.control.audit_log import AuditLog
from pipeline.control.closed import kept_database
from pipeline.control.damage import require_whole
from pipeline.control.events import Close, SignOff
from pipeline.control.fingerprints import inputs_of
from pipeline.control.versions import Version, close_of
from pipeline.errors import LifecloseError
from pipeline.ingest.evidence import EVIDENCE
from pipeline.office.folder import Office
from pipeline.program import Program, this_program
from pipeline.stages import catalogue
from pipeline.stages.engine.kept import KeptInputs
from pipeline.stages.engine.session import open_valuation, run_stage
from pipeline.stages.inputs import evidence
from pipeline.warehouse.comparison import compare
from pipeline.warehouse.disk import remove_folder
from pipeline.warehouse.files import Warehouse, office_lock, open_checked
from pipeline.warehouse.seals import link_sealed, program_of

_NOT_FIGURES = {
    *evidence.QUALITY_STAGE.tables,
    *("opening_files", "check_results", "checked_data", "valuation", "warehouse_format"),
    *("unproduced_regimes", "quality_report", "assurance_figures", "assurance_coverage"),
    "sampled_values",
}
"""They name the program or draw a sample by it, give advice, or compare a delivery with one that
is not kept."""
_RECORDS = (
    *EVIDENCE,
    *("input_files", "assumptions", "contract_terms", "tolerances", "reconciliations"),
    *("line_items", "ledger_cash_flows"),
)
"""A later program may record more of what it read and checked, but no less."""
_REMARKS = (
    *("source_files.unused_columns", "source_files.doubtful_columns"),
    *("rejected_values.problem", "reconciliations.figure", "reconciliations.where_to_look"),
)
"""What a later program may put in other words."""


@dataclass(frozen=True)
class Recomputation:
    close: Close
    program: Program | None
    """The one that made it; None for release 1, which kept no manifest."""
    tables: dict[str, int | None]
    """The number of rows that differ in each; None if it has lost a column."""


def recompute(
    root: Path, version: Version, progress: Callable[[str], None] = lambda _: None
) -> Recomputation:
    """The work is done in a scratch office within the warehouse, and then deleted."""
    office, scratch = Office.open(root), root / "warehouse" / "recomputing"
    with office_lock(office):
        log = AuditLog.read(office)
        close = close_of(log, version)
        if close is None:
            raise LifecloseError(f"{version.day} is not closed, so there is nothing to recompute.")
        require_whole(log, close)
        remove_folder(scratch)
        try:
            again = _lay_out(log, close, scratch)
            with open_valuation(scratch, version.day) as opened:
                valuation = replace(opened, kept_opening=_kept_opening(log, close))
                for stage in catalogue.STAGES:
                    progress(stage.name)
                    run_stage(valuation, stage)
            closed, remade = kept_database(office, close), Warehouse(again, version.day).published
            program = program_of(closed)
            if program and program.code == this_program().code:
                tables = compare(closed, remade)
            else:
                tables = compare(closed, remade, may_gain_rows=_RECORDS, remarks=_REMARKS)
        finally:
            remove_folder(scratch)
    figures = {table: rows for table, rows in tables.items() if table not in _NOT_FIGURES}
    return Recomputation(close, program, figures)


def _lay_out(log: AuditLog, close: Close, scratch: Path) -> Office:
    office, day = log.office, close.valuation_date
    again = KeptInputs(office, close).lay_out(scratch)
    for each, source in _earlier_valuations(log, close).items():
        again.extract_folder(each).mkdir(exist_ok=True)
        link_sealed(source, Warehouse(again, each).published)
    with open_checked(kept_database(office, close)) as store:
        waivers = {row["rule"]: row["reason"] for row in store.rows("from accepted_data")}
    fingerprint = inputs_of(again, day).data_fingerprint
    empty = AuditLog(again)
    event = SignOff(
        valuation_date=day, by=close.by, fingerprint=fingerprint, warnings={}, waivers=waivers
    )
    empty.append(empty.entry(event))
    return again


def _kept_opening(log: AuditLog, close: Close) -> KeptInputs | None:
    """None if it opened from the take-on position."""
    versions = log.versions(close.opening_date)
    opening = next((each for each in versions if each.version == close.opening_version), None)
    return KeptInputs(log.office, opening) if opening else None


def _earlier_valuations(log: AuditLog, close: Close) -> dict[date, Path]:
    """The opening and comparatives: as they were then if they were closed, or else as they are."""
    office, day = log.office, close.valuation_date
    published = {each: Warehouse(office, each).published for each in office.dates() if each < day}
    closes = {
        event.valuation_date: event
        for event in log.events[: log.events.index(close)]
        if isinstance(event, Close) and event.valuation_date < day
    }
    kept = {each: kept_database(office, event) for each, event in closes.items()}
    return {each: path for each, path in published.items() if path.exists()} | kept
