"""Where what was closed or reported is no longer as it was, and the way to restore it."""

from datetime import date
from pathlib import Path

from pipeline.control.audit_log import AuditLog, closed_folder
from pipeline.control.events import Close
from pipeline.errors import InputError, LifecloseError
from pipeline.office.folder import Office
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.seals import altered_reports, require_no_log, sealed_hash

DATABASE, INPUTS, REPORTS, RULES = "valuation.duckdb", "inputs", "reports", "rules"
"""What a closed version's folder holds."""


def version_folder(office: Office, close: Close) -> Path:
    return closed_folder(office) / close.valuation_date.isoformat() / str(close.version)


def damage(log: AuditLog, day: date) -> list[str]:
    """Of the date's reports, and of its closed versions, past or present."""
    office, current = log.office, log.closed(day)
    faults = [_kept_fault(office, close) for close in log.versions(day)]
    if current:
        faults.append(published_fault(office, current))
    folder, remedy = office.report_folder(day), "Run the valuation again."
    if changed := [name for name in altered_reports(folder) if (folder / name).exists()]:
        if current:
            remedy = f"Delete them, and copy those in {version_folder(office, current) / REPORTS}."
        faults.append(f"Reports in {folder} have been changed: {listed(changed)}. {remedy}")
    return [fault for fault in faults if fault]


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
