"""The cash flows of the groups that hold profit margins, and their present values on each basis."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import fsum
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pipeline.assurance import interest
from pipeline.assurance.books import Books
from pipeline.assurance.interest import Vector

READS = ("assurance/margin_cash_flows", "assurance/margin_product_flows", "supplied_cash_flows")
_BASES = ["best_estimate", "basis_1", "commencement", "expected"]
_BENEFITS = ("claims", "surrenders", "maturities", "annuities")
_COSTS = (
    *("initial_commissions", "renewal_commissions", "stamp_duty_less_clawbacks"),
    *("acquisition_expenses", "expenses", "claim_expenses"),
)


@dataclass(frozen=True)
class Flows:
    """Payments, each with the month that it belongs to and the months until it is due."""

    month: NDArray[np.int64]
    due: NDArray[np.int64]
    amounts: Mapping[str, Vector]

    def of(self, flow: str) -> Vector:
        return self.amounts[flow] if flow in self.amounts else np.zeros(len(self.due))

    def value(self, flow: str, factors: Vector) -> float:
        """Of one flow, or of all `benefits` or all `costs`."""
        flows = {"benefits": _BENEFITS, "costs": _COSTS}.get(flow, (flow,))
        when_due = factors[self.due]
        return sum(float((self.of(each) * when_due).sum()) for each in flows)

    def bel(self, factors: Vector, is_net: bool = False) -> float:
        """Benefits + costs - premiums. Net, less what the reinsurer pays over what it is paid."""
        signs = {"benefits": 1, "costs": 1, "premiums": -1}
        if is_net:
            signs |= {"reinsurance_recoveries": -1, "reinsurance_commissions": -1}
            signs |= {"reinsurance_premiums": 1}
        return sum(sign * self.value(flow, factors) for flow, sign in signs.items())


_NO_FLOWS = Flows(np.zeros(0, np.int64), np.zeros(0, np.int64), {})


def margin_groups(books: Books) -> list[str]:
    groups = books.settings.product_groups
    return sorted(name for name, group in groups.items() if group.profit_carriers)


def products_of(books: Books, group: str) -> dict[str, Any]:
    return {name: terms for name, terms in books.settings.products.items() if terms.group == group}


def is_reinsured(books: Books, group: str) -> bool:
    return any(terms.treaty for terms in products_of(books, group).values())


def is_all_supplied(books: Books, group: str) -> bool:
    return all(terms.kind == "supplied" for terms in products_of(books, group).values())


def group_flows(books: Books, group: str, basis: str, is_new: bool) -> Flows:
    """From the extract if they are all supplied, and otherwise from the projection."""
    if is_all_supplied(books, group):
        return supplied_flows(books, tuple(products_of(books, group)), basis, is_new)
    return books.once(_projected, _projected, books).get((group, basis, is_new), _NO_FLOWS)


def _projected(books: Books) -> dict[Any, Flows]:
    groups = margin_groups(books)
    table = books.store.arrow("assurance/margin_cash_flows", groups, _BASES)
    group, basis, is_new, month, due = (column.to_numpy() for column in table.columns[:5])
    amounts = {flow: table[flow].to_numpy() for flow in table.column_names[5:]}
    in_order, found = np.argsort(month + due, kind="stable"), {}
    keys = pd.DataFrame({"group": group, "basis": basis, "is_new": is_new}).iloc[in_order]
    businesses: Any = keys.groupby(["group", "basis", "is_new"]).indices
    for (group_number, basis_number, new), places in businesses.items():
        at = in_order[places]
        flows = Flows(month[at], due[at], {flow: each[at] for flow, each in amounts.items()})
        found[groups[group_number], _BASES[basis_number], new] = flows
    return found


def supplied_flows(books: Books, products: tuple[str, ...], basis: str, is_new: bool) -> Flows:
    by_business = books.once((_supplied, products), _supplied, books, products)
    return by_business.get((basis, is_new), _NO_FLOWS)


def _supplied(books: Books, products: tuple[str, ...]) -> dict[Any, Flows]:
    """Claims fall at the end of their month, and everything else at its start."""
    rows = books.once(_supplied, books.store.frame, "supplied_cash_flows")
    order = ["month", "premiums", "claims", "expenses", "commissions"]
    rows = rows[rows["product"].isin(products)].sort_values(order)
    found = {}
    for key, at in rows.groupby(["basis", "is_new"]).indices.items():
        month, nil = rows["month"].to_numpy(np.int64)[at], np.zeros(len(at))
        given = {name: rows[name].to_numpy(float)[at] for name in order[1:]}
        amounts = {
            "premiums": np.append(given["premiums"], nil),
            "expenses": np.append(given["expenses"], nil),
            "renewal_commissions": np.append(given["commissions"], nil),
            "claims": np.append(nil, given["claims"]),
        }
        if any(each.any() for each in amounts.values()):
            found[key] = Flows(np.append(month, month), np.append(month, month + 1), amounts)
    return found


def product_value(books: Books, product: str, factors: Vector, **equal_to: object) -> float:
    """Of its recoveries or, if it is supplied, its outgo less premiums, as in `cash_flows`."""
    return fsum(
        (-1 if row["flow"] == "premiums" else 1)
        * float((row["amounts"] * factors[row["first_due"] :][: len(row["amounts"])]).sum())
        for row in books.once(_product_vectors, _product_vectors, books)
        if row["product"] == product and all(row[name] == each for name, each in equal_to.items())
    )


def _product_vectors(books: Books) -> list[dict[Any, Any]]:
    supplied = [name for name, terms in books.settings.products.items() if terms.kind == "supplied"]
    table = books.store.arrow("assurance/margin_product_flows", supplied)
    rows = zip(table.drop_columns("amounts").to_pylist(), table["amounts"].to_numpy(), strict=True)
    return [row | {"amounts": amounts} for row, amounts in rows]


def todays_factors(books: Books, group: str) -> Vector:
    return books.once((todays_factors, group), interest.group_factors, books, group, books.day)


def opening_factors(books: Books, group: str) -> Vector:
    return books.once((opening_factors, group), interest.group_factors, books, group, books.opened)


def commencement_factors(books: Books, group: str) -> Vector:
    """From the opening date: its curve for the year to date, in whole months, and then today's."""
    then, months = opening_factors(books, group), round(books.months)
    return np.append(then[:months], then[months] * todays_factors(books, group))


def factors_at_opening_spread(books: Books, group: str) -> Vector:
    """Today's, had the office's own credit spread not changed."""
    then, now = (_discount(books.basis(day), group) for day in (books.opened, books.day))
    unchanged = SimpleNamespace(**vars(now) | {"own_credit_spread": then.own_credit_spread})
    return interest.factors(books, unchanged, books.day)


def _discount(basis: Any, group: str) -> Any:
    own = basis.product_groups[group].discount if group in basis.product_groups else None
    return own or basis.risk_free
