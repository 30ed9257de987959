"""What an unattended office does next: which dates to value, and which valuations to delete."""

import time
from datetime import date, timedelta
from pathlib import Path

from pipeline.control.arrivals import delivery_files, last_change, last_modified
from pipeline.control.audit_log import AuditLog
from pipeline.control.closed import settle
from pipeline.control.standing import Standing
from pipeline.errors import InputError, LifecloseError
from pipeline.ingest.files import delivered_files
from pipeline.office.folder import Office
from pipeline.office.operations_settings import Delivery, operations_settings
from pipeline.warehouse.disk import remove_folder
from pipeline.warehouse.files import Warehouse, office_lock

_CHANGING = "its files are still changing"


def awaited(office: Office, day: date, delivery: Delivery) -> str:
    """What the date's delivery still lacks; empty once it is complete."""
    folder, lacks = office.extract_folder(day), []
    for extract in office.settings.extracts:
        try:
            delivered_files(office, extract, folder)
        except InputError as error:
            lacks.append(error.problem)
        except FileNotFoundError:
            return _CHANGING
    if delivery.marker and not (folder / delivery.marker).exists():
        lacks.append(f"{delivery.marker} has not arrived")
    if not lacks and not _is_quiet(office, day, delivery):
        return _CHANGING
    return "; ".join(lacks)


def _is_quiet(office: Office, day: date, delivery: Delivery) -> bool:
    seconds = delivery.quiet_seconds
    return not seconds or time.time() - last_change(office, day) >= seconds


def note_changes(log: AuditLog) -> None:
    """Start each open date's quiet spell as its files change, and not when it is first due."""
    for day in log.office.dates():
        if not log.closed(day):
            last_change(log.office, day)


def _is_valued_as_delivered(standing: Standing, office: Office) -> bool:
    published = Warehouse(office, standing.day).published
    if not published.exists():
        return False
    valued = published.stat().st_mtime
    if valued <= last_modified(office, standing.day):
        return False
    # A change may be seen only after it has been valued. The contents then decide.
    return valued > last_change(office, standing.day) or not _needs_run(standing)


def incomplete_deliveries(log: AuditLog, delivery: Delivery) -> dict[date, str]:
    """What each open date lacks, unless it was valued as it is, or its folder was made ahead."""
    office, expired, lacks = log.office, expired_dates(log), {}
    for standing in Standing.of_each_date(log):
        day = standing.day
        if log.closed(day) or day in expired or day <= office.settings.take_on_date:
            continue
        is_valued = _is_valued_as_delivered(standing, office)
        is_ahead = day >= date.today() and not delivery_files(office, day)
        if not is_valued and not is_ahead and (lack := awaited(office, day, delivery)):
            lacks[day] = lack
    return lacks


def due_dates(office: Office) -> tuple[list[date], dict[date, str]]:
    """The dates that a run would change, oldest first; and those that must wait, with why."""
    log, delivery = AuditLog.read(office), operations_settings(office).delivery
    due: list[date] = []
    waiting: dict[date, str] = {}
    expired = expired_dates(log)
    for standing in Standing.of_each_date(log):
        day = standing.day
        if standing.close or day in expired or day <= office.settings.take_on_date:
            continue
        opened = office.settings.opening_date(day)
        if not (opened in due or opened in waiting or _needs_run(standing)):
            continue
        if lack := awaited(office, day, delivery):
            waiting[day] = lack
        elif opened in waiting:
            waiting[day] = f"it opens from {opened}"
        else:
            due.append(day)
    return due, waiting


def _needs_run(standing: Standing) -> bool:
    """Data that has failed would fail again. Any other fault is for a run to mend or report."""
    try:
        return not standing.blocking and (standing.published is None or bool(standing.outdated))
    except (LifecloseError, OSError):
        return True


def expired_dates(log: AuditLog) -> list[date]:
    """Month ends are openings and comparatives, so they stay, as does any date in the log."""
    office, keep = log.office, operations_settings(log.office).keep_provisional
    logged = {event.valuation_date for event in log.approvals}
    passing = [day for day in office.dates() if (day + timedelta(1)).day > 1 and day not in logged]
    valued = [day for day in passing if Warehouse(office, day).published.exists()]
    if keep is None or len(valued) < keep:
        return []
    return [day for day in passing if day < valued[-keep]]


def prune(root: Path) -> list[date]:
    """Delete the expired dates' tables and reports. Their extracts stay."""
    office, pruned = Office.open(root), []
    with office_lock(office):
        log = AuditLog.read(office)
        settle(log)
        for day in expired_dates(log):
            folders = (office.report_folder(day), office.warehouse_folder(day))
            if found := [folder for folder in folders if folder.exists()]:
                pruned.append(day)
            for folder in found:
                remove_folder(folder)
    return pruned
