"""Finds the benefits that have been repriced since the opening date."""

from collections.abc import Iterator
from dataclasses import fields

import numpy as np
import pyarrow as pa

from pipeline.actuarial.projection.rises import Rises
from pipeline.actuarial.repricing import Entered, repricing
from pipeline.actuarial.terms import RegularPremium
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.stages.projection.projection_bases import projection_basis, read_projector
from pipeline.warehouse.store import Store
from pipeline.warehouse.tables import Table

REPRICED = Table.of(
    "repriced_benefits",
    "Each benefit whose premium is not what the opening terms led to. Amounts are for one policy.",
    dict.fromkeys(("policy_id", "benefit_id", "product"), "varchar"),
    dict.fromkeys(("policy_count", "expected_premium", "rise", "opening_rise"), "double"),
    dict.fromkeys(("benefit_number", "entered_number"), "bigint"),
)


def find_repricing(valuation: Valuation) -> None:
    valuation.write(REPRICED, [])
    for product in valuation.points.products("in_force"):
        terms = valuation.office.settings.products[product]
        if isinstance(terms, RegularPremium):
            for rows in _repriced(valuation, product, terms):
                valuation.store.append(REPRICED.name, rows)


def _repriced(valuation: Valuation, product: str, terms: RegularPremium) -> Iterator[pa.Table]:
    moves = bool(terms.premium_rates or terms.premium_growth_rate or terms.premium_changes)
    table = valuation.store.arrow("projection/like_benefits", product, moves)
    if not len(table):
        return
    like = {name: table[name].to_numpy() for name in table.column_names}
    basis = projection_basis(valuation, product, "expected")
    opening_terms = read_projector(valuation, product, [basis])
    for numbers, book in valuation.points.books("in_force", product):
        part = slice(*np.searchsorted(like["benefit_number"], [numbers[0], numbers[-1] + 1]))
        if part.start == part.stop:
            continue
        today = book.take(np.searchsorted(numbers, like["benefit_number"][part]))
        entered = Entered(*(like[field.name][part] for field in fields(Entered)))
        found = repricing(today, entered, opening_terms)
        if not found.is_repriced.any():
            continue
        columns = {
            "policy_count": today.policy_count,
            "expected_premium": found.expected_premium,
            "rise": found.rise,
            "opening_rise": found.opening_rise,
            "benefit_number": like["benefit_number"][part],
            "entered_number": like["entered_number"][part],
        }
        chosen = {name: values[found.is_repriced] for name, values in columns.items()}
        places = np.searchsorted(np.unique(numbers), chosen["benefit_number"])
        names = valuation.points.names(numbers).select(["policy_id", "benefit_id", "product"])
        yield pa.table({**{n: names[n].take(places) for n in names.column_names}, **chosen})


def read_rises(store: Store) -> Rises:
    """Of today's benefits, and of the same benefits as they stood at the opening date."""

    def read() -> Rises:
        rows = store.arrow("projection/premium_rises")
        return Rises(np.array(rows["benefit_number"], np.int64), np.array(rows["rise"], float))

    return store.remembered(REPRICED.name, Rises, read)


STAGE = Stage([REPRICED], ("projection/like_benefits", "opening_position"), find_repricing)
