"""What goes with a claim."""

from dataclasses import replace

from pipeline.actuarial.projection.products.parts import Parts
from pipeline.actuarial.projection.products.reinsurance import recoveries
from pipeline.actuarial.projection.streams import (
    Stream,
)


def with_handling(parts: Parts, claims: Stream) -> list[Stream]:
    """Claims, the cost of handling them, and the reinsurer's share."""
    cost = claims.scale * parts.assumed.expenses.claim_rate
    return [claims, replace(claims, flow="claim_expenses", scale=cost), *recoveries(parts, claims)]
