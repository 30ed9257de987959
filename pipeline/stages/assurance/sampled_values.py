"""The values on each basis of the benefits that the second calculation projects.

Only the best estimate is kept for every benefit. So these few are projected again, by the same
jobs as all the rest and each in a cell of its own, and their rows of cash flows are discounted.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.actuarial.curves import Curve
from pipeline.actuarial.terms import Supplied
from pipeline.assurance.books import Books
from pipeline.assurance.projection.sample import sample_of
from pipeline.stages.engine.model_points import book_of
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.stages.projection import projection
from pipeline.stages.projection.cash_flow_tables import ByCell, cell_rows
from pipeline.stages.projection.projection_bases import discount_curve
from pipeline.stages.projection.repricing import changed
from pipeline.stages.projection.supplied import supplied_cash_flows
from pipeline.warehouse.tables import Table

SAMPLED_VALUES = Table.of(
    "sampled_values",
    "Each flow's present value on each basis, for the benefits that are projected twice. A "
    "supplied product stands as a policy, with its old and new business as benefits.",
    dict.fromkeys(("basis", "population", "policy_id", "benefit_id", "quantity"), "varchar"),
    {"value": "double"},
)
_Row = tuple[str, str, str, str, str, float]


def value_sample(valuation: Valuation) -> None:
    office, store = valuation.office, valuation.store
    books = Books(office, valuation.date, store, valuation.inputs.fingerprint)
    keys = [
        (each.population, each.row.policy_id, each.row.benefit_id)
        for each in sample_of(books).drawn
    ]
    points = store.arrow("projection/sampled_points", *([key[n] for key in keys] for n in range(3)))
    rows = [*_projected(valuation, points), *_supplied(valuation)]
    columns = dict(zip(SAMPLED_VALUES.columns, zip(*rows, strict=True), strict=False))
    valuation.write(SAMPLED_VALUES, pa.table(columns))


def _projected(valuation: Valuation, points: pa.Table) -> Iterator[_Row]:
    listed = points.to_pylist()
    every_point = book_of(points, np.zeros(len(points), np.int64))
    is_benefit = np.array([point["claim_id"] is None for point in listed])
    benefit_numbers = np.maximum.accumulate(points["point_number"].to_numpy() * is_benefit)
    every_point = changed(valuation.store, every_point, benefit_numbers)
    places = defaultdict(list)
    for place, point in enumerate(listed):
        places[point["population"], point["product"]].append(place)
    for job in projection.jobs_of(valuation):
        if not (rows := places[job.population, job.product]):
            continue
        benefits = [listed[row] for row in rows if is_benefit[row]]
        keys = [(job.population, each["policy_id"], each["benefit_id"]) for each in benefits]
        numbers = is_benefit[rows].cumsum() - 1
        book = replace(every_point.take(slice(rows[0], rows[-1] + 1)), cell=numbers)
        batch = projection.batch_work(valuation, job)(book, numbers, by_policy=False, actual=None)
        for basis, result in batch.results.items():
            for key, point in zip(keys, benefits, strict=True):
                yield basis, *key, f"cohort in {point['contract_group']}", point["cohort"]
                yield basis, *key, "renewal cohort", point["renewal_cohort"]
            yield from _discounted(basis, keys, result.cash_flows, job.bases[basis].discount)


def _supplied(valuation: Valuation) -> Iterator[_Row]:
    for product, terms in sorted(valuation.office.settings.products.items()):
        if isinstance(terms, Supplied):
            for basis, cells, flows in supplied_cash_flows(valuation, product):
                names = ["new business" if each else "old business" for each in cells["is_new"]]
                keys = [("supplied", product, name) for name in names]
                curve = discount_curve(valuation, terms.group, basis)
                yield from _discounted(basis, keys, flows, curve)


def _discounted(
    basis: str, keys: Sequence[tuple[str, str, str]], flows: ByCell, curve: Curve
) -> Iterator[_Row]:
    """`keys` names each cell."""
    if not flows:
        return
    vectors = cell_rows({}, _numbered_cells(len(keys)), flows)
    labels = (vectors[name].to_pylist() for name in ("cell", "flow", "is_within_boundary"))
    values: dict[tuple[int, str], float] = defaultdict(float)
    for cell, flow, is_within, value in zip(*labels, _values(vectors, curve), strict=True):
        values[cell, flow] += value
        if not is_within:
            values[cell, f"{flow} beyond the boundary"] += value
    for (cell, quantity), value in values.items():
        yield basis, *keys[cell], quantity, value


@cache
def _numbered_cells(count: int) -> pd.DataFrame:
    return pd.DataFrame({"cell": range(count)})


def _values(vectors: pa.Table, curve: Curve) -> list[float]:
    """Each row's present value."""
    lengths = pc.list_value_length(vectors["amounts"]).to_numpy()
    amounts, firsts = pc.list_flatten(vectors["amounts"]).to_numpy(), lengths.cumsum() - lengths
    is_at_end = np.array(vectors["timing"].to_pylist(), str) == "end"
    due = np.arange(len(amounts)) - np.repeat(firsts - is_at_end, lengths)
    values = amounts * curve.factors[due]
    return [float(values[first:stop].sum()) for first, stop in pairwise([*firsts, len(values)])]


STAGE = Stage(
    [SAMPLED_VALUES],
    (*projection.STAGE.sources, "assurance/benefit_strata", "projected_totals"),
    value_sample,
    is_reusable=False,
)
"""It is never reused, because the sample is drawn by the whole fingerprint."""
