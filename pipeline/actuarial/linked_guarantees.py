"""What guarantees on investment-linked accounts cost, by policy and by scenario."""

from dataclasses import dataclass

import numpy as np

from pipeline.actuarial.guarantees import tail_weights
from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.projection.guaranteed import GuaranteedBook
from pipeline.actuarial.projection.packing import Layout
from pipeline.actuarial.projection.run import Projector
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import Account

BY_POLICY = ("death_guarantee", "maturity_guarantee", "pv_fees", "standard_error", "cte")


@dataclass(frozen=True)
class ValuedBook:
    by_policy: Floats
    """By [BY_POLICY, policy]."""
    by_scenario: Floats
    """By [cost, or fees less those projected, scenario]."""


def value_book(projector: Projector, book: Book, cte_level: float) -> ValuedBook:
    """Present values on the projector's one basis. `pv_fees` is of the fee on balances alone."""
    terms, (basis,) = projector.terms, projector.bases
    assert isinstance(terms, Account)
    guaranteed = GuaranteedBook(Layout.of(projector.profiles(book), terms), terms, basis)
    scenarios = guaranteed.surprises.shape[1]
    by_policy, by_scenario = np.zeros((len(BY_POLICY), len(book))), np.zeros((2, scenarios))
    tail = tail_weights(scenarios, cte_level)[::-1]
    for rows in guaranteed.chunks():
        values, projected_fees = guaranteed.value(rows)
        deaths, maturities, fees = values
        costs = deaths + maturities
        standard_error = costs.std(axis=1, ddof=1) / np.sqrt(scenarios)
        cte = (np.sort(costs) * tail).sum(axis=1) / tail.sum()
        by_policy[:, rows] = *values.mean(axis=2), standard_error, cte
        by_scenario += costs.sum(axis=0), fees.sum(axis=0) - projected_fees.sum()
    return ValuedBook(by_policy, by_scenario)
