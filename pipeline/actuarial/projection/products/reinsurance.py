"""The reinsurer's premiums, commission and share of claims."""

from dataclasses import replace

from pipeline.actuarial.projection.products.parts import Parts
from pipeline.actuarial.projection.streams import (
    Stream,
)
from pipeline.actuarial.tables import Floats


def ceded_premiums(parts: Parts, amount: Floats, due: Floats) -> list[Stream]:
    """The ceded share of the office's premium, or of the cover x the treaty's loaded rates."""
    treaty, profiles = parts.treaty, parts.profiles
    if treaty is None:
        return []
    if treaty.premium_rates:
        amount = parts.sum_insured * (1 + profiles.book.loading)
        due = parts.indexation * profiles.table(treaty.premium_rates)
    first, later = parts.first_and_later(
        "reinsurance_premiums", amount * profiles.book.ceded_share, due * treaty.premium_scale
    )
    return [
        first,
        later,
        replace(first, flow="reinsurance_commissions", scale=treaty.initial_commission),
        replace(later, flow="reinsurance_commissions", scale=treaty.renewal_commission),
    ]


def recoveries(parts: Parts, claims: Stream) -> list[Stream]:
    if parts.treaty is None:
        return []
    ceded = claims.amount * parts.profiles.book.ceded_share
    return [replace(claims, flow="reinsurance_recoveries", amount=ceded)]
