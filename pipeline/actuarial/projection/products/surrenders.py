"""What a lump sum pays on surrender, and the bases on which its future bonuses are valued."""

from dataclasses import replace

import numpy as np

from pipeline.actuarial.projection.kernel import AT_EXPIRY, AT_START
from pipeline.actuarial.projection.products.parts import Parts
from pipeline.actuarial.projection.profiles import Profiles
from pipeline.actuarial.projection.streams import Stream
from pipeline.actuarial.surrender import SurrenderFactors, surrender_factors
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import LumpSum


def surrender_values(profiles: Profiles, terms: LumpSum) -> SurrenderFactors | None:
    """Net premium values are on the first death of joint lives. Tables go by the first life."""
    if not (basis := terms.surrender):
        return None
    premium_years = profiles.column("premium_years")
    if basis.mortality:
        first = profiles.table(basis.mortality, first_year=0)
        dies = first + (1 - first) * profiles.second_life_rates(basis.mortality)
        term = profiles.column("term_years")[:, 0]
        return surrender_factors(basis, dies, term, premium_years[:, 0], terms.matures)
    assert basis.table
    values = profiles.table(basis.table)
    if basis.paid_up_table:
        values = np.where(premium_years == 0, profiles.table(basis.paid_up_table), values)
    on_bonuses = profiles.table(basis.bonus_table) if basis.bonus_table else np.zeros(values.shape)
    return SurrenderFactors.of(basis, values, on_bonuses)


def surrenders(parts: Parts, value: SurrenderFactors, lapses: Floats) -> Stream:
    """Of the sum insured, without bonuses."""
    factor = lapses * value.on_sum_insured * parts.indexation
    stream = parts.on_exit("surrenders", parts.sum_insured, factor)
    return replace(stream, schedule=parts.cover_schedule)


def bonus_streams(
    parts: Parts, terms: LumpSum, value: SurrenderFactors, claims: Floats, lapses: Floats
) -> list[Stream]:
    """Attached bonuses that are surrendered, and what a future bonus rate is a rate on."""
    bonuses, surrendered = parts.profiles.book.bonuses, lapses * value.on_bonuses
    attached = parts.on_exit("surrenders", bonuses, surrendered)
    if not terms.bonus:
        return [attached]
    base = parts.sum_insured + bonuses * (terms.bonus.style == "compound")
    return [
        attached,
        parts.on_exit("bonus_base_claims", base, claims),
        *[Stream("bonus_base_claims", AT_EXPIRY, base)] * terms.matures,
        parts.on_exit("bonus_base_surrenders", base, surrendered),
        Stream("bonus_cost_base", AT_START, base, value.assurance),
    ]
