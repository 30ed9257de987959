"""Term, TPD, trauma, endowment and whole of life."""

from dataclasses import replace

import numpy as np

from pipeline.actuarial.projection.kernel import AT_EXPIRY, AT_START
from pipeline.actuarial.projection.products.claims import with_handling
from pipeline.actuarial.projection.products.parts import Parts
from pipeline.actuarial.projection.products.premiums import regular_premiums
from pipeline.actuarial.projection.streams import (
    Leg,
    Stream,
)
from pipeline.actuarial.surrender import surrender_factors
from pipeline.actuarial.terms import LumpSum


def lump_sum(parts: Parts, terms: LumpSum) -> list[Leg]:
    profiles, assumed, book = parts.profiles, parts.assumed, parts.profiles.book
    survives, claims = np.ones((1, 1)), np.zeros((1, 1))
    events = {"death": assumed.mortality, "tpd": assumed.tpd, "trauma": assumed.trauma}
    chances = {}
    for event, decrement in events.items():
        is_covered = event in terms.covers
        chances[event] = happens = survives * parts.chance(decrement, is_loaded=is_covered)
        survives, claims = survives - happens, claims + happens * is_covered
    lapses = survives * parts.chance(assumed.lapses)
    benefit = parts.sum_insured + book.bonuses / profiles.today(parts.indexation)
    streams = [
        *parts.commencement(),
        *regular_premiums(parts, terms.premium_rates),
        *parts.upkeep(),
        *with_handling(parts, parts.on_exit("claims", benefit, claims * parts.indexation)),
        *parts.cover(benefit, parts.indexation),
    ]
    if terms.matures:
        streams.append(Stream("maturities", AT_EXPIRY, benefit, parts.indexation))
    if terms.surrender:
        value = surrender_factors(
            terms.surrender,
            profiles.table(terms.surrender.mortality, first_year=0),
            profiles.column("term_years")[:, 0],
            profiles.column("premium_years")[:, 0],
        )
        on_sum_insured = lapses * value.on_sum_insured * parts.indexation
        streams += [
            parts.on_exit("surrenders", parts.sum_insured, on_sum_insured),
            parts.on_exit("surrenders", book.bonuses, lapses * value.on_bonuses),
        ]
        if terms.bonus:
            base = benefit if terms.bonus.style == "compound" else parts.sum_insured
            streams += [
                parts.on_exit("bonus_base_claims", base, claims),
                Stream("bonus_base_claims", AT_EXPIRY, base),
                parts.on_exit("bonus_base_surrenders", base, lapses * value.on_bonuses),
                Stream("bonus_cost_base", AT_START, base, value.assurance),
            ]
    deaths, illness = chances["death"], chances["tpd"] + chances["trauma"]
    leg = parts.leg(streams, survives - lapses, lapses=lapses, mortality=deaths, morbidity=illness)
    if terms.covers == ("death",):
        return [leg]
    for_death = deaths * ("death" in terms.covers) / np.where(claims > 0, claims, 1.0)
    return [replace(leg, morbidity_share=1 - for_death)]
