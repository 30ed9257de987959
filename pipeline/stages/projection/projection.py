"""Projects every model point, and totals the cash flows by cell and by product group."""

from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import groupby

import numpy as np
import pyarrow as pa

from pipeline.actuarial.cash_flows import BENEFITS, COMMISSIONS, EXPENSES, REINSURED, Signs
from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.projection.profiles import ProjectionError
from pipeline.actuarial.projection.run import Projection
from pipeline.actuarial.projection.streams import ProjectionBasis
from pipeline.actuarial.tables import Floats, Ints
from pipeline.actuarial.terms import Supplied
from pipeline.errors import InputError
from pipeline.stages.engine.stage import Stage, Valuation, sql_stage
from pipeline.stages.engine.workers import in_order
from pipeline.stages.projection.cash_flow_tables import ByCell, CashFlowTables
from pipeline.stages.projection.expected_year import TABLES as YEAR_TABLES
from pipeline.stages.projection.expected_year import Followed, Follower, YearTables
from pipeline.stages.projection.projection_bases import projection_bases, projection_basis
from pipeline.stages.projection.projector import Projector
from pipeline.stages.projection.supplied import supplied_cash_flows
from pipeline.warehouse.store import Store

_VALUES: dict[str, Signs] = {
    "pv_premiums": {"premiums": 1},
    "pv_benefits": BENEFITS,
    "pv_expenses": EXPENSES,
    "pv_commissions": COMMISSIONS,
    "reinsured_bel": REINSURED,
}
_POLICY_VALUES = {
    **dict.fromkeys(("policy_id", "benefit_id", "product_group", "product"), "varchar"),
    **dict.fromkeys((*list(_VALUES)[:4], "bel", "reinsured_bel"), "double"),
}


@dataclass(frozen=True, eq=False)
class _Job:
    """One population of one product, to be projected on some bases."""

    population: str
    product: str
    bases: Mapping[str, ProjectionBasis]
    by_policy: Collection[str]
    """The bases on which each policy's values are wanted."""
    year: YearTables | None = None
    """Given if the policies are also to be followed through the year to date."""


@dataclass(frozen=True)
class _Batch:
    job: _Job
    numbers: Ints
    results: dict[str, Projection]
    followed: list[Followed]


_Outcome = tuple[dict[str, Projection], list[Followed]]


def project_policies(valuation: Valuation) -> None:
    store, tables = valuation.store, CashFlowTables(valuation)
    year = YearTables(valuation, tables)
    store.write("policy_values", _POLICY_VALUES, [])
    _refuse_lives_past_their_end(store)
    batches = _batches(valuation, _jobs(valuation, year))
    with closing(batches), store.appending("policy_values") as keep:
        for job, own in groupby(batches, lambda batch: batch.job):
            _add_up(valuation, job, own, tables, keep)
    for product, terms in sorted(valuation.office.settings.products.items()):
        if isinstance(terms, Supplied):
            for basis, cells, flows in supplied_cash_flows(valuation, product):
                tables.add(basis, product, cells, [flows])
    tables.finish()
    year.finish()


def _jobs(valuation: Valuation, year: YearTables) -> Iterator[_Job]:
    for population, product in valuation.points.blocks:
        bases = {
            name: projection_basis(valuation, product, name)
            for name in projection_bases(valuation, population, product)
        }
        cells = valuation.points.cells(population, product)
        if not cells["is_new"].all() and len(bases) > 1:
            # Old business had an old basis.
            valuation.bases.product(product, valuation.opening_date)
        if population == "in_force":
            yield _Job(population, product, bases, ["best_estimate"])
        else:
            yield _Job(population, product, bases, bases, year)


def _add_up(
    valuation: Valuation,
    job: _Job,
    batches: Iterable[_Batch],
    tables: CashFlowTables,
    keep: Callable[[pa.Table], None],
) -> None:
    product, group = job.product, valuation.office.settings.products[job.product].group
    by_basis: dict[str, list[ByCell]] = {name: [] for name in job.bases}
    for batch in batches:
        for name, result in batch.results.items():
            by_basis[name].append(result.cash_flows)
        if job.year:
            for followed in batch.followed:
                job.year.add(job.population, product, followed)
        if "best_estimate" in batch.results:
            tax_rate = valuation.bases.policy_tax_rate(group, valuation.date)
            rows = valuation.points.names(batch.numbers)
            values = _values(batch.numbers, batch.results["best_estimate"], tax_rate)
            for column, amounts in values.items():
                rows = rows.append_column(column, [amounts])
            keep(rows)
    for name, flows in by_basis.items():
        tables.add(name, product, valuation.points.cells(job.population, product), flows)


def project_batches(
    valuation: Valuation,
    population: str,
    product: str,
    bases: Mapping[str, ProjectionBasis],
    by_policy: bool = False,
) -> Iterator[tuple[Ints, dict[str, Projection]]]:
    """Each batch of a product's model points: their benefit numbers, and their projections."""
    for batch in _batches(
        valuation, [_Job(population, product, bases, bases if by_policy else ())]
    ):
        yield batch.numbers, batch.results


def _batches(valuation: Valuation, jobs: Iterable[_Job]) -> Generator[_Batch, None, None]:
    """The jobs' tasks make one queue, so that a cluster works on several products at once."""
    tasks = (task for each in jobs for task in _tasks(valuation, each))
    for (job, numbers), outcome in in_order(tasks):
        try:
            results, followed = outcome()
        except ProjectionError as error:
            number = int(numbers[error.row])
            raise _explained(valuation.store, number, error) from None
        yield _Batch(job, numbers, results, followed)


def _tasks(
    valuation: Valuation, job: _Job
) -> Iterator[tuple[tuple[_Job, Ints], Callable[[], _Outcome]]]:
    population, product, bases = job.population, job.product, job.bases
    if isinstance(valuation.office.settings.products[product], Supplied):
        return
    # Bases that are alike, as when nothing has changed since last year, share one projection.
    twin = {name: next(n for n in bases if _same(bases[n], basis)) for name, basis in bases.items()}
    distinct = list(dict.fromkeys(twin.values()))
    places = {name: distinct.index(twin[name]) for name in bases}
    by_policy = {place for name, place in places.items() if name in job.by_policy}
    projector = Projector.of(valuation, product, [bases[name] for name in distinct])
    for numbers, book in valuation.points.books(population, product):
        follower = job.year.follower(numbers) if job.year else None
        yield (job, numbers), partial(_project, book, projector, places, by_policy, follower)


def _project(
    book: Book,
    projector: Projector,
    places: Mapping[str, int],
    by_policy: Collection[int],
    follower: Follower | None,
) -> _Outcome:
    results = projector.project(book, by_policy)
    followed = [
        follower.follow(book, projector, n, results[n]) for n in places.values() if follower
    ]
    return {name: results[place] for name, place in places.items()}, followed


def _same(one: ProjectionBasis, other: ProjectionBasis) -> bool:
    return (
        (one.assumed, one.first_period, one.first_months)
        == (other.assumed, other.first_period, other.first_months)
        and np.array_equal(one.discount.factors, other.discount.factors)
        and np.array_equal(one.prices, other.prices)
    )


def _values(numbers: Ints, result: Projection, tax_rate: float) -> dict[str, Floats]:
    """Present values by benefit, adding up the rows of one that is partly on claim."""
    firsts, values = np.flatnonzero(np.diff(numbers, prepend=-1)), {}
    for column, signs in _VALUES.items():
        parts = (
            sign * result.values[flow] for flow, sign in signs.items() if flow in result.values
        )
        relief = 1 - tax_rate if column in ("pv_expenses", "pv_commissions") else 1.0
        by_row = relief * sum(parts, np.zeros(len(numbers)))
        values[column] = np.add.reduceat(by_row, firsts) if len(firsts) < len(by_row) else by_row
    outgo = values["pv_benefits"] + values["pv_expenses"] + values["pv_commissions"]
    return values | {"bel": outgo - values["pv_premiums"]}


def _explained(store: Store, number: int, error: ProjectionError) -> InputError:
    (point,) = store.rows("select policy_id, file, line from model_points where rowid = ?", number)
    remedy = "Add the rate, or correct the policy." if error.table else "Correct the policy."
    problem = f"policy {point['policy_id']} cannot be valued, as {error.problem}"
    return InputError(point["file"], f"line {point['line']}", problem, remedy)


def _refuse_lives_past_their_end(store: Store) -> None:
    """An open-ended policy must not be valued at nil because the life outlasted the final age."""
    number = store.value("""
        select min(rowid) from model_points
        where is_open_ended and coalesce(term_months < duration + is_part_month::int, true)
    """)
    if number is not None:
        error = ProjectionError(0, "it has no expiry date and is past its product's final_age")
        raise _explained(store, number, error)


STAGES = (
    sql_stage("projection/model_points"),
    sql_stage("projection/policy_exits"),
    Stage(
        {
            "cash_flows": "Projected cash flows by basis, cell and flow, as monthly vectors.",
            "group_cash_flows": "Projected cash flows by basis, product group and month.",
            "policy_values": "Best estimate present values of each benefit in force, for its whole "
            "policy count. Claims reserves are not in them. Participating expenses and commissions "
            "are net of tax relief.",
            **YEAR_TABLES,
        },
        (
            "model_points",
            "policy_exits",
            "movement_source",
            "supplied_cash_flows",
            "opening_supplied_cash_flows",
            "opening_position",
        ),
        project_policies,
    ),
)
