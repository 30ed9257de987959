"""Investment-linked and investment account business."""

import numpy as np

from pipeline.actuarial.projection.kernel import AT_END, AT_EXPIRY, IN_ADVANCE
from pipeline.actuarial.projection.products.parts import Parts
from pipeline.actuarial.projection.streams import (
    Leg,
    Stream,
)
from pipeline.actuarial.terms import Account


def account(parts: Parts, terms: Account) -> list[Leg]:
    """The balance earns the forward rate and pays its fee, and then exits take it."""
    assumed, book = parts.assumed, parts.profiles.book
    earned, kept = parts.basis.discount.growth, 1 - terms.fee_rate / 12
    closing = np.cumprod(earned * kept)
    opening = np.concatenate([[1.0], closing[:-1]])
    balance = book.account_balance / opening[np.maximum(-book.duration, 0)]
    deaths = parts.chance(assumed.mortality)
    lapses = (1 - deaths) * parts.chance(assumed.lapses)
    cost = assumed.expenses.maintenance_balance_rate / 12
    streams = [
        *parts.commencement(),
        *parts.upkeep(),
        Stream("expenses", IN_ADVANCE, balance, cost, opening),
        Stream("fees", AT_END, balance, terms.fee_rate / 12, opening * earned),
        Stream("claims", AT_END, balance, deaths, closing),
        Stream("surrenders", AT_END, balance, lapses, closing),
        Stream("maturities", AT_EXPIRY, balance, 1.0, closing),
        *parts.cover(balance, 1.0, opening),
    ]
    return [parts.leg(streams, 1 - deaths - lapses, lapses=lapses, mortality=deaths)]
