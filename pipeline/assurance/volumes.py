"""The size of each product group's book, sales and claims, added up from the extracts."""

from collections import defaultdict
from typing import Any

from pipeline.assurance.books import Books

DRIVERS = "assurance/drivers"


def products_of(books: Books, group: str) -> list[str]:
    return sorted(name for name, terms in books.settings.products.items() if terms.group == group)


def admission_rates(books: Books) -> dict[str, float | None]:
    """By product, the chance that a pending claim with no probability of its own is admitted."""
    groups = books.basis().product_groups.items()
    rates = {name: g.claims_reserves.admission_rate for name, g in groups if g.claims_reserves}
    return {name: rates.get(terms.group) for name, terms in books.settings.products.items()}


def by_product(books: Books, source: str, *parameters: object) -> list[Any]:
    """The rows of a select that has one for each product, read once."""
    return books.once((source, *parameters), books.select, source, *parameters)


def by_group(books: Books, source: str, *parameters: object) -> dict[str, dict[str, float]]:
    """Each group's totals of those rows. What they lack is nil."""

    def add_up() -> dict[str, dict[str, float]]:
        totals: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        for row in by_product(books, source, *parameters):
            group = books.settings.products[row.product].group
            for column, amount in vars(row).items():
                if column != "product":
                    totals[group][column] += amount or 0.0
        return totals

    return books.once((source, *parameters, "by group"), add_up)


def driver(books: Books, name: str, group: str) -> float:
    """Such as `premium_in_force` or `new_policies`."""
    return by_group(books, DRIVERS, books.opened, books.day)[group][name]
