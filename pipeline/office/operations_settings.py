"""operations.yaml: when to run, what to keep and whom to tell. None of it changes a figure."""

from pathlib import Path
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field

from pipeline.office.folder import Office
from pipeline.office.yaml_files import read_settings
from pipeline.strict import SettingError, Settings

OPERATIONS_FILE = "operations.yaml"


def _time_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise SettingError(
            f"'{name}' is not a time zone", "Give one such as Australia/Sydney."
        ) from None
    return name


class Delivery(Settings):
    """A delivery is complete once every declared extract is there, and these hold."""

    quiet_seconds: Annotated[int, Field(ge=0)] = 120
    """For how long no file must have changed."""
    marker: Annotated[str, Field(pattern=r"^[\w.-]+$", examples=["done.txt"])] | None = None
    """The name of a file that the sender writes last, such as done.txt."""
    poll_seconds: Annotated[int, Field(ge=1)] = 30
    """How often to look for a delivery."""
    overdue_seconds: Annotated[int, Field(ge=0)] = 14_400
    """For how long a delivery may stay incomplete before the webhook is told."""


class OperationsSettings(Settings):
    time_zone: Annotated[str, AfterValidator(_time_zone)] = "Australia/Sydney"
    """The time zone of `nightly_at`."""
    nightly_at: (
        Annotated[str, Field(pattern=r"^([01]\d|2[0-3]):[0-5]\d$", examples=["01:30"])] | None
    ) = "01:30"
    """The time of the nightly run, as HH:MM, or `null` for none."""
    delivery: Delivery = Delivery()
    """What must hold, once every declared extract is there, for a delivery to be complete."""
    keep_provisional: Annotated[int, Field(ge=1)] | None = None
    """How many of the newest provisional valuations to keep. Without it, all are kept."""
    database_memory_gb: Annotated[float, Field(ge=0.25, allow_inf_nan=False)] = 5
    """Beyond this much memory, or four fifths of the machine's, DuckDB works on disk."""
    webhook: (
        Annotated[str, Field(pattern=r"^https?://\S+$", examples=["https://HOST/PATH"])] | None
    ) = None
    """An http or https address that is told of faults, and of valuations that await sign-off."""
    dagster: dict[str, Any] = Field(default_factory=dict)
    """Entries for Dagster's dagster.yaml, such as `storage`."""


def operations_file(office: Office) -> Path:
    return office.root / OPERATIONS_FILE


def operations_settings(office: Office) -> OperationsSettings:
    return read_operations(office.root)


def read_operations(root: Path) -> OperationsSettings:
    """These can be read even when office.yaml cannot."""
    path = root / OPERATIONS_FILE
    return read_settings(path, OperationsSettings) if path.exists() else OperationsSettings()
