"""The shape of a worked example, and of the adapter that runs one kind of them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pydantic import Field

from pipeline.strict import Amount, Settings

Figures = Mapping[str, float | Sequence[float]]
Runner = Callable[..., Figures]
"""Takes a case's inputs as typed keyword arguments. It adapts them and calculates nothing."""


class Expected(Settings):
    value: float | list[float]
    tolerance: Amount


class Case(Settings):
    title: str
    source: str
    kind: str
    inputs: dict[str, Any]
    expect: dict[str, Expected] = Field(min_length=1)
