"""An approver's commands, and where each date stands."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Annotated

import typer

from pipeline import shell
from pipeline.cli.options import Approver, Fingerprint, Key, OfficeFolder, OptionalKey, RequiredDate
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
    fingerprint: Fingerprint = None,
    key: OptionalKey = None,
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
    # A bar would hide ssh-keygen's request for a passphrase.
    bar = nullcontext(lambda _: None) if key else progress(str(date), CHECKING)
    with _recording_failures(office, date), bar as advance:
        signed = approval.sign_off(office, date, by, waivers, advance, fingerprint, key)
    standing = Standing.of(Office.open(office), date)
    say(f"The data for {date} is signed off by {signed.signature}.")
    _say_signed(office)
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


def close(
    office: OfficeFolder,
    date: RequiredDate,
    by: Approver,
    fingerprint: Fingerprint = None,
    key: OptionalKey = None,
) -> None:
    """Accept a date's basis and results, and make them final."""
    from pipeline.cli.display import say
    from pipeline.control.damage import version_folder
    from pipeline.office.folder import Office
    from pipeline.stages import approval

    closed = approval.close(office, date, by, fingerprint, key)
    say(f"{date} is closed by {closed.signature}, as version {closed.version}.")
    _say_signed(office)
    say(f"Fingerprint: {closed.fingerprint}")
    for warning in closed.warnings:
        say(f"Warning accepted: {warning}.")
    say(f"Its inputs, results and reports: {version_folder(Office.open(office), closed)}")
    say(f"Next: {shell.lifeclose('status', office)}")


def reopen(
    office: OfficeFolder,
    date: RequiredDate,
    by: Approver,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why it must be restated.")],
    key: OptionalKey = None,
) -> None:
    """Start a restatement of a closed date. The closed version is kept."""
    from pipeline.cli.display import say
    from pipeline.control.audit_log import AuditLog
    from pipeline.control.standing import Standing
    from pipeline.control.steps import command
    from pipeline.office.folder import Office
    from pipeline.stages import approval

    reopened, opened = approval.reopen(office, date, by, reason, key), Office.open(office)
    say(f"{date} is reopened. What was closed is kept as {date}@{reopened.version}.")
    _say_signed(office)
    for later in Standing.of_each_date(AuditLog.read(opened)):
        if later.day > date and later.stale_reasons:
            say(f"{later.day} is {later.label}.")
    say(f"Next: make the change, then {command(opened, 'run', date)}")


def approvers(office: OfficeFolder, by: Approver, key: Key) -> None:
    """Sign a change to the approvers or their keys in office.yaml."""
    from pipeline.cli.display import say
    from pipeline.control.approvers import change_approvers

    say("\n  ".join(["The change of approvers is recorded:", *change_approvers(office, by, key)]))
    _say_signed(office)


def _say_signed(root: Path) -> None:
    from pipeline.cli.display import say
    from pipeline.control.audit_log import AuditLog
    from pipeline.office.folder import Office

    *earlier, last = AuditLog.read(Office.open(root)).entries
    if last.signers:
        say(f"Entry {len(earlier) + 1} of the audit log is signed with {last.event.by}'s key.")
        if earlier and not earlier[-1].signers:
            say("It is the office's first signature, and vouches for every entry before it.")


def status(office: OfficeFolder) -> None:
    """Show each date's state and next step, and verify the audit log, signatures and seals."""
    from pipeline.cli.display import say
    from pipeline.control.approvers import described, unsigned_change
    from pipeline.control.audit_log import AuditLog
    from pipeline.control.damage import damage
    from pipeline.control.standing import Standing
    from pipeline.office.folder import Office

    log = AuditLog.read(Office.open(office))
    log.verify_signatures()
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
    if fault := unsigned_change(log):
        faults.append(fault)
    elif log.signers:
        signed = sum(bool(entry.signers) for entry in log.entries)
        say(f"Every signature is good: {signed} of {len(log.entries)} entries are signed.")
        say("\n    ".join(["The approvers are:", *described(log.signers)]))
    if faults:
        raise LifecloseError("\n".join(dict.fromkeys(faults)))
