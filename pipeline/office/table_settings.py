"""How the files of a rate table are laid out."""

from typing import Literal

from pydantic import Field

from pipeline.actuarial.tables import AgeBasis
from pipeline.strict import Settings


class TableSettings(Settings):
    file: str
    """The file's name, under tables/."""
    age_basis: AgeBasis = "last"
    """Whether its ages are at the last, nearest or next birthday."""
    sheet: str | None = None
    """The sheet to read, where a workbook has several."""
    classes: dict[Literal["sex", "smoker", "occupation"], str] = Field(default_factory=dict)
    """The class that the whole file is for, where it has no such column."""
    columns: dict[str, str] = Field(default_factory=dict)
    """The file's own heading for each of our columns."""
