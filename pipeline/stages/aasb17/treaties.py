"""Projects the reinsurance that AASB 17 measures under dated treaties, and puts it in its parts."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pyarrow as pa

from pipeline.actuarial.aasb17.portfolio import Cell, Products
from pipeline.actuarial.aasb17.treaties import Ceded
from pipeline.actuarial.cash_flows import REINSURED
from pipeline.actuarial.projection.streams import ProjectionBasis
from pipeline.actuarial.terms.treaties import Treaty, known_at
from pipeline.office.aasb17_settings import read_aasb17, reports_aasb17
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.stages.engine.treaties import dated_treaties
from pipeline.stages.projection.cash_flow_tables import (
    CASH_FLOWS,
    Vectors,
    cell_rows,
    read_vectors,
    reinsurance_of,
    total_of,
)
from pipeline.stages.projection.projection import by_treaty
from pipeline.stages.projection.projection_bases import on_todays_treaties, projection_basis
from pipeline.warehouse.tables import Table

_UNLABELLED = ("fund", "class", "product_group")
TREATY_FLOWS = Table(
    "aasb17_treaty_flows",
    "The cash flows of each dated treaty that has started: from the opening date, as it turned "
    "out; or, under premium allocation, from today, as if it were never to change or end.",
    {name: kind for name, kind in CASH_FLOWS.columns.items() if name not in _UNLABELLED},
)


def project_treaties(valuation: Valuation) -> None:
    office = valuation.office
    portfolios = read_aasb17(office).portfolios.values() if reports_aasb17(office) else ()
    models = {product: each.model for each in portfolios for product in each.products}
    rows = [
        table
        for product in sorted(models)
        if dated_treaties(valuation, product)
        for table in _projected(valuation, product, models[product] == "premium_allocation")
    ]
    valuation.write(TREATY_FLOWS, pa.concat_tables(rows) if rows else [])


def _projected(valuation: Valuation, product: str, is_allocated: bool) -> Iterator[pa.Table]:
    wanted = {"opening": "expected", "new_business": "commencement"}
    for population, name in ({"in_force": "best_estimate"} if is_allocated else wanted).items():
        if (cells := valuation.points.cells(population, product)).empty:
            continue
        basis = projection_basis(valuation, product, name)
        if is_allocated:
            standing = (each.as_it_stands() for each in basis.cessions)
            basis = replace(basis, cessions=tuple(filter(None, standing)))
        else:
            basis = on_started_treaties(valuation, product, basis)
        for treaty, batches in by_treaty(valuation, population, product, basis).items():
            if flows := reinsurance_of(batches, len(cells)):
                yield cell_rows({"basis": name, "product": product, "treaty": treaty}, cells, flows)


def on_started_treaties(
    valuation: Valuation, product: str, basis: ProjectionBasis
) -> ProjectionBasis:
    """A basis from the opening date, with today's treaties but those that have yet to start."""
    known = on_todays_treaties(valuation, product, basis).cessions
    started = (each for each in known if each.treaty.cover.first <= valuation.date)
    return replace(basis, cessions=tuple(started))


def with_dated_treaties(
    valuation: Valuation, products: Products, vectors: Vectors, cohort: int
) -> tuple[Vectors, dict[Cell, Ceded]]:
    """A portfolio's rows with their dated reinsurance as AASB 17 measures it, and each cell's."""
    dated = {name for product in products for name in dated_treaties(valuation, product)}
    if not dated:
        return vectors, {}
    opened, today = valuation.opening_date, valuation.date
    treaties, then = (known_at(valuation.office.settings.treaties, day) for day in (today, opened))
    held = {name for name, each in then.items() if each.cover.first <= opened}

    def part_of(row: dict[str, Any]) -> str | None:
        """Of a row of `cash_flows`. Two parts are not measured, and serve only for `Ceded`."""
        if row["treaty"] not in dated or row["flow"] not in REINSURED:
            return row["part"] and str(row["part"])
        if row["basis"] == "best_estimate":
            has_started = treaties[row["treaty"]].cover.first <= today
            return str(row["part"]) if has_started else "unrecognised"
        return "reported" if row["part"] == "opening" and row["treaty"] in held else None

    def part_of_amended(row: dict[str, Any]) -> str | None:
        if row["basis"] == "best_estimate":
            return "standing"
        if not row["is_within_boundary"]:
            return None
        return "opening" if row["treaty"] in held and not row["is_new"] else "new"

    amended = read_vectors(valuation.store, TREATY_FLOWS.name)
    amended = [row for row in amended if row["product"] in products and row["cohort"] <= cohort]
    rows: Vectors = [row | {"part": part_of(row)} for row in vectors]
    rows += [row | {"part": part_of_amended(row)} for row in amended]
    by_cell: dict[Cell, Vectors] = defaultdict(list)
    for row in rows:
        if row["flow"] in REINSURED and row["part"] not in (None, "unrecognised"):
            by_cell[Cell.of(products, row["product"], row["cohort"], row["contract_group"])] += [
                row
            ]
    nil = Ceded(opened, today)
    return rows, {cell: _ceded(nil, each, treaties, dated) for cell, each in by_cell.items()}


def _ceded(nil: Ceded, rows: Vectors, treaties: dict[str, Treaty], dated: set[str]) -> Ceded:
    def of(*parts: str) -> Vectors:
        return [row for row in rows if row["part"] in parts and row["treaty"] in dated]

    held = {row["treaty"] for row in rows if row["part"] in ("opening", "reported")}
    return replace(
        nil,
        held=[treaties[name] for name in sorted(held)],
        started=[treaties[name] for name in sorted({row["treaty"] for row in rows} - held)],
        superseded=total_of(of("reported")) + -total_of(of("opening")),
        unexpired=total_of(of("standing")) + -total_of(of("closing", "renewals")),
    )


STAGE = Stage(
    [TREATY_FLOWS],
    ("model_points", "opening_position", "repriced_benefits"),
    project_treaties,
    reports_aasb17,
)
