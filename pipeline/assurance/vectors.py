"""The rows of `cash_flows`, added up by month and valued."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np
import pyarrow.compute as pc

from pipeline.assurance.books import Books
from pipeline.assurance.interest import MONTHS, Vector

Signs = Mapping[str, float]
CLAIMS = {"claims": 1.0, "annuities": 1.0}
RECOVERIES = {"reinsurance_recoveries": 1.0}
RUNNING_COSTS = {"expenses": 1.0, "claim_expenses": 1.0}
COSTS = RUNNING_COSTS | dict.fromkeys(
    ("acquisition_expenses", "initial_commissions", "renewal_commissions", "stamp_duty"), 1.0
)
COSTS["clawbacks"] = -1.0


def vectors(books: Books, product: str, table: str = "cash_flows") -> list[Any]:
    """The product's rows, each with its monthly `amounts`."""
    return books.once(("vectors", table), _by_product, books, table).get(product, [])


def _by_product(books: Books, table: str) -> dict[str, list[Any]]:
    held = books.store.arrow(table)
    amounts = pc.list_flatten(held["amounts"]).to_numpy()
    lengths = pc.list_value_length(held["amounts"]).to_pylist()
    labels = held.drop_columns("amounts").to_pydict()
    rows, start = defaultdict(list), 0
    for length, *cells in zip(lengths, *labels.values(), strict=True):
        row = SimpleNamespace(amounts=amounts[start : start + length])
        vars(row).update(zip(labels, cells, strict=True))
        rows[row.product].append(row)
        start += length
    return rows


def monthly(rows: Iterable[Any], signs: Signs) -> Vector:
    """These flows together, by [start or end of the month, month]."""
    total = np.zeros((2, MONTHS))
    for row in rows if signs else ():
        if row.flow in signs:
            total[int(row.timing == "end"), : len(row.amounts)] += signs[row.flow] * row.amounts
    return total


def discounted(payments: Vector, factors: Vector) -> Vector:
    """Today's value of each month's payments."""
    return payments[..., 0, :] * factors[:-1] + payments[..., 1, :] * factors[1:]


def value(rows: Iterable[Any], signs: Signs, factors: Vector) -> float:
    return float(discounted(monthly(rows, signs), factors).sum())


def still_to_come(payments: Vector, factors: Vector) -> Vector:
    """At the start of each month, the value then of that month's payments and all later ones."""
    return np.cumsum(discounted(payments, factors)[::-1])[::-1] / factors[:-1]


def elapsed(months: float) -> Vector:
    """The part of each month that falls within the first `months`."""
    return np.clip(months - np.arange(MONTHS), 0.0, 1.0)


def products_of(books: Books, group: str) -> dict[str, Any]:
    return {name: terms for name, terms in books.settings.products.items() if terms.group == group}


def risk_driver(books: Books, group: str, side: str) -> Signs:
    """The flows that the group's risk adjustment for remaining coverage is a rate on."""
    products = products_of(books, group).values()
    if side == "reinsured":
        return RECOVERIES
    if any(terms.kind == "account" for terms in products):
        return {"fees": 1.0, "expenses": 1.0, "death_strain": 1.0, "guarantee_payments": 1.0}
    if books.settings.product_groups[group].method == "investment_contract":
        return {"expenses": 1.0}
    is_savings = any(terms.kind == "lump_sum" and terms.matures for terms in products)
    return CLAIMS | {"expenses": 1.0} if is_savings else CLAIMS
