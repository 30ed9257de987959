"""What goes with a claim."""

from dataclasses import replace

from pipeline.actuarial.projection.kernel import ON_CLAIM
from pipeline.actuarial.projection.products.parts import Parts
from pipeline.actuarial.projection.products.reinsurance import recoveries
from pipeline.actuarial.projection.streams import (
    Leg,
    Stream,
)


def with_handling(parts: Parts, claims: Stream) -> list[Stream]:
    """Claims, the cost of handling them, and the reinsurer's share."""
    cost = claims.scale * parts.assumed.expenses.claim_rate
    return [claims, replace(claims, flow="claim_expenses", scale=cost), *recoveries(parts, claims)]


def by_incidence(leg: Leg) -> list[Leg]:
    """A stream on only some months' disability claims needs a run-off, and so a leg, of its own."""
    dated = [each for each in leg.streams if each.timing == ON_CLAIM and each.index is not None]
    rest = [each for each in leg.streams if each.timing != ON_CLAIM or each.index is None]
    return [replace(leg, streams=rest), *(replace(leg, streams=[each]) for each in dated)]
