"""What a sample cannot show: that every benefit was projected once, and supplied flows kept."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from math import fsum

from pipeline.assurance.books import Books
from pipeline.assurance.figures import Figure
from pipeline.assurance.projection.bases import basis_names, discount_factors
from pipeline.assurance.projection.sample import sample_of

_ROUNDING = {"policies": 1e-8, "cover": 1e-3}
"""Each benefit's is rounded to this, so that the sum is the same in any order."""
_SUPPLIED = {
    "premiums": "premiums",
    "claims": "claims",
    "expenses": "expenses",
    "commissions": "renewal_commissions",
}
_BUSINESS = ("old business", "new business")


def totals(books: Books) -> Iterator[Figure]:
    """The policies and cover on each basis are those of the extracts.

    Cover is the sum insured and the account balance. A claim may have ended an income cover.
    """
    listed, projected = defaultdict(list), defaultdict(list)
    for stratum in sample_of(books).strata:
        for basis in basis_names(books, stratum.product, stratum.population):
            listed[stratum.product, basis, stratum.is_new].append(stratum)
    for row in books.rows("projected_totals"):
        projected[row.product, row.basis, row.is_new].append(row)
    for key in sorted({*listed, *projected}):
        product, basis, is_new = key
        benefits = sum(stratum.benefits for stratum in listed[key])
        for measure, rounding in _ROUNDING.items():
            worked, published = (
                fsum(getattr(each, measure) for each in side[key]) for side in (listed, projected)
            )
            text = f"{measure} of {_BUSINESS[is_new]} projected on {basis}"
            yield Figure(product, text, worked, published, benefits * rounding)


def supplied_values(
    books: Books, kept: Mapping[tuple[str, ...], Mapping[str, float]]
) -> Iterator[Figure]:
    """Supplied claims are paid at the month's end, and the rest at its start."""
    for product, terms in sorted(books.settings.products.items()):
        if terms.kind != "supplied":
            continue
        rows = books.rows("supplied_cash_flows", product=product)
        names = basis_names(books, product, "in_force")
        if any(row.is_new for row in rows):
            names += basis_names(books, product, "new_business")
        by_basis = {name: [row for row in rows if row.basis == name] for name in names}
        opening = books.rows("opening_supplied_cash_flows", product=product, basis="best_estimate")
        for basis in dict.fromkeys([*names, *["expected"] * bool(opening)]):
            factors = discount_factors(books, terms.group, basis)
            for is_new, business in enumerate(_BUSINESS):
                chosen = [row for row in by_basis.get(basis, ()) if row.is_new == is_new]
                chosen += opening if basis == "expected" and not is_new else []
                published = kept.get((basis, "supplied", product, business), {})
                for column, flow in _SUPPLIED.items():
                    lag = column == "claims"
                    worked = fsum(getattr(row, column) * factors[row.month + lag] for row in chosen)
                    text = f"value of {column} supplied for {business}, on {basis}"
                    yield Figure(product, text, worked, published.get(flow, 0.0))


def group_totals(books: Books) -> Iterator[Figure]:
    """A group's cash flows are those of its cells. They stand under its first product."""
    products = books.settings.products
    for row in books.select("assurance/cells_in_groups"):
        first = min(name for name, terms in products.items() if terms.group == row.product_group)
        text = f"{row.flow} of {row.product_group}'s {_BUSINESS[row.is_new]}, on {row.basis}"
        yield Figure(first, f"total {text}, at the {row.timing}", row.worked, row.published)
