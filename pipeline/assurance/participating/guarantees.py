"""The cost of each group's guarantees, over the very scenarios that its basis specifies."""

from collections.abc import Iterator
from math import ceil, sqrt

import numpy as np

from pipeline.assurance import interest
from pipeline.assurance.books import Books
from pipeline.assurance.figures import Figure, Part
from pipeline.assurance.interest import Vector
from pipeline.assurance.linked_guarantees import has_linked_guarantees
from pipeline.assurance.participating import payments, profit_shares, year
from pipeline.assurance.participating.bonuses import policies_on
from pipeline.assurance.participating.funds_in_scenarios import (
    Returns,
    shortfalls_on_accounts,
    shortfalls_on_policies,
)
from pipeline.ingest.scenarios import read_scenarios


def cost_of(books: Books, group: str) -> float:
    """The mean over the scenarios, and at least nil."""
    costs = costs_by_scenario(books, group)
    return 0.0 if costs is None else max(float(costs.mean()), 0.0)


def costs_by_scenario(books: Books, group: str) -> Vector | None:
    """None if the basis asks for none, or no policy is left."""
    return books.once(("costs of guarantees", group), _costs, books, group)


def _costs(books: Books, group: str) -> Vector | None:
    if not year.assumed(books, group, "guarantees"):
        return None
    paid, kind = payments.projected(books, group, "best_estimate"), year.terms_of(books, group).kind
    if not len(paid):
        return None
    if kind == "group_risk":
        return profit_shares.extra_refunds(books, group)

    is_participating = group in year.participating_groups(books)
    tax_rate = books.tax_rate(group) if is_participating else 0.0
    curve = interest.group_factors(books, group, books.day)
    returns = _returns(books, group, curve, tax_rate, years=ceil((paid.month.max() + 1) / 12))
    assets = books.total("vsa", "vsa", product_group=group)
    if kind == "lump_sum":
        return shortfalls_on_policies(policies_on(books, group, "best_estimate"), assets, returns)

    participation = (year.shareholder_share(books, group), tax_rate) if is_participating else None
    if not is_participating:
        assets = sum(_held(books, group, c) for c in ("account_balances", "fluctuation_reserve"))
    smoothing_years = year.assumed(books, group, "crediting").smoothing_years
    fund = (paid, curve, assets, smoothing_years, participation)
    # A shortfall that comes even when every return is as expected is in the liability already.
    certain = shortfalls_on_accounts(*fund, lambda start, end: np.ones(1))
    return shortfalls_on_accounts(*fund, returns) - certain


def _returns(books: Books, group: str, curve: Vector, tax_rate: float, years: int) -> Returns:
    assumed = year.assumed(books, group, "guarantees")
    random = np.random.default_rng(assumed.seed)

    def lognormal(start: int, end: int) -> Vector:
        """exp(sZ - s^2 / 2), where s is the step's volatility after tax."""
        spread = assumed.volatility * (1 - tax_rate) * sqrt((end - start) / 12)
        return np.asarray(
            np.exp(spread * random.standard_normal(assumed.scenarios) - spread**2 / 2)
        )

    if not assumed.scenario_file:
        return lognormal
    yearly = read_scenarios(books.office, assumed.scenario_file, books.day, "return", years)
    monthly = (1 + yearly * (1 - tax_rate)) ** (1 / 12)

    def given(start: int, end: int) -> Vector:
        """Each year's return is earned evenly through it."""
        growth = monthly[np.arange(start, end) // 12].prod(axis=0)
        return np.asarray(growth * curve[end] / curve[start])

    return given


def _held(books: Books, group: str, component: str) -> float:
    return books.total(
        "liability_components", product_group=group, side="gross", component=component
    )


def work(books: Books) -> Iterator[Figure]:
    for group in sorted(books.settings.product_groups):
        if has_linked_guarantees(books, group):
            continue
        costs, cost = costs_by_scenario(books, group), cost_of(books, group)
        held = _held(books, group, "cost_of_guarantees")
        if costs is not None or held:
            yield Figure(group, "cost of guarantees", cost, held, component="cost_of_guarantees")
        if costs is not None:
            shown = year.published(books, "guarantees", "cost", product_group=group)
            yield Figure(group, "cost in the table of guarantees", cost, shown)
            shown = year.published(books, "guarantees", "standard_error", product_group=group)
            yield Figure(group, "standard error", sqrt(costs.var(ddof=1) / len(costs)), shown)


PART = Part(
    "guarantees",
    work,
    reads=(
        *(payments.SOURCE, profit_shares.SCHEMES, "opening_position", "claims_reserves"),
        *("vsa", "liability_components", "guarantees"),
    ),
    where_to_look="the table guarantees; in pipeline/actuarial/, guarantees.py, profit_shares.py "
    "and scenarios.py",
)
