"""What takes a date on to its next state: a command ready to paste, or else a job in the UI."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from pathlib import Path
from typing import Literal

from pipeline import shell
from pipeline.office.folder import Office

Action = Literal["check", "run", "sign-off", "close", "reopen", "approvers"]
JOBS = {"check": "check_data", "run": "run_valuation", "sign-off": "sign_off"}
"""Those that are not named as their commands are."""
OFFERED = 16
"""How many of a fingerprint's characters a command shows."""
_IS_IN_A_JOB = ContextVar("is_in_a_job", default=False)


@contextmanager
def naming_jobs() -> Iterator[None]:
    """Within this, a message names the UI's jobs and their fields, and not commands and flags."""
    token = _IS_IN_A_JOB.set(True)
    try:
        yield
    finally:
        _IS_IN_A_JOB.reset(token)


def worded(with_flags: str, with_fields: str) -> str:
    return with_fields if _IS_IN_A_JOB.get() else with_flags


def command(
    office: Office,
    action: Action,
    day: date | None = None,
    waive: Iterable[str] = (),
    fingerprint: str = "",
    by: str = "",
) -> str:
    """The UI holds no key, so an approval that must be signed is always given as a command."""
    fields, is_approval = {}, action not in ("check", "run")
    if is_approval:
        approvers = office.settings.approvers
        fields["by"] = by or (approvers[0] if len(approvers) == 1 else "NAME")
    if fingerprint:
        fields["fingerprint"] = fingerprint[:OFFERED]
    if action == "approvers" or (is_approval and office.settings.signers):
        fields["key"] = "FILE"
    if action == "reopen":
        fields["reason"] = "TEXT"
    if _IS_IN_A_JOB.get() and "key" not in fields:
        job = f"the job {JOBS.get(action, action)}"
        if not fields:
            return f"{job} for {day}"
        if waivers := ", ".join(f"{{rule: {rule}, reason: TEXT}}" for rule in waive):
            fields["waivers"] = f"[{waivers}]"
        form = ", ".join(f"{name}: {value}" for name, value in fields.items())
        return f"{job}, with valuation_date: {day}, {form}"
    words: list[str | Path] = [action, office.root, *(("--date", str(day)) if day else ())]
    for name, value in fields.items():
        words += [f"--{name}", value]
    for rule in waive:
        words += ["--waive", rule, "--reason", "TEXT"]
    return shell.lifeclose(*words)
