"""Group risk schemes."""

from dataclasses import replace

from pipeline.actuarial.projection.kernel import AT_END
from pipeline.actuarial.projection.products.claims import with_handling
from pipeline.actuarial.projection.products.cover_costs import costs_of_cover
from pipeline.actuarial.projection.products.parts import Parts
from pipeline.actuarial.projection.products.premiums import regular_premiums
from pipeline.actuarial.projection.streams import (
    Leg,
    Stream,
)


def group_risk(parts: Parts) -> list[Leg]:
    """Claims are a loss ratio of the premium as it is earned."""
    premiums = regular_premiums(parts)
    earned = Stream("earned_premiums", AT_END, premiums[0].amount, parts.indexation / 12)
    claims = replace(earned, flow="claims", scale=parts.assumed.loss_ratio or 0.0)
    streams = [*parts.commencement(), *premiums, *parts.upkeep(), *costs_of_cover(parts), earned]
    streams += [*with_handling(parts, claims), *parts.cover(parts.sum_insured, parts.indexation)]
    lapses = parts.chance(parts.assumed.lapses)
    return [parts.leg(streams, 1 - lapses, lapses=lapses)]
