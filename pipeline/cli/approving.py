"""An approver's commands, and where each date stands."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli.options import Approver, OfficeFolder, RequiredDate
from pipeline.errors import LifecloseError


def sign_off(
    office: OfficeFolder,
    date: RequiredDate,
    by: Approver,
    waive: Annotated[
        list[str] | None, typer.Option(metavar="RULE", help="A failed error rule. May be repeated.")
    ] = None,
    reason: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="Why: one for each --waive, in order.")
    ] = None,
) -> None:
    """Sign off a date's data, its warnings and its expense apportionment."""
    from pipeline.cli.display import progress, say
    from pipeline.cli.summary import describe
    from pipeline.cli.valuing import CHECKING
    from pipeline.control.sign_off import paired_waivers
    from pipeline.control.standing import Standing
    from pipeline.office.folder import Office
    from pipeline.reports.data_quality import PAGE
    from pipeline.stages import approval

    waivers = paired_waivers(waive or [], reason or [])
    with _recording_failures(office, date), progress(str(date), CHECKING) as advance:
        signed = approval.sign_off(office, date, by, waivers, advance)
    standing = Standing.of(Office.open(office), date)
    say(f"The data for {date} is signed off by {signed.signature}.")
    say(f"Fingerprint of the data and rules: {signed.fingerprint}")
    say(f"Warnings accepted: {len(signed.warnings) or 'none'}")
    for failure in standing.failures or ():
        if failure.rule in signed.warnings:
            say(describe(failure))
    for rule, why in signed.waivers.items():
        say(f"Waived {rule}: {why}")
    say(f"Report: {standing.office.report_folder(date) / PAGE}")
    say(f"Next: {standing.next_step}")


@contextmanager
def _recording_failures(root: Path, day: datetime.date) -> Iterator[None]:
    """Whether the sign-off is given or refused, the UI then shows the rules that failed."""
    from pipeline.cli.display import console
    from pipeline.control.standing import Standing
    from pipeline.office.folder import Office

    try:
        yield
    finally:
        has_failures = False
        with suppress(LifecloseError):  # The sign-off has said what is wrong with the office.
            standing = Standing.of(Office.open(root), day)
            has_failures = bool(standing.failures) and not standing.close
        if has_failures:
            from pipeline.orchestration.execution import record_sign_off

            try:
                record_sign_off(root, day)
            except LifecloseError as error:
                console(stderr=True).print(f"The UI does not show these checks. {error}")


def close(office: OfficeFolder, date: RequiredDate, by: Approver) -> None:
    """Accept a date's basis and results, and make them final."""
    from pipeline.cli.display import say
    from pipeline.control.closed import version_folder
    from pipeline.office.folder import Office
    from pipeline.stages import approval

    closed = approval.close(office, date, by)
    say(f"{date} is closed by {closed.signature}, as version {closed.version}.")
    say(f"Fingerprint: {closed.fingerprint}")
    say(f"Its inputs, results and reports: {version_folder(Office.open(office), closed)}")
    say(f"Next: lifeclose status {office}")


def reopen(
    office: OfficeFolder,
    date: RequiredDate,
    by: Approver,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why it must be restated.")],
) -> None:
    """Start a restatement of a closed date. The closed version is kept."""
    from pipeline.cli.display import say
    from pipeline.control.audit_log import AuditLog
    from pipeline.control.standing import Standing
    from pipeline.control.steps import command
    from pipeline.office.folder import Office
    from pipeline.stages import approval

    reopened, opened = approval.reopen(office, date, by, reason), Office.open(office)
    say(f"{date} is reopened. What was closed is kept as {date}@{reopened.version}.")
    for later in Standing.of_each_date(AuditLog.read(opened)):
        if later.day > date and later.stale_reasons:
            say(f"{later.day} is {later.label}.")
    say(f"Next: make the change, then {command(opened, 'run', date)}")


def status(office: OfficeFolder) -> None:
    """Show each date's state and next step, and verify the audit log."""
    from pipeline.cli.display import say
    from pipeline.control.audit_log import AuditLog
    from pipeline.control.closed import damage
    from pipeline.control.standing import Standing
    from pipeline.office.folder import Office

    log = AuditLog.read(Office.open(office))
    say(log.office.settings.company)
    faults, standings = [], Standing.of_each_date(log)
    for standing in standings:
        faults += damage(log, standing.day)
        try:
            label, lines = standing.label, standing.notes
            lines += [f"Next: {step}"] if (step := standing.next_step) else []
        except (LifecloseError, OSError) as error:
            label, lines = "closed" if standing.close else "cannot be read", []
            faults.append(str(error))
        say("\n    ".join([f"\n{standing.day}  {label}", *lines]))
    if all(standing.close for standing in standings):
        say(f"\nTo value a new date, add {office / 'extracts' / 'YYYY-MM-DD'}.")
    if log.events:
        say(f"\nThe audit log is intact. Its last entry is {len(log.events)}, {log.hashes[-1]}.")
    else:
        say("\nThe audit log is empty.")
    if faults:
        raise LifecloseError("\n".join(dict.fromkeys(faults)))
