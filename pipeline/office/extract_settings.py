"""How an office's own files, headings and codes map on to an extract's contract."""

from pathlib import PureWindowsPath
from typing import Annotated, Literal

from pydantic import Field, field_validator

from pipeline.strict import Number, SettingError, Settings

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
Unit = Literal[
    "cents",
    "thousands",
    "millions",
    "per_cent",
    "per_mille",
    "weekly",
    "fortnightly",
    "monthly",
    "quarterly",
    "half_yearly",
    "yearly",
    "per_instalment",
    "days",
    "weeks",
    "months",
    "years",
    "years_or_age",
]
Units = Unit | tuple[Unit, ...]
Text = Annotated[str, Field(min_length=1)]


class LeaveOut(Settings):
    when: Text
    """An SQL condition on a row."""
    reason: Text
    """Why such rows are not valued, for the approver."""


class ExtractSettings(Settings):
    files: tuple[str, ...] = ()
    """Names or patterns. By default, the extract's own name with any ending that we read."""
    sheet: str | None = None
    """Needed only where several sheets of a workbook have the extract's headings."""
    columns: dict[str, str] = Field(default_factory=dict)
    """The office's heading for each contract column. A ledger may map `debit` and `credit`."""
    ignored_columns: tuple[str, ...] = ()
    """Headings that are set aside: they change no figure, whatever they look like."""
    codes: dict[str, dict[str, str]] = Field(default_factory=dict)
    """By contract column, our code for each of the office's."""
    constants: dict[str, str | bool] = Field(default_factory=dict)
    """By contract column that the file lacks, the value of every row."""
    units: dict[str, Units | dict[str, Units]] = Field(default_factory=dict)
    """By contract column, and then by product if need be, the unit that the file uses."""
    scales: dict[str, Number | dict[str, Number]] = Field(default_factory=dict)
    """By contract column, and then by product if need be, a multiplier. -1 reverses the sign."""
    derived: dict[str, Text | dict[str, Text]] = Field(default_factory=dict)
    """By contract column, and then by product if need be, an SQL expression for its value."""
    leave_out: tuple[LeaveOut, ...] = ()
    """Rows that are counted and shown, but not used."""
    date_order: Literal["day_first", "month_first"] | None = None
    """Where it differs from the office's."""
    date_epoch: Literal[1900, 1904] | None = None
    """For spreadsheet serial numbers in a file that does not state its own epoch."""
    decimal_mark: Literal["point", "comma"] | None = None
    """For a file whose numbers do not show it."""
    may_be_empty: bool = False
    """Whether a file with no rows is accepted."""

    @field_validator("files", "ignored_columns", mode="before")
    @classmethod
    def _one_needs_no_brackets(cls, given: object) -> object:
        return [given] if isinstance(given, str) else given

    @field_validator("leave_out", mode="before")
    @classmethod
    def _one_needs_no_list(cls, given: object) -> object:
        return [given] if isinstance(given, dict) else given

    @field_validator("files")
    @classmethod
    def _within_the_folder(cls, patterns: tuple[str, ...]) -> tuple[str, ...]:
        for pattern in patterns:
            path = PureWindowsPath(pattern)
            if not path.parts or path.anchor or ".." in path.parts:
                problem = f"'{pattern}' must name files inside the date's own folder"
                raise SettingError(problem, "Give a name from there, without `..`.", at=[pattern])
        return patterns
