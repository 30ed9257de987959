"""What a data-quality rule is, and the ways in which one can be tested."""

from dataclasses import dataclass
from typing import Any, Literal

from pydantic import ConfigDict, Field
from pydantic.alias_generators import to_camel

from pipeline.office.contracts import Contract, load_contract
from pipeline.office.quality_settings import Dimension, Severity
from pipeline.strict import Settings

OPENING = "opening_policies"


@dataclass(frozen=True)
class Expectation:
    """A test of one column by Great Expectations."""

    column: str
    kind: str
    """The expectation's class."""
    arguments: dict[str, Any]


@dataclass(frozen=True)
class OfficeCondition:
    """SQL that an office wrote, which runs apart from the warehouse."""

    fails_when: str
    shows: str | None


class SqlTest(Settings):
    """A contract rule's `implementation`."""

    model_config = ConfigDict(alias_generator=to_camel)

    fails_when: str | None = None
    """A condition on a row, which also sees its product's settings and the valuation dates."""
    shows: tuple[str, ...] = ()
    """The columns that explain such a failure."""
    exceptions: str | None = None
    """A file in sql/check that selects file, line, key, value and sum_insured."""
    figures: str | None = None
    """One that selects item, expected and actual. With a tolerance, a wider gap is an exception."""
    sides: tuple[str, str] = ("Expected", "Actual")
    """Where expected and actual come from."""
    variables: dict[str, str | list[str]] = Field(default_factory=dict)
    tolerance: float | None = None
    needs: tuple[str, ...] = ()
    """Other extracts, without which the rule does not apply."""


Test = Expectation | OfficeCondition | SqlTest | Literal["key_is_unique", "values_are_readable"]


@dataclass(frozen=True)
class Rule:
    name: str
    extract: str
    description: str
    dimension: Dimension
    test: Test
    severity: Severity = "error"
    is_waivable: bool = False
    evidence: str | None = None
    """A from clause with an `extract` column. An extract that has no row in it passes."""

    @property
    def contract(self) -> Contract:
        return contract_of(self.extract)

    @property
    def needs(self) -> set[str]:
        return {self.extract, *(self.test.needs if isinstance(self.test, SqlTest) else ())}

    @property
    def tolerance(self) -> float | None:
        return self.test.tolerance if isinstance(self.test, SqlTest) else None


def contract_of(extract: str) -> Contract:
    return load_contract("policies" if extract == OPENING else extract)
