"""Projects every model point, a batch at a time, and adds the batches up in order."""

from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby

import pandas as pd
import pyarrow as pa

from pipeline.actuarial.groups import gap_basis
from pipeline.actuarial.projection import batches
from pipeline.actuarial.projection.bases import BY_CELL
from pipeline.actuarial.projection.batches import Batch, YearToDate, are_alike, policy_values
from pipeline.actuarial.projection.profiles import ProjectionError
from pipeline.actuarial.projection.run import Projection
from pipeline.actuarial.projection.streams import ProjectionBasis
from pipeline.actuarial.tables import Floats, Ints
from pipeline.actuarial.terms import Supplied
from pipeline.errors import InputError
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.stages.engine.workers import in_order
from pipeline.stages.projection import expected_year
from pipeline.stages.projection.cash_flow_tables import TABLES, ByCell, CashFlowTables
from pipeline.stages.projection.expected_year import YEAR_EXITS, YEAR_FLOWS, Business
from pipeline.stages.projection.projection_bases import (
    projection_bases,
    projection_basis,
    read_projector,
)
from pipeline.stages.projection.repricing import CHANGE_READS, changed
from pipeline.stages.projection.supplied import supplied_cash_flows
from pipeline.warehouse.store import Store
from pipeline.warehouse.tables import Table

POLICY_VALUES = Table.of(
    "policy_values",
    "Best estimate present values of each benefit in force, for its whole policy count. Claims "
    "reserves are not in them. Participating expenses and commissions are net of tax relief.",
    dict.fromkeys(("policy_id", "benefit_id", "product_group", "product"), "varchar"),
    dict.fromkeys(("pv_premiums", "pv_benefits", "pv_expenses", "pv_commissions"), "double"),
    dict.fromkeys(("bel", "reinsured_bel"), "double"),
)


@dataclass(frozen=True, eq=False)
class Job:
    """One population of one product, to be projected on some bases."""

    population: str
    product: str
    bases: Mapping[str, ProjectionBasis]
    by_policy: bool
    """Whether each policy's values are wanted, on the first basis."""
    year: YearToDate | None = None
    """Given if the policies are also to be followed through it."""


def project_policies(valuation: Valuation) -> None:
    store, products = valuation.store, valuation.office.settings.products
    cash_flows = CashFlowTables(valuation)
    year_flows: list[expected_year.YearFlow] = []
    year_exits: list[expected_year.YearExit] = []
    valuation.write(POLICY_VALUES, [])
    _refuse_lives_past_their_end(store)
    queue = job_batches(valuation, jobs_of(valuation))
    with closing(queue), store.appending(POLICY_VALUES.name) as keep_values:
        for job, done in groupby(queue, lambda each: each[0]):
            group, is_new = products[job.product].group, job.population == "new_business"
            business = Business(group, job.product, is_new)
            by_basis: dict[str, list[ByCell]] = {name: [] for name in job.bases}
            sizes: dict[str, list[Floats]] = {name: [] for name in job.bases}
            for _, batch in done:
                for name, result in batch.results.items():
                    by_basis[name].append(result.cash_flows)
                    sizes[name].append(batch.sizes)
                if batch.year:
                    year_flows += expected_year.year_flows(business, batch.year)
                    year_exits += expected_year.year_exits(business, batch.year)
                else:
                    keep_values(_values(valuation, group, batch))
                for cause, gap in batch.gaps.items():
                    cell = pd.DataFrame({"is_new": [is_new]})
                    cash_flows.add(gap_basis(cause), job.product, cell, [gap.cash_flows])
            cells = valuation.points.cells(job.population, job.product)
            for name, flows in by_basis.items():
                basis, ceded = job.bases[name], {}
                if len(basis.cessions) > 1 and name in BY_CELL:
                    ceded = by_treaty(valuation, job.population, job.product, basis)
                elif basis.cessions:
                    ceded = {basis.cessions[0].name: flows}
                cash_flows.add(name, job.product, cells, flows, sizes[name], ceded)
    for product, terms in sorted(products.items()):
        if isinstance(terms, Supplied):
            for basis, cells, supplied in supplied_cash_flows(valuation, product):
                cash_flows.add(basis, product, cells, [supplied])
    cash_flows.write()
    valuation.write(YEAR_FLOWS, year_flows)
    valuation.write(YEAR_EXITS, year_exits)


def jobs_of(valuation: Valuation) -> Iterator[Job]:
    points = valuation.points
    for population in filter(points.products, ("in_force", "new_business", "opening")):
        year = None if population == "in_force" else expected_year.read_year_to_date(valuation)
        for product in points.products(population):
            names = projection_bases(valuation, population, product)
            bases = {name: projection_basis(valuation, product, name) for name in names}
            if len(bases) > 1 and not points.cells(population, product)["is_new"].all():
                # Old business had an old basis.
                valuation.bases.product(product, valuation.opening_date)
            yield Job(population, product, bases, by_policy=True, year=year)


def _values(valuation: Valuation, group: str, batch: Batch) -> pa.Table:
    tax_rate = valuation.bases.policy_tax_rate(group, valuation.date)
    values = policy_values(batch.results["best_estimate"], batch.numbers, tax_rate)
    rows = valuation.points.names(batch.numbers)
    for column, amounts in values.items():
        rows = rows.append_column(column, [amounts])
    return rows


def project_batches(
    valuation: Valuation,
    population: str,
    product: str,
    bases: Mapping[str, ProjectionBasis],
    by_policy: bool = False,
) -> Iterator[tuple[Ints, dict[str, Projection]]]:
    """Each batch of a product's model points: their benefit numbers, and their projections."""
    for _, batch in job_batches(valuation, [Job(population, product, bases, by_policy)]):
        yield batch.numbers, batch.results


def by_treaty(
    valuation: Valuation, population: str, product: str, basis: ProjectionBasis
) -> dict[str, list[ByCell]]:
    """Each batch's cash flows, with each of the basis's dated treaties alone."""
    alone = {each.name: replace(basis, cessions=(each,)) for each in basis.cessions}
    done = [*project_batches(valuation, population, product, alone)] if alone else []
    return {name: [results[name].cash_flows for _, results in done] for name in alone}


def job_batches(
    valuation: Valuation, jobs: Iterable[Job]
) -> Generator[tuple[Job, Batch], None, None]:
    """The jobs' tasks make one queue, so that several products are worked on at once."""
    tasks = (task for each in jobs for task in _tasks(valuation, each))
    for (job, numbers), batch in in_order(tasks):
        try:
            yield job, batch()
        except ProjectionError as error:
            raise _explained(valuation.store, int(numbers[error.row]), error) from None


def _tasks(
    valuation: Valuation, job: Job
) -> Iterator[tuple[tuple[Job, Ints], Callable[[], Batch]]]:
    if isinstance(valuation.office.settings.products[job.product], Supplied):
        return
    work = batch_work(valuation, job)
    is_needed = job.year or any(each.pricing.is_earlier for each in job.bases.values())
    for numbers, book in valuation.points.books(job.population, job.product):
        year = job.year and job.year.of_batch(numbers)
        repriced = changed(valuation.store, book, numbers) if is_needed else book
        yield (job, numbers), partial(work, repriced, numbers, by_policy=job.by_policy, actual=year)


def batch_work(valuation: Valuation, job: Job) -> Callable[..., Batch]:
    """What projects a batch on the job's bases. Those that are alike are projected once."""
    bases = job.bases
    twin = {name: next(n for n in bases if are_alike(bases[n], bases[name])) for name in bases}
    distinct = list(dict.fromkeys(twin.values()))
    places = {name: distinct.index(twin[name]) for name in bases}
    projector = read_projector(valuation, job.product, [bases[name] for name in distinct])
    return partial(batches.project, projector=projector, places=places)


def _explained(store: Store, number: int, error: ProjectionError) -> InputError:
    (point,) = store.rows("projection/numbered_point", number)
    remedy = "Add the rate, or correct the policy." if error.table else "Correct the policy."
    problem = f"policy {point['policy_id']} cannot be valued, as {error.problem}"
    return InputError(point["file"], f"line {point['line']}", problem, remedy)


def _refuse_lives_past_their_end(store: Store) -> None:
    """An open-ended policy must not be valued at nil because the life outlasted the final age."""
    if (number := store.value("projection/first_past_final_age")) is not None:
        error = ProjectionError(0, "it has no expiry date and is past its product's final_age")
        raise _explained(store, number, error)


STAGE = Stage(
    [*TABLES, POLICY_VALUES, YEAR_FLOWS, YEAR_EXITS],
    (
        *("model_points", "policy_exits", "movement_source", "opening_position"),
        *CHANGE_READS,
        *("supplied_cash_flows", "opening_supplied_cash_flows"),
    ),
    project_policies,
)
