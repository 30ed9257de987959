"""The command that takes a date on to its next state, ready to paste."""

import shlex
from collections.abc import Iterable
from datetime import date
from typing import Literal

from pipeline.office.folder import Office

Action = Literal["check", "run", "sign-off", "close", "reopen"]


def command(office: Office, action: Action, day: date, waive: Iterable[str] = ()) -> str:
    words = ["lifeclose", action, str(office.root), "--date", str(day)]
    if action not in ("check", "run"):
        approvers = office.settings.approvers
        words += ["--by", approvers[0] if len(approvers) == 1 else "NAME"]
    if action == "reopen":
        words += ["--reason", "TEXT"]
    for rule in waive:
        words += ["--waive", rule, "--reason", "TEXT"]
    return shlex.join(words)
