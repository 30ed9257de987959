"""Disability income."""

from pipeline.actuarial.projection.continuance import Continuance
from pipeline.actuarial.projection.kernel import ON_CLAIM
from pipeline.actuarial.projection.products.claims import by_incidence, with_handling
from pipeline.actuarial.projection.products.cover_costs import costs_of_cover
from pipeline.actuarial.projection.products.lives import lapse_rates
from pipeline.actuarial.projection.products.parts import Parts
from pipeline.actuarial.projection.products.premiums import regular_premiums
from pipeline.actuarial.projection.streams import (
    IncomeClaims,
    Leg,
    Stream,
)
from pipeline.actuarial.terms import DisabilityIncome


def disability_income(parts: Parts, terms: DisabilityIncome, continuance: Continuance) -> list[Leg]:
    assumed = parts.assumed
    alive = 1 - parts.chance(assumed.mortality)
    incidence = alive * parts.chance(assumed.incidence, is_loaded=True)
    lapse_rate = parts.in_a_step(lapse_rates(parts.profiles, assumed))
    lapses = (alive - incidence) * lapse_rate
    survival = (alive - incidence) * (1 - lapse_rate)
    streams = [
        *parts.commencement(),
        *regular_premiums(parts, lapses),
        *costs_of_cover(parts),
        *parts.upkeep(),
        *with_handling(parts, Stream("claims", ON_CLAIM, parts.sum_insured / 12)),
        *parts.cover(parts.sum_insured, parts.indexation),
    ]
    income = IncomeClaims(
        incidence,
        parts.indexation,
        continuance.row,
        continuance.persistence,
        terms.claim_indexation,
        assumed.recovery_share or 0.0,
    )
    exits = {"lapses": lapses, "mortality": 1 - alive}
    return by_incidence(Leg(streams, survival, income=income, exits=exits))
