"""quality.yaml: an office's own rules, and its severities and tolerances for ours."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pipeline.office.extract_settings import ExtractName
from pipeline.office.folder import Office
from pipeline.office.yaml_files import read_settings
from pipeline.strict import Amount, Number, Settings

Severity = Literal["error", "warning"]
Dimension = Literal[
    "accuracy", "completeness", "conformity", "consistency", "coverage", "timeliness", "uniqueness"
]
RuleName = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_]*$")]
Limit = Annotated[Number | date, Field(union_mode="left_to_right")]


class Override(Settings):
    severity: Severity | None = None
    tolerance: Amount | None = None


class OfficeRule(Settings):
    """One test of one `column`, or an SQL condition on a row."""

    extract: ExtractName
    description: Annotated[str, Field(min_length=1)]
    severity: Severity = "error"
    dimension: Dimension = "conformity"
    column: str | None = None
    required: bool = False
    codes: tuple[str, ...] = ()
    pattern: str | None = None
    minimum: Limit | None = None
    maximum: Limit | None = None
    fails_when: str | None = None

    @property
    def has_range(self) -> bool:
        return self.minimum is not None or self.maximum is not None

    @model_validator(mode="after")
    def _makes_one_test(self) -> Self:
        tests = (self.required, self.codes, self.pattern, self.has_range, self.fails_when)
        if sum(map(bool, tests)) != 1:
            raise ValueError(
                "a rule has one of required, codes, pattern, minimum and maximum, or fails_when"
            )
        if not (self.column or self.fails_when):
            raise ValueError("this rule needs a column")
        return self


class QualitySettings(Settings):
    overrides: dict[str, Override] = Field(default_factory=dict)
    """By the name of a contract's rule."""
    rules: dict[RuleName, OfficeRule] = Field(default_factory=dict)


def quality_file(office: Office) -> Path:
    return office.root / "quality.yaml"


def read_quality_settings(office: Office) -> QualitySettings:
    path = quality_file(office)
    return read_settings(path, QualitySettings) if path.exists() else QualitySettings()
