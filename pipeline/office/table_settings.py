"""How the files of a rate table are laid out."""

from typing import Literal

from pydantic import Field

from pipeline.actuarial.tables import AgeBasis
from pipeline.strict import Settings


class TableSettings(Settings):
    file: str
    """Under tables/."""
    age_basis: AgeBasis = "last"
    sheet: str | None = None
    classes: dict[Literal["sex", "smoker", "occupation"], str] = Field(default_factory=dict)
    """The class that the whole file is for, where it has no such column."""
    columns: dict[str, str] = Field(default_factory=dict)
    """The file's own heading for each of our columns."""
