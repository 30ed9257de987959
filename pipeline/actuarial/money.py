"""The type of a result that is published in whole cents."""

from typing import Annotated

Cents = Annotated[float, "rounded as it is written to its table"]
