"""The base of every settings model, and the kinds of number that they share."""

from decimal import Decimal
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field


class Settings(BaseModel):
    """Frozen, and refuses keys that it does not know."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        validate_by_name=True,
    )


def _number(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("a number is needed here, not yes or no")
    if isinstance(value, str) and value.strip().endswith("%"):
        return float(value.strip()[:-1]) / 100
    return value


def _within(low: float, high: float) -> AfterValidator:
    def check(value: float) -> float:
        if low <= value <= high:
            return value
        problem = f"{value:g} is outside {low:g} to {high:g}"
        if low <= value / 100 <= high:
            problem += f"; for {value:g}% write {value / 100:g}"
        raise ValueError(problem)

    return AfterValidator(check)


Number = Annotated[float, BeforeValidator(_number)]
Share = Annotated[Number, _within(0, 1)]
"""A probability or a proportion."""
Rate = Annotated[Number, _within(-0.1, 0.25)]
"""A yearly rate of interest, inflation or growth."""
Multiple = Annotated[Number, _within(0, 5)]
"""A scale on a table or a premium, where 1 is 100%."""
Amount = Annotated[Number, Field(ge=0)]
Money = Annotated[Decimal, Field(decimal_places=2, max_digits=18)]
Source = Annotated[str, Field(min_length=1)]
"""Where an assumption came from, for the auditor."""
