"""Reads a portfolio's projected cash flows, by the sets of contracts that are grouped as one."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from pipeline.actuarial.aasb17.portfolio import Cell, Cells, Products, RenewalSet, UnexpiredCover
from pipeline.actuarial.cash_flows import NO_FLOWS, CashFlows
from pipeline.actuarial.projection.exposure import CLAIM_FLOWS
from pipeline.actuarial.projection.streams import Flow
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import DisabilityIncome
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.projection.projection import project_batches
from pipeline.stages.projection.projection_bases import projection_basis

Vectors = list[dict[str, Any]]
"""Rows of portfolio_cash_flows.sql."""


def read_vectors(valuation: Valuation, products: Iterable[str], year: int) -> Vectors:
    table = valuation.store.arrow("aasb17/portfolio_cash_flows", list(products), year)
    vectors: Vectors = table.drop_columns("amounts").to_pylist()
    for vector, amounts in zip(vectors, table["amounts"], strict=True):
        vector["amounts"] = amounts.values.to_numpy()
    return vectors


def by_part(vectors: Vectors, products: Products) -> dict[str, Cells]:
    """Every cell has the portfolio's longest term. A part with no rows reads as empty."""
    months = _term(v for v in vectors if v["is_within_boundary"] or v["basis"] == "best_estimate")
    cells = defaultdict(list)
    for row in (each for each in vectors if each["part"]):
        cells[row["part"], _renewal_set(row).cell(products)].append(row)
    parts: dict[str, Cells] = defaultdict(dict)
    for (part, cell), rows in cells.items():
        parts[part][cell] = _total(rows, months)
    return parts


def read_renewal_sets(
    valuation: Valuation, vectors: Vectors, products: Products
) -> dict[RenewalSet, UnexpiredCover]:
    closing = defaultdict(list)
    for row in (each for each in vectors if each["part"] == "closing"):
        closing[_renewal_set(row)].append(row)
    sets = {key: UnexpiredCover(_total(rows, _term(rows))) for key, rows in closing.items()}
    for row in valuation.store.rows("aasb17_unearned_premiums"):
        if (key := _renewal_set(row)).product in products:
            unearned = float(row["unearned_premium"]), float(row["projected_unearned"])
            sets[key] = UnexpiredCover(sets[key].flows if key in sets else NO_FLOWS, *unearned)
    return {key: sets[key] for key in sorted(sets)}


def _renewal_set(row: dict[str, Any]) -> RenewalSet:
    return RenewalSet(row["product"], row["cohort"], row["contract_group"], row["renewal_cohort"])


def _term(vectors: Iterable[dict[str, Any]]) -> int:
    return max((len(row["amounts"]) for row in vectors), default=0)


def _total(vectors: Vectors, months: int) -> CashFlows:
    flows: dict[Flow, Floats] = defaultdict(lambda: np.zeros((2, months)))
    for row in vectors:
        flows[row["flow"]][int(row["timing"] == "end"), : len(row["amounts"])] += row["amounts"]
    return CashFlows(dict(flows), months)


def tails(valuation: Valuation, products: Products, population: str, basis: str) -> Cells:
    """Later payments on the period's income claims, by projecting with no incidence after it."""
    months = valuation.months_elapsed
    by_cell: dict[Cell, CashFlows] = defaultdict(lambda: NO_FLOWS)
    for product, terms in products.items():
        if not isinstance(terms, DisabilityIncome) or not round(months):
            continue
        cells = valuation.points.cells(population, product)
        usual = None if cells.empty else projection_basis(valuation, product, basis)
        if usual is None or usual.assumed.incidence is None:
            continue
        none = usual.assumed.incidence.model_copy(update={"scale": 0.0})
        stopped = replace(
            usual,
            assumed=usual.assumed.model_copy(update={"incidence": none}),
            first_period=usual.assumed,
            first_months=round(months),
        )
        for _, results in project_batches(valuation, population, product, {basis: stopped}):
            for flow in CLAIM_FLOWS:
                projected = results[basis].cash_flows.get(flow, ())
                for row, (inside, _) in zip(cells.to_dict("records"), projected, strict=False):
                    later = inside * np.clip(np.arange(1, inside.shape[1] + 1) - months, 0.0, 1.0)
                    if row["cohort"] <= valuation.opening_date.year + 1:
                        cell = Cell.of(products, product, row["cohort"], row["contract_group"])
                        by_cell[cell] += CashFlows({flow: later}, later.shape[1])
    return dict(by_cell)
