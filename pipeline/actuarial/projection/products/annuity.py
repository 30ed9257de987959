"""Lifetime and term annuities."""

import numpy as np

from pipeline.actuarial.projection.kernel import IN_ADVANCE
from pipeline.actuarial.projection.products.parts import Parts
from pipeline.actuarial.projection.streams import (
    Leg,
    Pattern,
    Stream,
)
from pipeline.actuarial.tables import Floats, Keys
from pipeline.actuarial.terms import Annuity


def annuity(parts: Parts, terms: Annuity) -> list[Leg]:
    """Certain for the guarantee; then x + r (y - xy), for lives x and y and reversion r."""
    profiles, book = parts.profiles, parts.profiles.book
    is_certain = (profiles.years < profiles.column("guarantee_years")) | (not terms.lifetime)

    def paying(when: Floats, share: Floats | float, policies: Floats | float) -> list[Stream]:
        amount, factor = parts.sum_insured * share, parts.indexation * when
        payments = Stream("annuities", IN_ADVANCE, amount, factor, pattern=Pattern.INSTALMENTS)
        return [payments, *parts.upkeep(policies, when), *parts.cover(amount, factor)]

    certain = [*parts.commencement(), *paying(is_certain * 1.0, 1.0, 1.0)]
    legs = [Leg(certain, exits=None if terms.lifetime else {})]
    if terms.lifetime:
        first, first_lives = _annuitant(parts, profiles.keys, is_loaded=True)
        second, second_lives = _annuitant(parts, profiles.second_life_keys, is_loaded=False)
        after, share, is_joint = ~is_certain, book.reversion_share, (book.reversion_share > 0) * 1.0
        legs += [
            Leg(
                paying(after * first_lives, 1.0, 1.0),
                first,
                exits={"mortality": (1 - first) * first_lives},
            ),
            Leg(paying(after * second_lives, share, is_joint), second),
            Leg(paying(after * first_lives * second_lives, -share, -is_joint), first * second),
        ]
    return legs


def _annuitant(parts: Parts, keys: Keys, is_loaded: bool) -> tuple[Floats, Floats]:
    """Monthly survival, and 1 for the years before the final age. The other life may outlast it."""
    age = keys["entry_half_years"] // 2 + parts.profiles.years
    is_living = age < (parts.terms.final_age or np.inf)
    survival = 1 - parts.chance(parts.assumed.mortality, is_loaded, keys)
    return np.where(is_living, survival, 0.0), is_living * 1.0
