"""Projects one policy again, through the production projection, and ties it to the valuation."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from pipeline.actuarial.assumptions import ProductBasis
from pipeline.actuarial.cash_flows import BENEFITS, COMMISSIONS, EXPENSES, REINSURED, CashFlows
from pipeline.actuarial.dates import add_months
from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.projection.cessions import Cession
from pipeline.actuarial.projection.continuance import Continuance
from pipeline.actuarial.projection.products.lives import first_event_rates, lapse_rates
from pipeline.actuarial.projection.products.surrenders import surrender_values
from pipeline.actuarial.projection.profiles import Profiles
from pipeline.actuarial.projection.run import Projected
from pipeline.actuarial.projection.streams import Flow, ProjectionBasis
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import (
    Account,
    Annuity,
    DisabilityIncome,
    LumpSum,
    Supplied,
    Terms,
    Treaty,
)
from pipeline.errors import UsageError
from pipeline.reports.policy_context import context
from pipeline.reports.tables import Table
from pipeline.stages.engine.model_points import BOOK_LAYOUT
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.engine.treaties import undated_treaty
from pipeline.stages.projection.projection import project_batches
from pipeline.stages.projection.projection_bases import projection_basis
from pipeline.stages.reporting.release_1 import Release1Office
from pipeline.warehouse.store import Store

_SIGNS: dict[Flow, float] = {"premiums": -1, **BENEFITS, **COMMISSIONS, **EXPENSES}
_DECREMENTS = ("mortality", "tpd", "trauma", "incidence", "lapses")


@dataclass(frozen=True)
class Benefit:
    point: dict[str, Any]
    """Its row of model_points."""
    day: date
    book: Book
    """That row, and then one for each claim that it is on."""
    profiles: Profiles
    terms: Projected
    treaty: Treaty | None
    assumed: ProductBasis
    tax_rate: float
    months: pd.DataFrame
    """A row for each month: its rates, discount factors and expected cash flows."""
    claim_years: pd.DataFrame
    """Termination rates for a disability claim that starts now; otherwise empty."""
    values: dict[str, tuple[float, float]]
    """Each column of policy_values: as published, and by discounting the months."""
    context: dict[str, Table]
    cessions: tuple[Cession, ...] = ()
    """Its product's dated treaties. `treaty` is an undated one."""

    @property
    def ties(self) -> bool:
        return all(is_tied(*pair) for pair in self.values.values())


def is_tied(published: float, projected: float) -> bool:
    return bool(np.isclose(published, projected, rtol=1e-10, atol=0.005))


def month_starts(day: date, months: int) -> list[date]:
    return [add_months(day + timedelta(days=1), month) for month in range(months)]


def project_policy(valuation: Valuation, policy_id: str) -> list[Benefit]:
    """`valuation` is a published one, whose office holds the basis files that it was run on."""
    published = valuation.store.rows("projection/one_policy_values", policy_id)
    if not published:
        raise UsageError(
            f"No policy '{policy_id}' was in force at {valuation.date}. An id must match exactly, "
            "with any leading zeros; the policy_values table lists them."
        )
    return [_benefit(valuation, row) for row in published]


def _benefit(valuation: Valuation, published: dict[str, Any]) -> Benefit:
    product, group = published["product"], published["product_group"]
    basis = replace(projection_basis(valuation, product, "best_estimate"), counts_policies=True)
    ids = (published["policy_id"], published["benefit_id"])
    points = valuation.store.arrow("projection/one_benefit_points", *ids)
    terms = valuation.office.settings.products[product]
    assert not isinstance(terms, Supplied)
    if isinstance(valuation.office, Release1Office) and isinstance(terms, Account):
        points = points.drop_columns("annual_premium")
    with Store() as store:
        store.write("model_points", BOOK_LAYOUT | valuation.store.layouts()["model_points"], points)
        point = store.rows("model_points")[0]
        alone = replace(valuation, store=store)
        ((_, book),) = alone.points.books("in_force", product)
        ((_, results),) = project_batches(alone, "in_force", product, {"": basis})
    vectors = {flow: each.sum(axis=(0, 1)) for flow, each in results[""].cash_flows.items()}
    flows = CashFlows(vectors, max((each.shape[-1] for each in vectors.values()), default=0))
    tax_rate = valuation.bases.policy_tax_rate(group, valuation.date)
    profiles = Profiles.of(book.take(slice(0, 1)), valuation.bases.table, Book.columns())
    return Benefit(
        point | {"on_claim": float(book.policy_count[1:].sum())},
        valuation.date,
        book,
        profiles,
        terms,
        undated_treaty(valuation, product),
        basis.assumed,
        tax_rate,
        _months(valuation.date, profiles, terms, basis, flows, tax_rate),
        _claim_years(profiles, basis.assumed),
        {name: (published[name], value) for name, value in _values(flows, basis, tax_rate).items()},
        context(valuation.store, point),
        basis.cessions,
    )


def _values(flows: CashFlows, basis: ProjectionBasis, tax_rate: float) -> dict[str, float]:
    """The valuation's figures are the kernel's own running sums; these discount its months."""
    net, curve = flows.net_of_relief(tax_rate), basis.discount
    return {
        "pv_premiums": net.value("premiums", curve),
        "pv_benefits": net.value(BENEFITS, curve),
        "pv_expenses": net.value(EXPENSES, curve),
        "pv_commissions": net.value(COMMISSIONS, curve),
        "bel": net.value(_SIGNS, curve),
        "reinsured_bel": net.value(REINSURED, curve),
    }


def _months(
    day: date,
    profiles: Profiles,
    terms: Terms,
    basis: ProjectionBasis,
    flows: CashFlows,
    tax_rate: float,
) -> pd.DataFrame:
    book, month = profiles.book, np.arange(flows.months)
    duration = book.duration[0] + month
    is_covered = (duration >= 0) & (duration < book.term_months[0])
    year = np.clip(duration // 12, 0, profiles.shape[1] - 1)
    outgo, discount = flows.net_of_relief(tax_rate).vector(_SIGNS), flows.discount(basis.discount)
    return pd.DataFrame(
        {
            "month": month + 1,
            "starting": month_starts(day, flows.months),
            "policy_year": pd.Series(year + 1, dtype="Int64").where(is_covered),
            **{
                name: np.where(is_covered, rates[0, year], np.nan)
                for name, rates in _rates(profiles, terms, basis.assumed)
            },
            "in_force": flows.vector("policies").sum(axis=0),
            **{
                str(flow): flows.vector(flow).sum(axis=0)
                for flow in (*_SIGNS, *REINSURED)
                if flows.vector(flow).any()
            },
            "net_outgo_at_start": outgo[0],
            "net_outgo_at_end": outgo[1],
            "discount_to_start": discount[0],
            "discount_to_end": discount[1],
            "present_value": (outgo * discount).sum(axis=0),
        }
    )


def _rates(profiles: Profiles, terms: Terms, assumed: ProductBasis) -> Iterator[tuple[str, Floats]]:
    """Yearly rates by policy year. A policy's loading applies to the events that it pays on."""
    loaded = {"incidence"}
    if isinstance(terms, LumpSum):
        loaded = {"mortality" if cover == "death" else cover for cover in terms.covers}
        loaded.add("incidence")  # Of a premium waiver.
    elif isinstance(terms, Annuity) or (isinstance(terms, Account) and terms.insurance):
        loaded = {"mortality"}
    for name in _DECREMENTS:
        if decrement := getattr(assumed, name):
            loading = profiles.column("loading") * (name in loaded)
            rates = np.minimum(profiles.rates(decrement) * (1 + loading), 1.0)
            if isinstance(terms, LumpSum) and name != "lapses":
                rates = first_event_rates(profiles, decrement, name in loaded)
            elif isinstance(terms, LumpSum | DisabilityIncome) and name == "lapses":
                value = surrender_values(profiles, terms) if isinstance(terms, LumpSum) else None
                rates = lapse_rates(profiles, assumed, value.pays if value else False)
            yield f"{name.removesuffix('s')}_rate", rates
    if assumed.mortality and profiles.book.reversion_share[0]:
        yield "second_life_rate", profiles.rates(assumed.mortality, profiles.second_life_keys)


def _claim_years(profiles: Profiles, assumed: ProductBasis) -> pd.DataFrame:
    if assumed.termination is None:
        return pd.DataFrame()
    continuance = Continuance.of(profiles, assumed.termination, by_year=True)
    persistence = continuance.persistence[continuance.row[0, profiles.book.current_year[0]]]
    years = np.arange(len(persistence)) + 1
    return pd.DataFrame({"claim_year": years, "termination_rate": 1 - persistence**12}).dropna()
