"""Term, TPD, trauma, endowment and whole of life."""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.actuarial.projection import conversions
from pipeline.actuarial.projection.kernel import AT_EXPIRY
from pipeline.actuarial.projection.products.accidents import accident_claims
from pipeline.actuarial.projection.products.claims import with_handling
from pipeline.actuarial.projection.products.cover_costs import costs_of_cover
from pipeline.actuarial.projection.products.lives import (
    first_event_rates,
    lapse_rates,
    pays_premiums,
)
from pipeline.actuarial.projection.products.parts import Parts
from pipeline.actuarial.projection.products.premiums import regular_premiums
from pipeline.actuarial.projection.products.reinsurance import ceded_premiums
from pipeline.actuarial.projection.products.surrenders import (
    bonus_streams,
    surrender_values,
    surrenders,
)
from pipeline.actuarial.projection.products.waiver import Waiver
from pipeline.actuarial.projection.profiles import ProjectionError
from pipeline.actuarial.projection.schedules import Schedule
from pipeline.actuarial.projection.streams import Leg, Stream
from pipeline.actuarial.surrender import SurrenderFactors
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import LumpSum


@dataclass(frozen=True)
class Chances:
    """In one step, by [profile, policy year]. Each event is among the survivors of the last."""

    deaths: Floats
    illness: Floats
    claims: Floats
    survives: Floats
    """All but lapses."""
    lapse_rate: Floats
    value: SurrenderFactors | None
    waiver: Waiver | None

    @property
    def lapses(self) -> Floats:
        return self.survives * self.lapse_rate

    @classmethod
    def of(cls, parts: Parts, terms: LumpSum) -> "Chances":
        profiles, assumed = parts.profiles, parts.assumed
        survives, claims, nil = np.ones((1, 1)), np.zeros((1, 1)), np.zeros((1, 1))
        events = {"death": assumed.mortality, "tpd": assumed.tpd, "trauma": assumed.trauma}
        chances = {}
        for event, decrement in events.items():
            is_covered = event in terms.covers
            rates = first_event_rates(profiles, decrement, is_covered) if decrement else nil
            chances[event] = happens = survives * parts.in_a_step(rates)
            survives, claims = survives - happens, claims + happens * is_covered
        value = surrender_values(profiles, terms)
        yearly = lapse_rates(profiles, assumed, value.pays if value else False)
        illness = chances["tpd"] + chances["trauma"]
        waiver, lapse_rate = Waiver.of(profiles, terms, assumed), parts.in_a_step(yearly)
        lapse_rate = lapse_rate * waiver.active if waiver else lapse_rate
        return cls(chances["death"], illness, claims, survives, lapse_rate, value, waiver)


def lump_sum(parts: Parts, terms: LumpSum) -> list[Leg]:
    chances = Chances.of(parts, terms)
    deaths, claims, lapses = chances.deaths, chances.claims, chances.lapses
    streams = [
        *parts.commencement(),
        *regular_premiums(parts, lapses, chances.waiver),
        *parts.upkeep(),
        *_benefits(parts, terms, chances),
    ]
    for accidents in accident_claims(parts, terms, deaths):
        streams += with_handling(parts, accidents)
    if terms.paid_up and chances.value:
        # A lapse that converts takes no cash.
        forgone = surrenders(parts, chances.value, -chances.survives * _converting(parts, chances))
        qualifies = conversions.qualifying(parts.profiles.book, terms.paid_up)
        streams.append(replace(forgone, schedule=qualifies))
    exits = {"lapses": lapses, "mortality": deaths, "morbidity": chances.illness}
    legs = [parts.leg(streams, chances.survives - lapses, **exits)]
    if terms.paid_up:
        legs.append(_paid_up_leg(parts, terms))
    if terms.covers == ("death",):
        return legs
    for_death = deaths * ("death" in terms.covers) / np.where(claims > 0, claims, 1.0)
    return [replace(leg, morbidity_share=1 - for_death) for leg in legs]


def _benefits(parts: Parts, terms: LumpSum, chances: Chances) -> list[Stream]:
    profiles = parts.profiles
    benefit = parts.sum_insured + profiles.book.bonuses / profiles.today(parts.indexation)
    claims = parts.on_exit("claims", benefit, chances.claims * parts.indexation)
    streams = [
        *with_handling(parts, replace(claims, schedule=parts.cover_schedule)),
        *parts.cover(benefit, parts.indexation),
        *costs_of_cover(parts),
    ]
    if terms.matures:
        streams.append(Stream("maturities", AT_EXPIRY, benefit, parts.indexation))
    if chances.value:
        streams.append(surrenders(parts, chances.value, chances.lapses))
        streams += bonus_streams(parts, terms, chances.value, chances.claims, chances.lapses)
    return streams


def _converting(parts: Parts, chances: Chances) -> Floats:
    """Where there is no surrender value to take instead, every lapse converts if it can."""
    share = parts.assumed.paid_up_share if chances.value else 1.0
    if share is None:
        raise ProjectionError(0, "its product's paid_up terms need a paid_up_share in the basis")
    return np.where(pays_premiums(parts.profiles), chances.lapse_rate * share, 0.0)


def as_paid_up(parts: Parts) -> Parts:
    """The same policies with nothing more to pay. One that has expired has no cover to keep."""
    book = parts.profiles.book
    book = replace(
        book,
        premium_years=np.zeros_like(book.premium_years),
        sum_insured=book.sum_insured * (book.remaining_months > 0),
    )
    return replace(parts, profiles=replace(parts.profiles, book=book))


def converted(parts: Parts, terms: LumpSum) -> conversions.Converted:
    """Over both periods of the basis, since they share each schedule."""
    assert terms.paid_up
    basis, periods = parts.basis, []
    for assumed in filter(None, (basis.first_period, basis.assumed)):
        then = replace(parts, assumed=assumed)
        paying, paid_up = Chances.of(then, terms), Chances.of(as_paid_up(then), terms)
        converting = _converting(then, paying)
        periods.append(conversions.Lapses(paying.lapse_rate, converting, paid_up.lapse_rate))
    return conversions.converted(parts.profiles, terms.paid_up, periods, basis.first_months)


def _paid_up_leg(parts: Parts, terms: LumpSum) -> Leg:
    """Those that convert from today on are valued as paid-up rows are, for the cover kept."""
    kept, paid_up = converted(parts, terms), as_paid_up(parts)
    chances, nil = Chances.of(paid_up, terms), np.zeros((1, 1))
    on_cover = [*_benefits(paid_up, terms, chances), *ceded_premiums(paid_up, nil[0], nil)]
    at_expiry = Schedule(kept.cover.values, kept.cover.start + 1)
    streams = [
        *(replace(each, schedule=kept.policies) for each in paid_up.upkeep()),
        *(
            replace(each, schedule=at_expiry if each.timing == AT_EXPIRY else kept.cover)
            for each in on_cover
        ),
    ]
    return Leg(streams, chances.survives)
