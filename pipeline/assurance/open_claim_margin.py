"""The option that solves the margin on annuities, or on claims in payment, again.

1 + margin = what was held for the expected payments, with its margins / the actual payments. Each
is the period's payments and those still to come, on the old basis, valued at the opening date.
"""

import numpy as np

from pipeline.assurance.books import Books, plain
from pipeline.assurance.brought_forward import opening
from pipeline.assurance.interest import Vector
from pipeline.assurance.margin_values import (
    group_flows,
    opening_factors,
    products_of,
    todays_factors,
)
from pipeline.office.analysis_settings import read_analysis_settings

READS = ("assurance/margin_annuities_paid", "open_claim_values", "open_claim_margins")


def margin(books: Books, group: str) -> float | None:
    """None if the group does not take the option."""
    if group not in _options(books):
        return None
    solve = _on_annuities if _is_annuities(books, group) else _on_claims
    return books.once((margin, group), solve, books, group)


def added_to_annuities(books: Books, group: str) -> float:
    """(The new margin - the opening one) x last year's annuities on basis 1. The reset pools it."""
    if (solved := margin(books, group)) is None or not _is_annuities(books, group):
        return 0.0
    to_come = group_flows(books, group, "basis_1", is_new=False)
    change = solved - opening(books).of_group(group, "profit_margin")
    return change * to_come.value("annuities", todays_factors(books, group))


def held_on_claims(books: Books, group: str, side: str) -> float:
    """Margin x the benefits in payment, or the reinsurer's share. It stands outside the reset."""
    if (solved := margin(books, group)) is None or _is_annuities(books, group):
        return 0.0
    column = "benefits" if side == "gross" else "reinsured"
    return solved * books.total("open_claim_values", column, product_group=group, reserve="cicp")


def _on_annuities(books: Books, group: str) -> float:
    factors = opening_factors(books, group)
    expected = group_flows(books, group, "expected", is_new=False)
    so_far = expected.of("annuities") * np.clip(books.months - expected.month, 0, 1)
    paid = books.store.value("assurance/margin_annuities_paid", list(products_of(books, group)))
    actual = float(paid) * _average(so_far, factors[expected.due])
    to_come = group_flows(books, group, "basis_1", is_new=False)
    actual += _later_value(
        to_come.of("annuities"), to_come.due.astype(float) + books.months, factors
    )
    opening_margin = opening(books).of_group(group, "profit_margin")
    return _solved(expected.value("annuities", factors) * (1 + opening_margin), actual)


def _on_claims(books: Books, group: str) -> float:
    return books.total("open_claim_margins", "margin", product_group=group, side="gross")


def _solved(held: float, actual: float) -> float:
    return max(held / actual - 1, 0.0) if actual > 0 else 0.0


def _average(expected: Vector, factors: Vector) -> float:
    """Actual payments are discounted as the expected ones are."""
    return float((expected * factors).sum() / expected.sum()) if expected.sum() else 1.0


def _later_value(amounts: Vector, months: Vector, factors: Vector) -> float:
    """Of amounts that are due at any times, with a constant forward rate within each month."""
    logs = np.interp(months, np.arange(len(factors)), np.log(factors))
    return float((amounts * np.exp(logs)).sum())


def _is_annuities(books: Books, group: str) -> bool:
    return all(terms.kind == "annuity" for terms in products_of(books, group).values())


def _options(books: Books) -> dict[str, float]:
    """The groups that take it, with the margin on their claims at take-on."""

    def read() -> dict[str, float]:
        chosen = plain(read_analysis_settings(books.office).open_claim_margin)
        return {group: option.take_on_margin for group, option in chosen.items()}

    return books.once(_options, read)
