"""The part of a basis that says how a product group's claims reserves are estimated."""

from typing import Annotated, Literal

from pydantic import Field

from pipeline.strict import Multiple, Settings, Share, Source


class IbnrBasis(Settings):
    method: Literal["average_delay", "chain_ladder", "bornhuetter_ferguson", "expected_loss_ratio"]
    grain: Literal["yearly", "quarterly", "monthly"] = "yearly"
    origins: Annotated[int, Field(ge=1, le=600)] | None = None
    """How many origin periods the triangle has, ending at the valuation date."""
    loss_ratio: Multiple | None = None
    delay_months: Annotated[float, Field(ge=0, le=120)] | None = None


class ReserveBasis(Settings):
    source: Source
    admission_rate: Share | None = None
    """For a pending claim that has no probability of its own."""
    ibnr: IbnrBasis | None = None
