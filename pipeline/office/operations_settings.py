"""operations.yaml: when to run, what to keep and whom to tell. None of it changes a figure."""

from pathlib import Path
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field

from pipeline.office.folder import Office
from pipeline.office.yaml_files import read_settings
from pipeline.strict import Settings


def _time_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"'{name}' is not a time zone such as Australia/Sydney") from None
    return name


class Delivery(Settings):
    """A delivery is complete once every declared extract is there, and these hold."""

    quiet_seconds: Annotated[int, Field(ge=0)] = 120
    """For how long no file has changed."""
    marker: Annotated[str, Field(pattern=r"^[\w.-]+$")] | None = None
    """The name of a file that the sender writes last."""
    poll_seconds: Annotated[int, Field(ge=1)] = 30


class OperationsSettings(Settings):
    time_zone: Annotated[str, AfterValidator(_time_zone)] = "Australia/Sydney"
    nightly_at: Annotated[str, Field(pattern=r"^([01]\d|2[0-3]):[0-5]\d$")] | None = "01:30"
    """None for no nightly run."""
    delivery: Delivery = Delivery()
    keep_provisional: Annotated[int, Field(ge=1)] | None = None
    """How many of the newest provisional valuations to keep. None keeps all."""
    database_memory_gb: Annotated[float, Field(ge=0.25, allow_inf_nan=False)] = 5
    """Beyond this, or four fifths of the machine's, DuckDB works on disk."""
    webhook: Annotated[str, Field(pattern=r"^https?://\S+$")] | None = None
    dagster: dict[str, Any] = Field(default_factory=dict)
    """Entries for Dagster's dagster.yaml, such as `storage`."""


def operations_file(office: Office) -> Path:
    return office.root / "operations.yaml"


def operations_settings(office: Office) -> OperationsSettings:
    path = operations_file(office)
    return read_settings(path, OperationsSettings) if path.exists() else OperationsSettings()
