"""Each scheme's profit share: what has accrued, and what is expected to.

A scheme year refunds share x max(0, premium share x premium - claims).
"""

from dataclasses import dataclass
from math import sqrt
from typing import Any

import numpy as np
import scipy

from pipeline.assurance.books import Books
from pipeline.assurance.interest import Vector
from pipeline.assurance.volumes import admission_rates, products_of
from pipeline.ingest.scenarios import read_scenarios

SCHEMES, CONTRACTS = "assurance/schemes", "assurance/scheme_contracts"
READS = (SCHEMES, CONTRACTS, "claims_reserves")


@dataclass(frozen=True)
class Refunds:
    """One scheme's."""

    contract: Any
    accrued: float
    to_accrue: float
    """In its current year."""
    yearly: float
    """Of a year that has yet to begin."""

    @property
    def months(self) -> range:
        """The policy months that it has still to earn premium in."""
        return range(max(self.contract.duration, 0), self.contract.term_months)

    @property
    def first_later_month(self) -> int:
        """The policy month with which the first year that has yet to begin starts."""
        last_begun = self.contract.duration - (not self.contract.is_part_month)
        return int(max(last_begun // 12 + 1, 0) * 12)

    def months_in(self, part: str) -> range:
        """`all` of them, those `before` the next anniversary, or those `after` it."""
        months, anniversary = self.months, max(self.first_later_month, 12)
        if part == "before":
            return range(months.start, min(anniversary, months.stop))
        return range(anniversary, months.stop) if part == "after" else months


def later_refunds(schemes: list[Refunds], earned_premiums: float, part: str = "all") -> float:
    """Of the years yet to begin: the value of the premiums to be earned x the share refunded."""
    refunded = earned = 0.0
    for scheme in schemes:
        months = scheme.months_in(part)
        earned += scheme.contract.premium * len(months)
        later = range(max(months.start, scheme.first_later_month), months.stop)
        refunded += scheme.yearly * len(later)
    return earned_premiums * refunded / earned if earned else 0.0


def current_years(books: Books, group: str) -> list[Any]:
    products = products_of(books, group)
    return [row for row in books.once(SCHEMES, _read_schemes, books) if row.product in products]


def _read_schemes(books: Books) -> list[Any]:
    products, rates = books.settings.products.items(), admission_rates(books)
    payments = {name: t.payments_per_year for name, t in products if t.kind == "group_risk"}
    terms = (list(payments), list(payments.values()), list(rates), list(rates.values()))
    return books.select(SCHEMES, books.day, *terms)


def refunds_of(books: Books, group: str) -> list[Refunds]:
    """None at all unless one of the group's products has a profit share."""
    products = (books.settings.products[name] for name in products_of(books, group))
    if not any(getattr(terms, "profit_share", None) for terms in products):
        return []
    return books.once((CONTRACTS, group), _refunds_of, books, group)


def _refunds_of(books: Books, group: str) -> list[Refunds]:
    """The group's IBNR falls on each scheme by its premium, for the part of its year gone by."""
    years = {(row.policy_id, row.benefit_id): row for row in current_years(books, group)}
    ibnr = books.total("claims_reserves", product_group=group, side="gross", reserve="ibnr")
    premiums = sum(row.premium for row in years.values())
    ibnr_rate = ibnr / premiums if premiums > 0 else 0.0
    return [
        _refunds(books, group, each, years.get((each.policy_id, each.benefit_id)), ibnr_rate)
        for each in books.select(CONTRACTS, group)
    ]


def _refunds(books: Books, group: str, contract: Any, year: Any, ibnr_rate: float) -> Refunds:
    """The liability holds what has accrued, and the elapsed part of what uncertainty adds."""
    terms = books.settings.products[contract.product].profit_share
    if not (terms and terms.share):
        return Refunds(contract, 0.0, 0.0, 0.0)
    allowance = terms.premium_share * contract.premium
    claims = books.basis().products[contract.product].loss_ratio * contract.premium
    yearly = terms.share * _mean_profit(books, group, allowance, claims)
    if year is None:
        return Refunds(contract, 0.0, 0.0, yearly)
    unreported, to_come = ibnr_rate * year.premium * year.elapsed, claims * (1 - year.elapsed)
    accrued = terms.share * max(allowance * year.elapsed - year.reported - unreported, 0.0)
    # A negative IBNR is a fall in the known claims.
    left, unknown = allowance - year.reported - min(unreported, 0), max(unreported, 0) + to_come
    expected = terms.share * _mean_profit(books, group, left, unknown)
    held = accrued + year.elapsed * (expected - terms.share * max(left - unknown, 0.0))
    return Refunds(contract, accrued, expected - held, yearly)


def _mean_profit(books: Books, group: str, allowance: float, claims: float) -> float:
    """The mean of max(0, allowance - claims): allowance - mean claims + the mean excess over it."""
    assumed = getattr(books.basis().product_groups.get(group), "guarantees", None)
    if not assumed or allowance <= 0 or not claims:
        return max(allowance - claims, 0.0)
    if name := assumed.scenario_file:
        file = (books.office, name, books.day, "claims_multiple", 1)
        multiples: Vector = books.once((name, "multiples"), read_scenarios, *file)[0]
        return float(np.maximum(allowance - claims * multiples, 0).mean())
    special, size = scipy.special, assumed.claim_size
    usual = claims / size.mean
    reach = 10 * sqrt(usual) + 15
    counts = np.arange(max(int(usual - reach), 1), usual + reach)
    chances = special.pdtrc(counts - 1, usual) - special.pdtrc(counts, usual)
    excess = np.maximum(counts * size.mean - allowance, 0)
    if size.cv:
        shape, limit = counts / size.cv**2, allowance / (size.mean * size.cv**2)
        excess = counts * size.mean * special.gammaincc(shape + 1, limit)
        excess -= allowance * special.gammaincc(shape, limit)
    return allowance - claims + float(chances @ excess)
