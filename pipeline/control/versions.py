"""Finds the database of a date, or of one of its closed versions."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from pipeline.control.audit_log import AuditLog, BrokenLogError
from pipeline.control.closed import kept_database, settle_if_idle
from pipeline.control.damage import published_fault
from pipeline.control.events import Close
from pipeline.control.standing import Standing
from pipeline.control.steps import command
from pipeline.errors import LifecloseError, UsageError
from pipeline.office.folder import Office
from pipeline.warehouse.files import Warehouse


@dataclass(frozen=True)
class Version:
    day: date
    number: int | None = None
    """Closes of a date are numbered from 1. None is the date as it stands."""

    @classmethod
    def parse(cls, text: str) -> "Version":
        day, at, number = text.partition("@")
        try:
            return cls(date.fromisoformat(day), int(number) if at else None)
        except ValueError:
            raise UsageError(
                f"'{text}' is not a date written as YYYY-MM-DD, or a version as YYYY-MM-DD@1."
            ) from None


def database_of(office: Office, version: Version) -> Path:
    """A closed version's kept copy, checked against its hash, or else the published file."""
    if close := close_of(AuditLog.read(office), version):
        return kept_database(office, close)
    path = Warehouse(office, office.choose_date(version.day)).published
    if not path.exists():
        raise _not_run(office, version.day, "No valuation is published")
    return path


def queryable(office: Office, version: Version) -> tuple[list[Path], list[str]]:
    """The files to query, with the later check's last, and what their reader must be told."""
    day = version.day
    try:
        log = AuditLog.read(office)
    except BrokenLogError as error:
        if version.number is None and (path := Warehouse(office, day).published).exists():
            return [path], [f"these figures cannot be vouched for. {error}"]
        raise
    settle_if_idle(log)
    standing = Standing(log, day)
    if close := close_of(log, version):
        is_current = close == standing.close
        cautions = _stale(standing) if is_current else ["this version has been reopened."]
        if is_current and (fault := published_fault(office, close)):
            cautions.append(f"these are the closed figures, but {fault}")
        return [kept_database(office, close)], cautions
    warehouse = Warehouse(office, office.choose_date(day))
    published, check = standing.published, standing.last_check
    today = standing.inputs.data_fingerprint
    files, cautions = [warehouse.published] if published else [], _stale(standing)
    shown = published.data_fingerprint if published else None
    if check and shown not in (today, check.data_fingerprint):
        files.append(warehouse.last_check)
        shown = check.data_fingerprint
        if published:
            cautions.append(
                "the published valuation is older than the quality tables, "
                "which are of a later attempt."
            )
    if shown is None:
        raise _not_run(office, day, "Nothing has been run")
    if shown != today:
        cautions.append(
            "the quality tables are out of date: the data or rules have changed since they were "
            f"made. Renew them with `{command(office, 'check', day)}`."
        )
    return files, cautions


def _stale(standing: Standing) -> list[str]:
    reasons = "; ".join(standing.stale_reasons)
    return [f"the valuation at {standing.day} is stale: {reasons}."] if reasons else []


def close_of(log: AuditLog, version: Version) -> Close | None:
    if version.number is None:
        return log.closed(version.day)
    closes = {close.version: close for close in log.versions(version.day)}
    if version.number not in closes:
        known = ", ".join(f"{version.day}@{number}" for number in closes) or "none"
        raise UsageError(f"{version.day} has no closed version {version.number}. It has: {known}.")
    return closes[version.number]


def _not_run(office: Office, day: date, problem: str) -> LifecloseError:
    return LifecloseError(f"{problem} for {day}. First run `{command(office, 'run', day)}`.")
