"""How an office's own files, headings and codes map on to an extract's contract."""

from pathlib import PureWindowsPath
from typing import Literal

from pydantic import Field, field_validator

from pipeline.strict import Settings

ExtractName = Literal[
    "policies",
    "new_business",
    "movements",
    "claims",
    "policy_cash",
    "earned_premiums",
    "supplied_cash_flows",
    "ledger",
    "investments",
    "expenses",
    "budget",
    "control_totals",
]


class ExtractSettings(Settings):
    files: tuple[str, ...] = ()
    """Names or patterns. By default, the extract's own name with any ending that we read."""
    sheet: str | None = None
    """Needed only where several sheets of a workbook have the extract's headings."""
    columns: dict[str, str] = Field(default_factory=dict)
    """The office's heading for each contract column."""
    ignored_columns: tuple[str, ...] = ()
    """Headings that look like a contract column's, but are something else."""
    codes: dict[str, dict[str, str]] = Field(default_factory=dict)
    """By contract column, our code for each of the office's."""
    date_order: Literal["day_first", "month_first"] | None = None
    """Where it differs from the office's."""
    date_epoch: Literal[1900, 1904] | None = None
    """For spreadsheet serial numbers in a file that does not state its own epoch."""
    decimal_mark: Literal["point", "comma"] | None = None
    may_be_empty: bool = False

    @field_validator("files", "ignored_columns", mode="before")
    @classmethod
    def _one_needs_no_brackets(cls, given: object) -> object:
        return [given] if isinstance(given, str) else given

    @field_validator("files")
    @classmethod
    def _within_the_folder(cls, patterns: tuple[str, ...]) -> tuple[str, ...]:
        for pattern in patterns:
            path = PureWindowsPath(pattern)
            if not path.parts or path.anchor or ".." in path.parts:
                raise ValueError(f"'{pattern}' must name files inside the date's own folder")
        return patterns
