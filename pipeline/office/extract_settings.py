"""How an office's own files, headings and codes map on to an extract's contract."""

from typing import Literal

from pydantic import Field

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
    columns: dict[str, str] = Field(default_factory=dict)
    """The office's heading for each contract column."""
    codes: dict[str, dict[str, str]] = Field(default_factory=dict)
    """By contract column, our code for each of the office's."""
    may_be_empty: bool = False
