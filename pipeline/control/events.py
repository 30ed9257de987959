"""What an approver can do, as the audit log records them."""

import getpass
import os
import sys
from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import Field

from pipeline.hashing import Hashes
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
    by: str
    os_user: str = Field(default_factory=_os_user)
    at: datetime = Field(default_factory=_now)

    @property
    def signature(self) -> str:
        return f"{self.by} (user {self.os_user}) at {self.at}"


class ChangeOfApprovers(Act):
    """Its entry, like every signed one, lists the approvers and their keys."""

    action: Literal["approvers"] = "approvers"


class Approval(Act):
    valuation_date: date


class SignOff(Approval):
    action: Literal["sign-off"] = "sign-off"
    fingerprint: str
    """Of the data and rules."""
    warnings: dict[str, int]
    """The rows that failed each warning rule, which signing accepts."""
    waivers: dict[str, str]
    """The reason for each error rule that is waived."""


class Close(Approval):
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
    warnings: tuple[str, ...] = ()
    """The items of profit that were beyond their tolerance, which closing accepts."""
    same_as_version: int | None = None
    """An earlier version that handed the same figures to later dates."""


class Reopen(Approval):
    action: Literal["reopen"] = "reopen"
    version: int
    reason: str


Event = Annotated[SignOff | Close | Reopen | ChangeOfApprovers, Field(discriminator="action")]
