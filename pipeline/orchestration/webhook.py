"""Tells the webhook of each fault once, and keeps a notice until the webhook has taken it.

A notice never quotes an error, which could hold a figure or a person's details.
"""

import json
import logging
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from filelock import FileLock, Timeout
from pydantic import BaseModel

from pipeline.control.audit_log import AuditLog
from pipeline.control.upkeep import incomplete_deliveries
from pipeline.office.folder import Office
from pipeline.office.operations_settings import OPERATIONS_FILE, Delivery, read_operations
from pipeline.orchestration.instance import dagster_home, instance_settings
from pipeline.warehouse.disk import replacing

DELIVERIES = "the deliveries sensor"
HISTORY = "opening Dagster's history"
_POST_SECONDS = 10
_SILENT_SECONDS = 600


class Notice(BaseModel):
    event: str
    text: str
    date: str | None = None
    run_id: str | None = None


class _Memory(BaseModel):
    """It has the last good address and name, for when the settings cannot be read."""

    webhook: str | None = None
    company: str = ""
    told: set[str] = set()
    """The subjects whose faults have been told, and are not yet mended."""
    unsent: list[Notice] = []
    incomplete_since: dict[date, float] = {}
    last_heard: float = 0
    """When deliveries were last looked for, or a reason was known why they are not."""

    def note(self, subject: str, event: str, fault: str, day: str | None = None) -> None:
        """An empty `fault` means that the subject is well."""
        if not fault:
            self.told.discard(subject)
        elif subject not in self.told:
            self.told.add(subject)
            self.unsent.append(Notice(event=event, text=fault, date=day))


def tell(root: Path, notice: Notice) -> None:
    """It is sent as the `watched` work that calls this ends."""
    with _memory(root) as memory:
        memory.unsent.append(notice)


@contextmanager
def watched(root: Path, work: str) -> Iterator[None]:
    """Tell of a failure of this work, or of the office, and send whatever is waiting."""
    began, fault = time.monotonic(), ""
    try:
        yield
        # Dagster has by now failed the tick, without interrupting it.
        if time.monotonic() - began > int(os.environ.get("DAGSTER_GRPC_TIMEOUT_SECONDS", 60)):
            fault = f"{work} takes longer than Dagster allows."
    except Exception:
        fault = f"{work} failed. See the daemon's log."
        raise
    finally:
        try:
            if (root / OPERATIONS_FILE).exists():
                _review(root, work, fault)
                _send(root)
        except Exception:  # A fault in telling must not stop the work, or hide its error.
            logging.exception("The webhook's notices could not be brought up to date.")


def _review(root: Path, work: str, fault: str) -> None:
    with _memory(root) as memory:
        if not memory.webhook:
            return
        # An unreadable office fails every sensor, and only that cause is told.
        if is_readable := _review_office(root, memory):
            memory.note(work, "automation_failed", fault)
        if work == DELIVERIES or fault or not is_readable:
            memory.last_heard = time.time()


def _review_office(root: Path, memory: _Memory) -> bool:
    subject = "settings_broken"
    fault = "its settings or dates cannot be read. Run `lifeclose check`."
    try:
        office, delivery = Office.open(root), read_operations(root).delivery
        office.dates()
        memory.note(subject, subject, "")
        subject, fault = "audit_log_broken", "its audit log is broken. Run `lifeclose status`."
        log = AuditLog.read(office)
        memory.note(subject, subject, "")
    except Exception:
        memory.note(subject, subject, fault)
        return False
    with suppress(Exception):  # The deliveries sensor then fails too, which is told.
        _review_deliveries(log, delivery, memory)
    return True


def _review_deliveries(log: AuditLog, delivery: Delivery, memory: _Memory) -> None:
    lacks, now = incomplete_deliveries(log, delivery), time.time()
    since = {day: memory.incomplete_since.get(day, now) for day in lacks}
    for day in sorted({*memory.incomplete_since, *lacks}):
        is_overdue = day in lacks and now - since[day] >= delivery.overdue_seconds
        fault = f"its delivery is still incomplete: {lacks[day]}." if is_overdue else ""
        memory.note(str(day), "delivery_incomplete", fault, str(day))
    memory.incomplete_since = since


def _send(root: Path) -> None:
    """One process sends at a time, and no other waits for it, so a slow webhook stops nothing."""
    with _memory(root) as memory:
        if not (memory.webhook and memory.unsent):
            return
    with suppress(Timeout), FileLock(dagster_home(root) / "sending.lock", timeout=0):
        with _memory(root) as memory:
            webhook, company, unsent = str(memory.webhook), memory.company, memory.unsent
        for notice in unsent:
            text = f"{company}{f' at {notice.date}' if notice.date else ''}: {notice.text}"
            body = json.dumps(notice.model_dump() | {"company": company, "text": text}).encode()
            request = Request(webhook, body, {"Content-Type": "application/json"})
            try:
                urlopen(request, timeout=_POST_SECONDS).close()
            except (OSError, HTTPException) as error:
                logging.warning("The webhook did not take a notice, which is kept: %s", error)
                if isinstance(error, HTTPError):  # It may refuse one event and take the next.
                    continue
                return
            with _memory(root) as memory:
                memory.unsent.remove(notice)


@contextmanager
def _memory(root: Path) -> Iterator[_Memory]:
    path, memory = dagster_home(root) / "notices.json", _Memory(company=root.resolve().name)
    with FileLock(path.with_suffix(".lock")):
        with suppress(FileNotFoundError, ValueError):
            memory = _Memory.model_validate_json(path.read_bytes())
        before = memory.model_copy(deep=True)
        with suppress(Exception):
            memory.webhook = read_operations(root).webhook
            memory.company = Office.open(root).settings.company
        yield memory
        if memory != before:
            with replacing(path) as draft:
                draft.write_text(memory.model_dump_json(), encoding="utf-8")


def keep_watch(root: Path, poll_seconds: int) -> None:
    """Runs beside the daemon: no sensor ticks once the code location or the history is lost."""
    began = time.time()
    while True:
        with suppress(Exception), watched(root, HISTORY):
            instance_settings(Office.open(root))
        with suppress(Exception), _memory(root) as memory:
            is_silent = time.time() - max(began, memory.last_heard) > _SILENT_SECONDS + poll_seconds
            fault = f"{DELIVERIES} has stopped ticking." if is_silent else ""
            memory.note("silence", "automation_failed", fault)
        time.sleep(poll_seconds)


if __name__ == "__main__":
    arguments = Path(sys.argv[1]), int(sys.argv[2])
    threading.Thread(target=keep_watch, args=arguments, daemon=True).start()
    with suppress(KeyboardInterrupt):
        sys.stdin.read()  # The daemon holds the other end, so this ends with it, even on a kill.
