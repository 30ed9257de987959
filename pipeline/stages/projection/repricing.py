"""Finds the benefits that have been repriced since the opening date, or count as new business."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from pipeline.actuarial.increases import increases
from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.projection.rises import Changes, with_changes
from pipeline.actuarial.repricing import Entered, Flags, repricing
from pipeline.actuarial.tables import Ints
from pipeline.actuarial.terms import RegularPremium
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.stages.projection.projection_bases import (
    first_basis,
    projection_basis,
    read_projector,
)
from pipeline.warehouse.store import Store
from pipeline.warehouse.tables import Table

_NAMES = ("policy_id", "benefit_id", "product")
_AMOUNTS = ("expected_premium", "rise", "fee_rise", "opening_rise", "opening_fee_rise")
REPRICED = Table.of(
    "repriced_benefits",
    "Each benefit whose premium is not what the opening terms led to. Amounts are for one policy.",
    dict.fromkeys(_NAMES, "varchar"),
    dict.fromkeys(("policy_count", *_AMOUNTS), "double"),
    dict.fromkeys(("benefit_number", "entered_number"), "bigint"),
)
INCREASED = Table.of(
    "increased_benefits",
    "The increases and conversions that count as new business. Amounts are for one policy.",
    dict.fromkeys((*_NAMES, "kind"), "varchar"),
    dict.fromkeys(("policy_count", "cover", "premium"), "double"),
    dict.fromkeys(("commission_share", "assumed_commission"), "double"),
    {"benefit_number": "bigint"},
)
CHANGE_READS = ("projection/premium_rises", "projection/counted_increases")


def find_changes(valuation: Valuation) -> None:
    store = valuation.store
    valuation.write(REPRICED, [])
    valuation.write(INCREASED, [])
    for product in valuation.points.products("in_force"):
        terms = valuation.office.settings.products[product]
        if not isinstance(terms, RegularPremium):
            continue
        assumed_at = first_basis(valuation, product, valuation.opening_date)
        commission = valuation.bases.product(product, assumed_at).commission.initial
        for table, rows in _changes(valuation, product, terms, commission):
            store.append(table.name, rows)
        if "conversions" in terms.new_business:
            converted = store.arrow("projection/converted_benefits", product, commission)
            store.append(INCREASED.name, converted)


def _changes(
    valuation: Valuation, product: str, terms: RegularPremium, commission: float
) -> Iterator[tuple[Table, pa.Table]]:
    moves = terms.premium_rates, terms.premium_growth_rate, terms.premium_changes, terms.policy_fee
    # Cover can be increased with no change of premium.
    needs_all = any(moves) or bool(terms.new_business)
    table = valuation.store.arrow("projection/like_benefits", product, needs_all)
    if not len(table):
        return
    like = {name: table[name].to_numpy() for name in table.column_names}
    basis = projection_basis(valuation, product, "expected")
    opening_terms = read_projector(valuation, product, [basis])
    for numbers, book in valuation.points.books("in_force", product):
        part = slice(*np.searchsorted(like["benefit_number"], [numbers[0], numbers[-1] + 1]))
        if part.start == part.stop:
            continue
        chosen = like["benefit_number"][part]
        today = book.take(np.searchsorted(numbers, chosen))
        rows = partial(_rows, valuation, numbers, chosen, today)
        entered = Entered(*(like[field.name][part] for field in fields(Entered)))
        found = repricing(today, entered, opening_terms)
        if found.is_repriced.any():
            amounts = {name: getattr(found, name) for name in _AMOUNTS}
            amounts["entered_number"] = like["entered_number"][part]
            yield REPRICED, rows(found.is_repriced, amounts)
        if (
            terms.new_business
            and (added := increases(today, entered, found, terms)).is_counted.any()
        ):
            amounts = {
                "kind": np.where(added.is_indexation, "indexation", "increases"),
                "cover": added.cover,
                "premium": added.premium,
                "commission_share": added.commission_share,
                "assumed_commission": commission * today.policy_count * added.premium.clip(min=0),
            }
            yield INCREASED, rows(added.is_counted, amounts)


def _rows(
    valuation: Valuation,
    batch: Ints,
    numbers: Ints,
    book: Book,
    is_kept: Flags,
    columns: Mapping[str, Any],
) -> pa.Table:
    """Some of a batch's benefits, under their names."""
    columns = {**columns, "policy_count": book.policy_count, "benefit_number": numbers}
    names = valuation.points.names(batch).take(np.searchsorted(np.unique(batch), numbers[is_kept]))
    kept = {name: values[is_kept] for name, values in columns.items()}
    return pa.table({name: names[name] for name in _NAMES} | kept)


def changed(store: Store, book: Book, numbers: Ints) -> Book:
    """A batch, with the rises and increases of its benefits."""

    def read(source: str) -> Changes:
        rows = store.arrow(source)
        amounts = {name: np.array(rows[name], float) for name in rows.column_names[1:]}
        return Changes(np.array(rows["benefit_number"], np.int64), amounts)

    rises, added = (
        store.remembered(table.name, Changes, partial(read, source))
        for table, source in zip((REPRICED, INCREASED), CHANGE_READS, strict=True)
    )
    return with_changes(book, numbers, rises, added)


STAGE = Stage(
    [REPRICED, INCREASED],
    ("projection/like_benefits", "projection/converted_benefits", "opening_position"),
    find_changes,
)
