"""quality.yaml: an office's own rules, and its severities and tolerances for ours."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pipeline.office.extract_settings import ExtractName
from pipeline.office.folder import Office
from pipeline.office.yaml_files import read_settings
from pipeline.strict import Amount, Number, SettingError, Settings

Severity = Literal["error", "warning"]
Dimension = Literal[
    "accuracy", "completeness", "conformity", "consistency", "coverage", "timeliness", "uniqueness"
]
RuleName = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_]*$", examples=["cover_is_limited"])]
Limit = Annotated[Number | date, Field(union_mode="left_to_right")]


class Override(Settings):
    severity: Severity | None = None
    """In place of the rule's own. A rule that cannot be waived stays an error."""
    tolerance: Amount | None = None
    """In place of the rule's own, where it has one."""


class OfficeRule(Settings):
    """One test of one `column`, or an SQL condition on a row."""

    extract: ExtractName
    """The extract whose rows are tested."""
    description: Annotated[str, Field(min_length=1)]
    """What must hold, in words, for the report."""
    severity: Severity = "error"
    """An error stops the valuation unless an approver waives it. A warning does not."""
    dimension: Dimension = "conformity"
    """The kind of data quality that the rule is reported under."""
    column: str | None = None
    """The column that is tested. With `fails_when`, the one whose value is shown."""
    required: bool = False
    """Tests that the column is never blank."""
    codes: tuple[str, ...] = ()
    """Tests that the column is one of these."""
    pattern: str | None = None
    """Tests that the whole value matches this regular expression."""
    minimum: Limit | None = None
    """Tests that the column is at least this."""
    maximum: Limit | None = None
    """Tests that the column is at most this."""
    fails_when: str | None = None
    """An SQL condition that is true of a row that fails."""

    @property
    def has_range(self) -> bool:
        return self.minimum is not None or self.maximum is not None

    @model_validator(mode="after")
    def _makes_one_test(self) -> Self:
        tests = (self.required, self.codes, self.pattern, self.has_range, self.fails_when)
        if sum(map(bool, tests)) != 1:
            raise SettingError(
                "a rule has one of required, codes, pattern, minimum and maximum, or fails_when",
                "Give it just one test, and make another rule for any other.",
            )
        if not (self.column or self.fails_when):
            raise SettingError("this rule needs a column", "Add `column`.")
        return self


class QualitySettings(Settings):
    overrides: dict[str, Override] = Field(default_factory=dict)
    """Changes to the standard rules, by the rule's name."""
    rules: dict[RuleName, OfficeRule] = Field(default_factory=dict)
    """The office's own rules, by a name of letters, digits and underscores. Each has one test."""


def quality_file(office: Office) -> Path:
    return office.root / "quality.yaml"


def read_quality_settings(office: Office) -> QualitySettings:
    path = quality_file(office)
    return read_settings(path, QualitySettings) if path.exists() else QualitySettings()
