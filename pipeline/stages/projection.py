"""Projects every model point, and totals the cash flows by cell and by product group."""

from collections.abc import Iterator, Mapping
from dataclasses import fields

import numpy as np
import pandas as pd

from pipeline.actuarial.cash_flows import BENEFITS, COMMISSIONS, EXPENSES, REINSURED, Signs
from pipeline.actuarial.projection.book import NOT_ON_CLAIM, THROUGHOUT, Book
from pipeline.actuarial.projection.profiles import ProjectionError
from pipeline.actuarial.projection.run import Projection, project
from pipeline.actuarial.projection.streams import ProjectionBasis
from pipeline.actuarial.tables import Ints
from pipeline.actuarial.terms import Supplied
from pipeline.errors import InputError
from pipeline.stages.cash_flow_tables import CELL_KEYS, ByCell, CashFlowTables
from pipeline.stages.expected_year import TABLES as YEAR_TABLES
from pipeline.stages.expected_year import YearTables
from pipeline.stages.projection_bases import projection_bases, projection_basis
from pipeline.stages.stage import Stage, Valuation, sql_stage
from pipeline.stages.supplied import supplied_cash_flows
from pipeline.warehouse.store import Store

BATCH = 250_000
"""Benefits read into memory at a time."""

_VALUES: dict[str, Signs] = {
    "pv_premiums": {"premiums": 1},
    "pv_benefits": BENEFITS,
    "pv_expenses": EXPENSES,
    "pv_commissions": COMMISSIONS,
    "reinsured_bel": REINSURED,
}
_BLANKS = {
    **dict.fromkeys(("sex", "smoker", "occupation", "second_sex"), "''"),
    **dict.fromkeys(("premium_years", "benefit_months"), str(THROUGHOUT)),
    "claim_months": str(NOT_ON_CLAIM),
    "is_part_month": "false",
}
_BOOK_COLUMNS = [field.name for field in fields(Book) if field.name != "cell"]


def project_policies(valuation: Valuation) -> None:
    store, tables = valuation.store, CashFlowTables(valuation)
    year = YearTables(valuation, tables)
    columns = {"product": "varchar", "benefit_number": "bigint", **dict.fromkeys(_VALUES, "double")}
    store.write("benefit_values", columns, [])
    _refuse_lives_past_their_end(store)
    for row in store.rows("select distinct population, product from model_points order by all"):
        _project_product(valuation, row["population"], row["product"], tables, year)
    for product, terms in sorted(valuation.office.settings.products.items()):
        if isinstance(terms, Supplied):
            for basis, cells, flows in supplied_cash_flows(valuation, product):
                tables.add(basis, product, cells, [flows])
    tables.finish()
    year.finish()


def _project_product(
    valuation: Valuation, population: str, product: str, tables: CashFlowTables, year: YearTables
) -> None:
    store, group = valuation.store, valuation.office.settings.products[product].group
    bases = {
        name: projection_basis(valuation, product, name)
        for name in projection_bases(valuation, population, product)
    }
    cells = cells_of(store, population, product)
    if not cells["is_new"].all() and len(bases) > 1:
        valuation.bases.product(product, valuation.opening_date)  # Old business had an old basis.
    batches: dict[str, list[ByCell]] = {name: [] for name in bases}
    for numbers, book, results in _projected_books(valuation, population, product, cells, bases):
        for name, result in results.items():
            batches[name].append(result.cash_flows)
            if population != "in_force":
                year.add(population, product, numbers, book, bases[name], result)
        if "best_estimate" in results:
            tax_rate = valuation.bases.policy_tax_rate(group, valuation.date)
            values = _values(product, numbers, results["best_estimate"], tax_rate)
            store.append("benefit_values", values)
    for name, flows in batches.items():
        tables.add(name, product, cells, flows)


def project_batches(
    valuation: Valuation,
    population: str,
    product: str,
    cells: pd.DataFrame,
    bases: Mapping[str, ProjectionBasis],
) -> Iterator[tuple[Ints, dict[str, Projection]]]:
    """Each batch of a product's model points: their benefit numbers, and their projections."""
    for numbers, _, results in _projected_books(valuation, population, product, cells, bases):
        yield numbers, results


def _projected_books(
    valuation: Valuation,
    population: str,
    product: str,
    cells: pd.DataFrame,
    bases: Mapping[str, ProjectionBasis],
) -> Iterator[tuple[Ints, Book, dict[str, Projection]]]:
    settings, store = valuation.office.settings, valuation.store
    terms = settings.products[product]
    if isinstance(terms, Supplied):
        return
    treaty = settings.treaties[terms.treaty] if terms.treaty else None
    # Bases that are alike, as when nothing has changed since last year, share one projection.
    twin = {name: next(n for n in bases if _same(bases[n], basis)) for name, basis in bases.items()}
    distinct = {name: bases[name] for name in twin.values()}
    for numbers, book in books(store, population, product, cells):
        try:
            results = project(book, terms, treaty, list(distinct.values()), valuation.bases.table)
        except ProjectionError as error:
            raise _explained(store, population, product, int(numbers[error.row]), error) from None
        by_name = dict(zip(distinct, results, strict=True))
        yield numbers, book, {name: by_name[twin[name]] for name in bases}


def _same(one: ProjectionBasis, other: ProjectionBasis) -> bool:
    return (
        (one.assumed, one.first_period, one.first_months)
        == (other.assumed, other.first_period, other.first_months)
        and np.array_equal(one.discount.factors, other.discount.factors)
        and np.array_equal(one.prices, other.prices)
    )


def cells_of(store: Store, population: str, product: str) -> pd.DataFrame:
    keys, where = ", ".join(CELL_KEYS), "where population = ? and product = ?"
    return store.frame(
        f"select distinct {keys} from model_points {where} order by all", population, product
    )


def books(
    store: Store, population: str, product: str, cells: pd.DataFrame
) -> Iterator[tuple[Ints, Book]]:
    """The product's model points in batches, each with its benefit numbers."""
    wanted = ", ".join(f"coalesce({c}, {_BLANKS.get(c, '0')}) as {c}" for c in _BOOK_COLUMNS)
    where = "where population = ? and product = ?"
    last = store.value(f"select max(benefit_number) from model_points {where}", population, product)
    store.connection.register("_cells", cells.assign(cell=np.arange(len(cells))))
    for first in range(0, last + 1, BATCH):
        sql = f"""
            select benefit_number, cell, {wanted}
            from model_points join _cells using ({", ".join(CELL_KEYS)})
            {where} and benefit_number >= ? and benefit_number < ?
            order by benefit_number, claim_id nulls first
        """
        result = store.connection.sql(sql, params=[population, product, first, first + BATCH])
        frame = result.to_arrow_table().to_pandas(strings_to_categorical=True)
        numbers = frame.pop("benefit_number").to_numpy()
        yield numbers, Book.of(len(frame), **frame)
    store.connection.unregister("_cells")


def _values(product: str, numbers: Ints, result: Projection, tax_rate: float) -> pd.DataFrame:
    """Present values by benefit, adding up the rows of one that is partly on claim."""
    values = {}
    for column, signs in _VALUES.items():
        parts = (
            sign * result.values[flow] for flow, sign in signs.items() if flow in result.values
        )
        relief = 1 - tax_rate if column in ("pv_expenses", "pv_commissions") else 1.0
        values[column] = relief * np.bincount(
            numbers - numbers[0], sum(parts, np.zeros(len(numbers)))
        )
    distinct = np.arange(numbers[0], numbers[-1] + 1)
    return pd.DataFrame({"product": product, "benefit_number": distinct, **values})


def _explained(
    store: Store, population: str, product: str, number: int, error: ProjectionError
) -> InputError:
    point, *_ = store.rows(
        "select policy_id, file, line from model_points"
        " where population = ? and product = ? and benefit_number = ?",
        *(population, product, number),
    )
    remedy = "Add the rate, or correct the policy." if error.table else "Correct the policy."
    problem = f"policy {point['policy_id']} cannot be valued, as {error.problem}"
    return InputError(point["file"], f"line {point['line']}", problem, remedy)


def _refuse_lives_past_their_end(store: Store) -> None:
    """An open-ended policy must not be valued at nil because the life outlasted the final age."""
    for point in store.rows("""
        select population, product, benefit_number from model_points
        where is_open_ended and coalesce(term_months < duration + is_part_month::int, true)
        order by all limit 1
    """):
        error = ProjectionError(0, "it has no expiry date and is past its product's final_age")
        raise _explained(
            store, point["population"], point["product"], point["benefit_number"], error
        )


STAGES = (
    sql_stage("model_points", "projection"),
    sql_stage("policy_exits", "projection"),
    Stage(
        "projection",
        {
            "cash_flows": "Projected cash flows by basis, cell and flow, as monthly vectors.",
            "group_cash_flows": "Projected cash flows by basis, product group and month.",
            "benefit_values": "Each model point's best estimate present values.",
            **YEAR_TABLES,
        },
        (
            "model_points",
            "policy_exits",
            "supplied_cash_flows",
            "opening_supplied_cash_flows",
            "opening_position",
        ),
        project_policies,
    ),
    sql_stage("policy_values", "projection"),
)
