"""What uncertain claims add to the profit shares of a group's schemes."""

from typing import Any

import numpy as np

from pipeline.assurance.books import Books
from pipeline.assurance.interest import Vector
from pipeline.assurance.participating import year
from pipeline.ingest.scenarios import read_scenarios

SCHEMES = "assurance/profit_share_schemes"
_DRAWS_AT_ONCE = 2_000_000
"""The seed gives the same claims only if they are drawn in the same batches."""


def extra_refunds(books: Books, group: str) -> Vector:
    """By scenario, the earned part of the year's refunds over those on mean claims.

    A refund is share x max(0, premium share x premium - claims).
    """
    assumed, products = year.assumed(books, group, "guarantees"), books.settings.products
    schemes = books.select(SCHEMES, group)
    premiums = sum(scheme.annual_premium for scheme in schemes)
    ibnr = books.total("claims_reserves", product_group=group, side="gross", reserve="ibnr")
    ibnr_rate = ibnr / premiums if premiums > 0 else 0.0
    sharing = [s for s in schemes if getattr(products[s.product].profit_share, "share", 0) > 0]

    multiples = None
    if name := assumed.scenario_file:
        (multiples,) = read_scenarios(books.office, name, books.day, "claims_multiple", 1)
    scenarios = assumed.scenarios if multiples is None else len(multiples)
    random, batch = np.random.default_rng(assumed.seed), max(_DRAWS_AT_ONCE // scenarios, 1)
    earned = np.zeros(scenarios)
    for first in range(0, len(sharing), batch):
        rows = [_scheme_year(books, each, ibnr_rate) for each in sharing[first : first + batch]]
        share, margin, unknown, elapsed = np.array(rows).T[:, :, None]
        if multiples is None:
            claims = _draw(random, unknown, assumed.claim_size, scenarios)
        else:
            claims = unknown * multiples
        extra = share * (np.maximum(margin - claims, 0) - np.maximum(margin - unknown, 0))
        earned += (extra * elapsed).sum(axis=0)
    return earned


def _scheme_year(books: Books, scheme: Any, ibnr_rate: float) -> tuple[float, float, float, float]:
    """Its share, its margin over known claims, its mean unknown claims, and the year elapsed.

    A negative IBNR is a fall in the known claims.
    """
    terms = books.settings.products[scheme.product].profit_share
    premium, elapsed = scheme.annual_premium, scheme.year_elapsed
    unreported = ibnr_rate * premium * elapsed
    to_come = books.basis().products[scheme.product].loss_ratio * premium * (1 - elapsed)
    margin = terms.premium_share * premium - scheme.reported_claims - min(unreported, 0.0)
    return terms.share, margin, max(unreported, 0.0) + to_come, elapsed


def _draw(random: np.random.Generator, means: Vector, size: Any, scenarios: int) -> Vector:
    """By scheme and scenario, the total of a Poisson number of gamma amounts."""
    counts = random.poisson(means / size.mean, (len(means), scenarios))
    if size.cv:
        return np.asarray(random.gamma(counts / size.cv**2, size.mean * size.cv**2))
    return np.asarray(counts * size.mean, float)
