"""Where what was closed or reported is no longer as it was, and the way to restore it."""

from datetime import date
from pathlib import Path

from pipeline.control.audit_log import ANCHOR, AuditLog, closed_folder
from pipeline.control.events import Close
from pipeline.errors import InputError, LifecloseError
from pipeline.office.folder import Office
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.seals import altered_reports, reports_seal, require_no_log, sealed_hash

DATABASE, INPUTS, REPORTS, RULES = "valuation.duckdb", "inputs", "reports", "rules"
"""What a closed version's folder holds."""


def version_folder(office: Office, close: Close) -> Path:
    return closed_folder(office) / close.valuation_date.isoformat() / str(close.version)


def damage(log: AuditLog, day: date) -> list[str]:
    """Of the date's reports, and of its closed versions, past or present."""
    office, current = log.office, log.closed(day)
    faults = [_kept_fault(office, close) for close in log.versions(day)]
    if current:
        faults += [published_fault(office, current), _closed_reports_fault(office, current)]
    else:
        folder = office.report_folder(day)
        if changed := [name for name in altered_reports(folder) if (folder / name).exists()]:
            problem = f"Reports in {folder} have been changed: {listed(changed)}."
            faults.append(f"{problem} Run the valuation again.")
    return [fault for fault in faults if fault]


def _closed_reports_fault(office: Office, close: Close) -> str:
    """They may all be deleted, as the kept ones stand. The anchor comes once they are in place."""
    folder, kept = office.report_folder(close.valuation_date), version_folder(office, close)
    if not folder.exists() or not (kept / ANCHOR).exists():
        return ""
    sealed = reports_seal(kept / REPORTS).files
    if changed := [name for name, was in sealed.items() if sealed_hash(folder / name) != was]:
        return (
            f"Reports in {folder} have been changed or removed: {listed(changed)}. "
            f"Once {kept} is whole, delete them and copy those in its {REPORTS} folder."
        )
    return ""


def require_whole(log: AuditLog, close: Close) -> None:
    is_current = log.closed(close.valuation_date) == close
    fault = _kept_fault(log.office, close)
    if fault := fault or (published_fault(log.office, close) if is_current else ""):
        raise LifecloseError(fault)


def listed(names: list[str], limit: int = 4) -> str:
    more = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(names[:limit]) + more


def _kept_fault(office: Office, close: Close) -> str:
    folder = version_folder(office, close)
    lost = [name for name, was in close.files.items() if sealed_hash(folder / name) != was]
    if not lost:
        return _log_fault(folder / DATABASE)
    return f"{folder} no longer matches what was closed: {listed(lost)}. Restore it from a backup."


def published_fault(office: Office, close: Close) -> str:
    path, was = Warehouse(office, close.valuation_date).published, close.files[DATABASE]
    if not path.exists():
        return ""
    if sealed_hash(path) == was:
        return _log_fault(path)
    kept = version_folder(office, close) / DATABASE
    remedy = f"Delete it; {kept} will be used."
    if sealed_hash(kept) != was:
        remedy = f"Restore {kept} from a backup, and delete this one."
    return f"{path} no longer matches the file that was closed. {remedy}"


def _log_fault(database: Path) -> str:
    try:
        require_no_log(database)
    except InputError as error:
        return str(error)
    return ""
