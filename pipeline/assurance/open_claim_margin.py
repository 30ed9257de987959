"""The option that solves the margin on annuities, or on claims in payment, again.

1 + margin = what was held for the expected payments, with its margins / the actual payments. Each
is the period's payments and those still to come, on the old basis, valued at the opening date.
"""

from datetime import date

import numpy as np

from pipeline.assurance import interest
from pipeline.assurance.books import Books, plain
from pipeline.assurance.brought_forward import opening, regrouped
from pipeline.assurance.claims_in_payment import benefits_to_come
from pipeline.assurance.interest import Vector
from pipeline.assurance.margin_values import (
    group_flows,
    opening_factors,
    products_of,
    todays_factors,
)
from pipeline.office.analysis_settings import read_analysis_settings

READS = (
    *("assurance/margin_annuities_paid", "assurance/margin_claims_paid"),
    *("assurance/margin_new_claims", "assurance/claimants", "opening_claims", "open_claim_values"),
)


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
    return change * to_come.value("benefits", todays_factors(books, group))


def held_on_claims(books: Books, group: str, side: str) -> float:
    """Margin x the benefits in payment, or the reinsurer's share. It stands outside the reset."""
    if (solved := margin(books, group)) is None or _is_annuities(books, group):
        return 0.0
    column = "benefits" if side == "gross" else "reinsured"
    return solved * books.total("open_claim_values", column, product_group=group, reserve="cicp")


def _on_annuities(books: Books, group: str) -> float:
    factors = opening_factors(books, group)
    expected = group_flows(books, group, "expected", is_new=False)
    (paid,) = books.store.rows("assurance/margin_annuities_paid", list(products_of(books, group)))
    actual = 0.0
    for flow in ("annuities", "claims"):
        so_far = expected.of(flow) * np.clip(books.months - expected.month, 0, 1)
        actual += float(paid[flow]) * _average((so_far * factors[expected.due]).sum(), so_far.sum())
    to_come = group_flows(books, group, "basis_1", is_new=False)
    actual += to_come.value("benefits", _from_today(factors, books.months))
    opening_margin = opening(books).of_group(group, "profit_margin")
    return _solved(expected.value("benefits", factors) * (1 + opening_margin), actual)


def _on_claims(books: Books, group: str) -> float:
    """The new claims expected are those of the lives that were really exposed."""
    factors, months = interest.risk_free(books, books.opened), books.months
    new_cash, new_value, new_reserves = _expected_new_claims(books, group, factors)
    elapsed = np.clip(months + 1 - np.arange(len(factors)), 0, 1)
    open_cash, open_value, whole_value = (
        _in_payment(books, group, books.opened, each)
        for each in (elapsed, elapsed * factors, factors)
    )
    new_claims = new_value + new_reserves * interest.factor_at(factors, months)
    held = new_claims * (1 + opening(books).of_group(group, "profit_margin"))
    held += whole_value * (1 + _opening_margin_on_claims(books, group))

    paid = books.store.value("assurance/margin_claims_paid", list(products_of(books, group)))
    actual = float(paid) * _average(new_value + open_value, new_cash + open_cash)
    actual += _in_payment(books, group, books.day, _from_today(factors, months))
    return _solved(held, actual)


def _expected_new_claims(books: Books, group: str, factors: Vector) -> tuple[float, float, float]:
    """Their payments in the period, the value of those, and their closing reserves."""
    cash = value = reserves = 0.0
    for row in books.select("assurance/margin_new_claims", group):
        for first_due, amounts in enumerate((row.at_start, row.at_end)):
            cash += sum(amounts)
            value += float((amounts * factors[first_due : first_due + len(amounts)]).sum())
        reserves += row.reserve
    return cash, value, reserves


def _in_payment(books: Books, group: str, day: date, factors: Vector) -> float:
    """The claims at `day`, on the opening assumptions. A new product has only today's."""
    table = "claims" if day == books.day else "opening_claims"
    claimants, value = books.store.frame("assurance/claimants", day, table), 0.0
    for product in sorted(set(products_of(books, group)) & set(claimants["product"])):
        assumed_at = books.opened if product in books.basis(books.opened).products else books.day
        chosen = claimants[claimants["product"] == product]
        value += float(benefits_to_come(books, product, chosen, assumed_at, factors).sum())
    return value


def _opening_margin_on_claims(books: Books, group: str) -> float:
    if books.is_first_year:
        return _options(books)[group]
    if group in regrouped(books):
        return opening(books).of_group(group, "open_claim_margin")
    rows = books.last_year()["open_claim_margins"]
    return float(next((row["margin"] for row in rows if row["product_group"] == group), 0.0))


def _solved(held: float, actual: float) -> float:
    return max(held / actual - 1, 0.0) if actual > 0 else 0.0


def _average(value: float, cash: float) -> float:
    """Actual payments are discounted as the expected ones are."""
    return float(value / cash) if cash else 1.0


def _from_today(factors: Vector, months: float) -> Vector:
    """The opening date's factors for each whole month after today, `months` later."""
    times = np.arange(len(factors))
    return np.asarray(np.exp(np.interp(months + times, times, np.log(factors))))


def _is_annuities(books: Books, group: str) -> bool:
    return all(terms.kind == "annuity" for terms in products_of(books, group).values())


def _options(books: Books) -> dict[str, float]:
    """The groups that take it, with the margin on their claims at take-on."""

    def read() -> dict[str, float]:
        chosen = plain(read_analysis_settings(books.office).open_claim_margin)
        return {group: option.take_on_margin for group, option in chosen.items()}

    return books.once(_options, read)
