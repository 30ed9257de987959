"""What a report says of its own standing. It follows from the audit log, never from the run."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from pipeline.control.audit_log import AuditLog
from pipeline.control.events import Act, Close, Reopen, SignOff
from pipeline.control.steps import OFFERED
from pipeline.office.folder import Office
from pipeline.reports.figures import counted, long_date
from pipeline.warehouse.store import Store


def signature(act: Act) -> str:
    return f"{act.by} (user {act.os_user}) on {long_date(act.at)} at {act.at:%H:%M %Z}"


def command_to_approve(office: Office, action: str, day: date, fingerprint: str) -> str:
    """For a report, which is sent on and so names no folder."""
    options = f"--by NAME --fingerprint {fingerprint[:OFFERED]}"
    key = " --key FILE" if office.settings.signers else ""
    return f"lifeclose {action} OFFICE --date {day} {options}{key}"


@dataclass(frozen=True)
class Status:
    office: Office
    record: dict[str, Any]
    """The row of the `valuation` table."""
    day: date
    sign_off: SignOff | None
    """Only one of the very data that was valued."""
    is_superseded: bool
    """The latest sign-off is of other data."""
    waivers: dict[str, str]
    """Those that the valuation was run under."""
    close: Close | None
    reopen: Reopen | None

    @classmethod
    def of(cls, store: Store, log: AuditLog, pending: SignOff | Close | None = None) -> "Status":
        """`pending` is about to be added to the log."""
        (record,) = store.rows("from valuation")
        day = record["valuation_date"]
        last = pending if isinstance(pending, SignOff) else log.last_sign_off(day)
        close = pending if isinstance(pending, Close) else log.closed(day)
        is_valid = last is not None and last.fingerprint == record["data_fingerprint"]
        return cls(
            log.office,
            record,
            day,
            last if is_valid else None,
            last is not None and not is_valid,
            {row["rule"]: row["reason"] for row in store.rows("from accepted_data order by rule")},
            close if close and close.fingerprint == record["fingerprint"] else None,
            None if close else log.reopened(day),
        )

    @property
    def title(self) -> str:
        return f"{self.record['company']} at {long_date(self.day)}"

    @property
    def label(self) -> str:
        return f"Final, version {self.close.version}" if self.close else "Provisional"

    @property
    def explanation(self) -> str:
        if self.close:
            return f"Closed by {signature(self.close)}. A closed valuation never changes."
        data = "The data is signed off, but" if self.sign_off else "The data is not signed off and"
        return f"{data} the valuation is not closed, so these figures may change."

    @property
    def statement_on_data(self) -> str:
        """It reports what the approver did, and puts no opinion in their mouth."""
        signed = self.sign_off
        if signed is None and self.is_superseded:
            return (
                "The latest sign-off is not of the data that this valuation used, so no statement "
                "is made on that data's accuracy."
            )
        if signed is None:
            return "The data has not been signed off, so no statement is made on its accuracy."
        warnings = counted(len(signed.warnings), "warning") if signed.warnings else "no warnings"
        waived = counted(len(signed.waivers), "error") if signed.waivers else "no errors"
        return (
            "The data from which the policy liabilities were determined was signed off by "
            f"{signature(signed)}, with {warnings} accepted and {waived} waived."
        )

    @property
    def facts(self) -> dict[str, str]:
        record, reopen = self.record, self.reopen
        waivers = self.waivers | (self.sign_off.waivers if self.sign_off else {})
        facts = {
            "Status": f"{self.label}. {self.explanation}",
            "Actuary's statement on data": self.statement_on_data,
            **{f"Waived: {rule}": reason for rule, reason in waivers.items()},
        }
        if reopen:
            facts[f"Version {reopen.version} reopened"] = f"By {signature(reopen)}: {reopen.reason}"
        facts["Period"] = f"From {long_date(record['opening_date'])} to {long_date(self.day)}"
        facts["Assumptions"] = f"The basis of {long_date(record['basis_date'])}"
        if market := record["market_date"]:
            facts["Yield curves"] = f"Those of {long_date(market)}"
        facts["Fingerprint of the valuation"] = record["fingerprint"]
        facts["Fingerprint of the data and rules"] = record["data_fingerprint"]
        if not self.close:
            facts["To close exactly this valuation"] = command_to_approve(
                self.office, "close", self.day, record["fingerprint"]
            )
        facts["Valued with"] = f"lifeclose {record['program_version']}"
        return facts
