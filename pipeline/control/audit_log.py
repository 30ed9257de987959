"""The office's record of sign-offs, closes and reopenings. Each line holds the last one's hash.

Adding a line is the single step that changes a date's state: all else is prepared before it, or
can be done again after it. A chain cannot show that its end was cut off, so anchors outside the
log say how far it had reached. A signature is of one whole line, and so vouches for all before it.
"""

import json
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from pydantic import TypeAdapter

from pipeline.control import openssh
from pipeline.control.events import Approval, ChangeOfApprovers, Close, Event, Reopen, SignOff
from pipeline.errors import InputError, LifecloseError
from pipeline.hashing import digest
from pipeline.office.folder import Office
from pipeline.office.public_keys import PublicKey
from pipeline.warehouse.disk import replacing

FORMAT_VERSION = 2
"""Of new entries. Format 1 had no signatures."""
ANCHOR = "anchor.txt"
_START = "0" * 64
_EVENT: TypeAdapter[Event] = TypeAdapter(Event)
_SIGNERS = TypeAdapter(dict[str, list[PublicKey]])


class BrokenLogError(InputError):
    def __init__(self, file: Path, place: str, problem: str) -> None:
        remedy = "Restore the audit folder from a backup; until then no date can change."
        super().__init__(file, place, f"the audit log is broken: {problem}", remedy)


@dataclass(frozen=True)
class Entry:
    event: Event
    line: bytes
    hash: str
    signers: dict[str, list[str]]
    """The approvers and their keys from here on; empty if it is not signed."""
    signature: bytes = b""


@dataclass(frozen=True)
class AuditLog:
    """A verified log, as it was when read. A writer holds the office's lock from before reading."""

    office: Office
    entries: tuple[Entry, ...] = ()

    @classmethod
    def read(cls, office: Office) -> "AuditLog":
        """Of the signatures it verifies only the last."""
        # Anchors are written after their entry, so reading them first needs no lock.
        anchors = {path: path.read_bytes().split() for path in _anchors(office)}
        path, log = log_file(office), cls(office)
        for line in path.read_bytes().splitlines() if path.exists() else ():
            log = log.with_entry(log._parsed(line))
        if log.entries and not _head(office).exists():
            raise BrokenLogError(_head(office), "", "this record of its length is missing")
        reached = [[str(count).encode(), each.encode()] for count, each in enumerate(log.hashes)]
        for anchor, words in anchors.items():
            if words not in reached:
                problem = f"it lacks the entry that {anchor} records, so entries were removed"
                raise BrokenLogError(path, "", problem)
        log.verify_signatures(first=len(log.entries))
        return log

    @property
    def events(self) -> tuple[Event, ...]:
        return tuple(entry.event for entry in self.entries)

    @property
    def approvals(self) -> list[Approval]:
        return [event for event in self.events if isinstance(event, Approval)]

    @property
    def hashes(self) -> tuple[str, ...]:
        """The chain after no entries, one entry, and so on."""
        return (_START, *(entry.hash for entry in self.entries))

    @property
    def signers(self) -> dict[str, list[str]]:
        """The approvers and keys that were last signed; empty if the office has never signed."""
        return self.entries[-1].signers if self.entries else {}

    def with_entry(self, entry: Entry) -> "AuditLog":
        """The log as it would be; nothing is written."""
        return AuditLog(self.office, (*self.entries, entry))

    def entry(self, event: Event, key: Path | None = None) -> Entry:
        """The next entry, signed if there is a key. Nothing is written."""
        signers = self.office.settings.signers if key else {}
        fields = {
            "format": FORMAT_VERSION,
            "number": len(self.entries) + 1,
            "previous": self.hashes[-1],
            "event": event.model_dump(mode="json"),
            **({"approvers": signers} if signers else {}),
        }
        sha256 = digest(fields)
        entry = Entry(event, _canonical(fields | {"hash": sha256}) + b"\n", sha256, signers)
        if key:
            entry = replace(entry, signature=openssh.sign(entry.line, key))
            if not self._is_signed(entry):
                raise LifecloseError(self._wrong_key(event, key))
        return entry

    def append(self, entry: Entry) -> "AuditLog":
        """The file is replaced by a longer one, so a kill cannot leave half a line."""
        longer = self.with_entry(entry)
        if not self.entries:
            self.anchor(_head(self.office))
        if entry.signature:
            with replacing(self._next_signature) as draft:
                draft.write_bytes(entry.signature)
        with replacing(log_file(self.office)) as draft:
            draft.write_bytes(b"".join(each.line for each in longer.entries))
        longer.anchor(_head(self.office))
        return longer

    def verify_signatures(self, first: int = 1) -> None:
        for number, entry in enumerate(self.entries, 1):
            if number >= first and entry.signers:
                before = AuditLog(self.office, self.entries[: number - 1])
                if not before._is_signed(entry):
                    problem = f"{before._next_signature} is not {entry.event.by}'s signature of it"
                    raise BrokenLogError(log_file(self.office), f"line {number}", problem)

    def _is_signed(self, entry: Entry) -> bool:
        """By a key that its approver has both before it and after it.

        So nobody can write entries under a key of their own and then hand over to the real ones.
        """
        by = entry.event.by
        before, after = (self.signers or entry.signers).get(by, ()), entry.signers.get(by, ())
        return openssh.is_signed(entry.line, entry.signature, frozenset(before) & frozenset(after))

    def _wrong_key(self, event: Event, key: Path) -> str:
        problem = f"{key} is not one of {event.by}'s keys"
        if isinstance(event, ChangeOfApprovers) and self.signers:
            return (
                f"{problem} both before and after the change, so nothing is recorded. To replace "
                "a key, add the new one and sign with the old; then remove the old and sign again."
            )
        return f"{problem} in office.yaml, so nothing is recorded."

    @property
    def _next_signature(self) -> Path:
        return log_file(self.office).with_name("signatures") / f"{len(self.entries) + 1}.sig"

    def _parsed(self, line: bytes) -> Entry:
        """As the next entry."""
        path, number = log_file(self.office), len(self.entries) + 1
        entry = _unedited(path, number, line, self.hashes[-1])
        may_change = entry.signers and isinstance(entry.event, ChangeOfApprovers)
        if self.signers and entry.signers != self.signers and not may_change:
            problem = "this entry is not signed by the approvers of the one before"
            raise BrokenLogError(path, f"line {number}", problem)
        if entry.signers and self._next_signature.is_file():
            return replace(entry, signature=self._next_signature.read_bytes())
        return entry

    def anchor(self, path: Path) -> None:
        with replacing(path) as draft:
            draft.write_text(f"{len(self.entries)} {self.hashes[-1]}\n", encoding="ascii")

    def versions(self, day: date) -> list[Close]:
        """Every close of the date, oldest first."""
        return [event for event in self._of(day) if isinstance(event, Close)]

    def closed(self, day: date) -> Close | None:
        state = self._last_close_or_reopen(day)
        return state if isinstance(state, Close) else None

    def reopened(self, day: date) -> Reopen | None:
        """The reopening of a date that has not been closed again."""
        state = self._last_close_or_reopen(day)
        return state if isinstance(state, Reopen) else None

    def last_sign_off(self, day: date) -> SignOff | None:
        """The latest since any reopening. It counts only while its fingerprint is the data's."""
        events = [event for event in self._of(day) if not isinstance(event, Close)]
        return events[-1] if events and isinstance(events[-1], SignOff) else None

    def closed_dates(self) -> list[date]:
        return sorted(filter(self.closed, {event.valuation_date for event in self.approvals}))

    def _last_close_or_reopen(self, day: date) -> Approval | None:
        return next((e for e in reversed(self._of(day)) if not isinstance(e, SignOff)), None)

    def _of(self, day: date) -> list[Approval]:
        return [event for event in self.approvals if event.valuation_date == day]


def log_file(office: Office) -> Path:
    """Outside warehouse/, which is a cache that may be deleted."""
    return office.root / "audit" / "log.jsonl"


def closed_folder(office: Office) -> Path:
    return office.root / "closed"


def _head(office: Office) -> Path:
    return log_file(office).with_name(ANCHOR)


def _anchors(office: Office) -> list[Path]:
    paths = [_head(office), *sorted(closed_folder(office).glob(f"*/*/{ANCHOR}"))]
    return [path for path in paths if path.exists()]


def _unedited(path: Path, number: int, line: bytes, previous: str) -> Entry:
    place = f"line {number}"
    try:
        fields = json.loads(line)
        is_as_written = _canonical(fields) == line
        sha256 = fields.pop("hash")
        if not is_as_written or sha256 != digest(fields):
            raise BrokenLogError(path, place, "this entry has been edited")
        if (fields["number"], fields["previous"]) != (number, previous):
            raise BrokenLogError(path, place, "entries were removed, added or reordered here")
        if (version := fields["format"]) not in range(1, FORMAT_VERSION + 1):
            problem = f"it is in format {version}, and this lifeclose reads {FORMAT_VERSION}"
            raise InputError(path, place, problem, "Upgrade lifeclose.")
        signers = _SIGNERS.validate_python(fields.get("approvers", {}))
        return Entry(_EVENT.validate_python(fields["event"]), line + b"\n", sha256, signers)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise BrokenLogError(path, place, "this is not an entry") from None


def _canonical(entry: object) -> bytes:
    return json.dumps(entry, sort_keys=True).encode()
