"""The three things that an approver can do, as the audit log records them."""

import getpass
import os
import sys
from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import Field

from pipeline.errors import LifecloseError
from pipeline.hashing import Hashes
from pipeline.office.folder import Office
from pipeline.strict import Settings


def _os_user() -> str:
    """The account that owns the process, where the system says; USER can be set by anyone."""
    if sys.platform == "win32":
        return getpass.getuser()
    import pwd

    try:
        return pwd.getpwuid(os.getuid()).pw_name
    except KeyError:
        return f"uid {os.getuid()}"


def _now() -> datetime:
    return datetime.now().astimezone().replace(microsecond=0)


class Act(Settings):
    valuation_date: date
    by: str
    os_user: str = Field(default_factory=_os_user)
    at: datetime = Field(default_factory=_now)

    @property
    def signature(self) -> str:
        return f"{self.by} (user {self.os_user}) at {self.at}"


class SignOff(Act):
    action: Literal["sign-off"] = "sign-off"
    fingerprint: str
    """Of the data and rules."""
    warnings: dict[str, int]
    """The rows that failed each warning rule, which signing accepts."""
    waivers: dict[str, str]
    """The reason for each error rule that is waived."""


class Close(Act):
    action: Literal["close"] = "close"
    version: int
    fingerprint: str
    data_fingerprint: str
    opening_date: date
    opening_version: int | None
    """None when it opens from the take-on position."""
    opening_fingerprint: str
    program_version: str
    files: Hashes
    """Everything that is kept, by its path within the version's folder."""
    assumptions: dict[str, Hashes]
    """What the next year's basis 1 must still find: the basis, and each curve and table used."""


class Reopen(Act):
    action: Literal["reopen"] = "reopen"
    version: int
    reason: str


Event = Annotated[SignOff | Close | Reopen, Field(discriminator="action")]


def require_approver(office: Office, name: str) -> None:
    approvers, path = office.settings.approvers, office.root / "office.yaml"
    if name not in approvers or not name.strip():
        listed = f"lists {', '.join(approvers)}" if approvers else "lists none; add `approvers`"
        raise LifecloseError(f"'{name}' is not an approver: {path} {listed}.")
