"""The office's record of sign-offs, closes and reopenings. Each line holds the last one's hash.

Adding a line is the single step that changes a date's state: all else is prepared before it, or
can be done again after it. A chain cannot show that its end was cut off, so anchors outside the
log say how far it had reached.
"""

import hashlib
import json
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from pydantic import TypeAdapter

from pipeline.control.events import Close, Event, Reopen, SignOff
from pipeline.errors import InputError
from pipeline.office.folder import Office
from pipeline.warehouse.files import replacing

FORMAT_VERSION = 1
ANCHOR = "anchor.txt"
_START = "0" * 64
_EVENT: TypeAdapter[Event] = TypeAdapter(Event)


class BrokenLogError(InputError):
    def __init__(self, file: Path, place: str, problem: str) -> None:
        remedy = "Restore the audit folder from a backup; until then no date can change."
        super().__init__(file, place, f"the audit log is broken: {problem}", remedy)


@dataclass(frozen=True)
class AuditLog:
    """A verified log, as it was when read. A writer holds the office's lock from before reading."""

    office: Office
    events: tuple[Event, ...]
    hashes: tuple[str, ...]
    """The chain after no entries, one entry, and so on."""

    @classmethod
    def read(cls, office: Office) -> "AuditLog":
        # Anchors are written after their entry, so reading them first needs no lock.
        anchors = {path: path.read_bytes().split() for path in _anchors(office)}
        path, events, hashes = log_file(office), [], [_START]
        lines = path.read_bytes().splitlines() if path.exists() else []
        for number, line in enumerate(lines, 1):
            event, digest = _verified(path, number, line, hashes[-1])
            events.append(event)
            hashes.append(digest)
        if events and not _head(office).exists():
            raise BrokenLogError(_head(office), "", "this record of its length is missing")
        reached = [[str(count).encode(), each.encode()] for count, each in enumerate(hashes)]
        for anchor, words in anchors.items():
            if words not in reached:
                problem = f"it lacks the entry that {anchor} records, so entries were removed"
                raise BrokenLogError(path, "", problem)
        return cls(office, tuple(events), tuple(hashes))

    def with_event(self, event: Event) -> "AuditLog":
        """The log as it would be; nothing is written."""
        digest = _digest(self._entry(event))
        return AuditLog(self.office, (*self.events, event), (*self.hashes, digest))

    def append(self, event: Event) -> "AuditLog":
        """The file is replaced by a longer one, so a kill cannot leave half a line."""
        path, longer = log_file(self.office), self.with_event(event)
        if not self.events:
            self.anchor(_head(self.office))
        earlier = path.read_bytes().splitlines() if self.events else []
        line = _canonical(self._entry(event) | {"hash": longer.hashes[-1]})
        with replacing(path) as draft:
            draft.write_bytes(b"\n".join([*earlier, line, b""]))
        longer.anchor(_head(self.office))
        return longer

    def _entry(self, event: Event) -> dict[str, object]:
        return {
            "format": FORMAT_VERSION,
            "number": len(self.events) + 1,
            "previous": self.hashes[-1],
            "event": event.model_dump(mode="json"),
        }

    def anchor(self, path: Path) -> None:
        with replacing(path) as draft:
            draft.write_text(f"{len(self.events)} {self.hashes[-1]}\n", encoding="ascii")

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
        return sorted(filter(self.closed, {event.valuation_date for event in self.events}))

    def _last_close_or_reopen(self, day: date) -> Event | None:
        return next((e for e in reversed(self._of(day)) if not isinstance(e, SignOff)), None)

    def _of(self, day: date) -> list[Event]:
        return [event for event in self.events if event.valuation_date == day]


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


def _verified(path: Path, number: int, line: bytes, previous: str) -> tuple[Event, str]:
    place = f"line {number}"
    try:
        entry = json.loads(line)
        is_as_written = _canonical(entry) == line
        digest = entry.pop("hash")
        if not is_as_written or digest != _digest(entry):
            raise BrokenLogError(path, place, "this entry has been edited")
        if (entry["number"], entry["previous"]) != (number, previous):
            raise BrokenLogError(path, place, "entries were removed, added or reordered here")
        if entry["format"] != FORMAT_VERSION:
            problem = (
                f"it is in format {entry['format']}, and this lifeclose reads {FORMAT_VERSION}"
            )
            raise InputError(path, place, problem, "Upgrade lifeclose.")
        return _EVENT.validate_python(entry["event"]), digest
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise BrokenLogError(path, place, "this is not an entry") from None


def _canonical(entry: object) -> bytes:
    return json.dumps(entry, sort_keys=True).encode()


def _digest(entry: object) -> str:
    return hashlib.sha256(_canonical(entry)).hexdigest()
