"""The base of every settings model, and the kinds of number that they share.

A docstring under a model's field is that setting's meaning, in the schemas and the reference.
"""

from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


class Settings(BaseModel):
    """Frozen, and refuses keys that it does not know."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        validate_by_name=True,
    )


class SettingError(ValueError):
    """What a validator raises. `at` leads from the block that it checks to the line at fault."""

    def __init__(self, problem: str, remedy: str, at: Sequence[str | int] = ()) -> None:
        super().__init__(f"{problem}. {remedy}")
        self.problem, self.remedy, self.at = problem, remedy, at


def _number(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("a number is needed here, not yes or no")
    if isinstance(value, str) and value.strip().endswith("%"):
        with suppress(ValueError):
            return float(value.strip()[:-1]) / 100
    return value


Number = Annotated[float, BeforeValidator(_number)]
Share = Annotated[Number, Field(ge=0, le=1)]
"""A probability or a proportion."""
Rate = Annotated[Number, Field(ge=-0.1, le=0.25)]
"""A yearly rate of interest, inflation or growth."""
Multiple = Annotated[Number, Field(ge=0, le=5)]
"""A scale on a table or a premium, where 1 is 100%."""
Amount = Annotated[Number, Field(ge=0)]
Money = Annotated[Decimal, Field(decimal_places=2, max_digits=18)]
Source = Annotated[
    str, Field(min_length=1, description="Where these figures came from, for the auditor.")
]
