"""Guarantees on investment-linked accounts: the drawn policies', and each group's total."""

from collections.abc import Iterator
from math import sqrt
from typing import Any

import numpy as np

from pipeline.assurance.books import Books
from pipeline.assurance.figures import Figure, Part
from pipeline.assurance.interest import Vector, group_factors
from pipeline.assurance.projection.bases import basis_of
from pipeline.assurance.projection.benefit import DAY, benefit_of
from pipeline.assurance.projection.guarantee import Worked, returns, roll
from pipeline.assurance.projection.months import Months
from pipeline.assurance.projection.sample import sample_of
from pipeline.assurance.rates import office_tables
from pipeline.assurance.vectors import COSTS, products_of, value, vectors

ALL_OF = 100
"""A group with no more guaranteed benefits than this has them all worked again."""
_LISTED, _TOTALS = "assurance/guaranteed_benefits", "assurance/guarantee_totals"


def has_linked_guarantees(books: Books, group: str) -> bool:
    return any(getattr(terms, "guarantee", None) for terms in products_of(books, group).values())


def work(books: Books) -> Iterator[Figure]:
    for group in sorted(books.settings.product_groups):
        if has_linked_guarantees(books, group):
            yield from _group(books, group)


def _group(books: Books, group: str) -> Iterator[Figure]:
    def held(*components: str) -> float:
        rows = books.rows("liability_components", product_group=group, side="gross")
        return float(sum(row.amount for row in rows if row.component in components))

    products = sorted(products_of(books, group))
    (totals,) = books.select(_TOTALS, products)
    reserve, name = held("cost_of_guarantees"), "cost_of_guarantees"
    if not totals.listed:
        yield Figure(group, "reserve for guarantees", 0.0, reserve, component=name)
        return
    assumed = books.basis().product_groups[group].guarantees
    scenarios = books.rows("guarantee_scenarios", product_group=group)
    costs, extra_fees = np.array([(row.cost, row.extra_fees) for row in scenarios]).T
    curve = group_factors(books, group, books.day)
    flows = [r for each in products for r in vectors(books, each) if r.basis == "best_estimate"]
    margins = value(flows, {"fees": 1}, curve) - value(flows, COSTS | {"death_strain": 1}, curve)
    margins += held("deferred_entry_fees", "onerous_provision")
    net = _cte(costs - margins - extra_fees, assumed.cte_level)
    reserves = {
        "mean": costs.mean(),
        "component": _cte(costs, assumed.cte_level),
        "whole_contract": max(net - held("deferred_acquisition_costs"), 0.0),
    }
    yield Figure(
        group, "reserve for guarantees", reserves[assumed.reserve], reserve, component=name
    )
    shown = [*books.rows("guarantees", product_group=group), None][0]
    for column, worked in (
        ("cost", reserves["mean"]),
        ("standard_error", _standard_error(costs)),
        ("component_reserve", reserves["component"]),
        ("whole_contract_reserve", reserves["whole_contract"]),
    ):
        published = shown and float(getattr(shown, column))
        yield Figure(group, f"{column} in the table of guarantees", worked, published)
    yield Figure(group, "guaranteed benefits valued", totals.listed, totals.valued, 0.0)
    yield Figure(group, "total of the policies' guarantees", costs.mean(), totals.cost)
    projected = value(flows, {"guarantee_payments": 1}, curve)
    yield Figure(group, "value of the projected guarantee payments", costs.mean(), projected)
    yield from _policies(books, group, costs, assumed.cte_level, totals.listed <= ALL_OF)


def _policies(
    books: Books, group: str, group_costs: Vector, level: float, is_small: bool
) -> Iterator[Figure]:
    products = sorted(products_of(books, group))
    drawn = [each.row.policy_id for each in sample_of(books).drawn]
    total = np.zeros(1)
    for row in books.select(_LISTED, products, None if is_small else drawn):
        worked = _worked(books, row)
        costs = worked.deaths + worked.maturities
        total = total + costs
        label = f"policy {row.policy_id}" + f", benefit {row.benefit_id}" * bool(row.benefit_id)
        for column, amount in (
            ("death_guarantee", worked.deaths.mean()),
            ("maturity_guarantee", worked.maturities.mean()),
            ("pv_fees", worked.fees.mean()),
            ("standard_error", _standard_error(costs)),
            ("cte", _cte(costs, level)),
        ):
            yield Figure(group, f"{column} of {label}", amount, getattr(row, column), 0.005)
    if is_small:
        yield Figure(group, "mean cost of every policy", total.mean(), group_costs.mean())
        yield Figure(group, "CTE of every policy", _cte(total, level), _cte(group_costs, level))


def _worked(books: Books, row: Any) -> Worked:
    terms, name = books.settings.products[row.product], "best_estimate"
    basis = books.once(("basis", row.product, name), basis_of, books, row.product, name)
    benefit = benefit_of(row, terms, books.day + DAY)
    months = Months(benefit, terms, None, basis, office_tables(books))
    return roll(months, row.guaranteed_amount, returns(books, months, name))


def _standard_error(costs: Vector) -> float:
    return sqrt(costs.var(ddof=1) / len(costs))


def _cte(costs: Vector, level: float) -> float:
    """The mean of the worst 1 - `level` of the scenarios. The last of them may count in part."""
    worst, count = sorted(costs.tolist(), reverse=True), (1 - level) * len(costs)
    whole = min(int(count), len(worst) - 1)
    return float((sum(worst[:whole]) + (count - whole) * worst[whole]) / count)


PART = Part(
    "linked_guarantees",
    work,
    (
        *(_LISTED, _TOTALS, "assurance/benefit_strata", "assurance/drawn_benefits"),
        *("guarantee_scenarios", "guarantees", "liability_components", "cash_flows"),
    ),
    "policy_guarantees, guarantee_scenarios and guarantees; in pipeline/actuarial/, "
    "projection/guaranteed.py and linked_reserve.py",
)
