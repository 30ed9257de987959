"""Reads a product group's portfolios: their cash flows, curves, risk adjustment and claims."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from pipeline.actuarial.aasb17.portfolio import (
    Cell,
    Cells,
    Portfolio,
    ProductGroup,
    Products,
    Projected,
    RenewalSet,
    ReportedClaims,
    ReservePayment,
    UnexpiredCover,
    default_rate,
)
from pipeline.actuarial.cash_flows import NO_FLOWS, CashFlows
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.groups import Component, Group
from pipeline.actuarial.projection.exposure import CLAIM_FLOWS
from pipeline.actuarial.terms import DisabilityIncome
from pipeline.office.aasb17_settings import Aasb17Settings
from pipeline.office.folder import Office
from pipeline.office.risk_settings import require_risk_adjustment
from pipeline.office.yaml_files import settings_error
from pipeline.stages.aasb17.refunds import with_refunds
from pipeline.stages.aasb17.treaties import on_started_treaties, with_dated_treaties
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.projection.cash_flow_tables import Vectors, read_vectors, total_of
from pipeline.stages.projection.projection import project_batches
from pipeline.stages.projection.projection_bases import projection_basis
from pipeline.stages.results import rows_of


def read_product_group(
    valuation: Valuation,
    chosen: Aasb17Settings,
    group: Group,
    components: Iterable[Component],
    declared_bonus: float,
) -> ProductGroup:
    amounts: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for each in sorted(components, key=lambda each: each.component):
        if each.product_group == group.name:
            amounts[each.side][each.component] = each.amount
    claims = valuation.store.records(ReportedClaims, "aasb17_claims")
    portfolios = (_portfolio(valuation, chosen, group, name) for name in chosen.of(group.products))
    return ProductGroup(
        group,
        [with_refunds(valuation, each) for each in portfolios],
        reported_claims=[each for each in claims if each.product in group.products],
        reserve_payments=valuation.store.records(ReservePayment, "aasb17/reserves", group.name),
        components=amounts,
        declared_bonus=declared_bonus,
    )


def _portfolio(valuation: Valuation, chosen: Aasb17Settings, group: Group, name: str) -> Portfolio:
    office, bases, today = valuation.office, valuation.bases, valuation.date
    opened = max(valuation.opening_date, office.settings.take_on_date)  # A take-on has no past.
    cohort = opened.year + 1
    settings = chosen.portfolios[name]
    products = {product: group.products[product] for product in sorted(settings.products)}
    vectors = read_vectors(valuation.store, "aasb17/portfolio_cash_flows", [*products], cohort)
    vectors, ceded = with_dated_treaties(valuation, products, vectors, cohort)
    parts = _by_part(vectors, products)
    sets = {}
    if settings.model == "premium_allocation":
        sets = _read_renewal_sets(valuation, vectors, products)
    else:
        parts["opening_tail"] = _tails(valuation, products, "opening", "expected")
        parts["new_tail"] = _tails(valuation, products, "new_business", "commencement")
    if not valuation.store.value("risk_adjustments"):
        require_risk_adjustment(office)
    risk = rows_of(valuation, "risk_adjustments", group)

    for day in (opened, today):
        _refuse_earning_rates(office, day, products)

    recoveries: dict[str, float] = defaultdict(float)
    for row in vectors:
        if (row["part"], row["flow"]) == ("closing", "reinsurance_recoveries"):
            recoveries[row["treaty"]] += float(row["amounts"].sum())

    def curve_at(day: date) -> Curve:
        """Cash flows that vary with underlying items are discounted at what those items earn."""
        if settings.model == "variable_fee":
            return bases.discount(group.name, day)
        return bases.risk_free(day).adjusted(chosen.illiquidity(day) * settings.illiquidity_share)

    def default_at(day: date) -> float:
        rates = {treaty: each.rate for treaty, each in office.basis(day).impairment.items()}
        return default_rate(products, rates, recoveries)

    return Portfolio(
        name,
        group,
        products,
        settings,
        chosen.resilience_stress,
        cohort=cohort,
        months_elapsed=valuation.months_elapsed,
        opening_curve=curve_at(opened),
        closing_curve=curve_at(today),
        projected=Projected(*(parts[part] for part in Projected._fields)),
        unrecognised=sum(parts["unrecognised"].values(), NO_FLOWS),
        old_products={row["product"] for row in vectors if not row["is_new"]},
        renewal_sets=sets,
        risk_rates={(row["side"], row["part"]): row["rate"] for row in risk},
        opening_default=default_at(opened),
        closing_default=default_at(today),
        opening_tax_rate=bases.tax_rate(group.name, opened),
        ceded=ceded,
    )


def _refuse_earning_rates(office: Office, day: date, products: Products) -> None:
    for name, assumed in office.basis(day).products.items():
        if name in products and assumed.earning_rate is not None:
            problem = "under AASB 17 (B74), balances must earn the rate that they are discounted at"
            remedy = "Remove `earning_rate`, and give the rate as its product group's `discount`."
            keys = ["products", name, "earning_rate"]
            raise settings_error(office.basis_file(day)[1], keys, problem, remedy)


def _by_part(vectors: Vectors, products: Products) -> dict[str, Cells]:
    """Every cell has the portfolio's longest term. A part with no rows reads as empty."""
    counted = (v for v in vectors if v["is_within_boundary"] or v["basis"] == "best_estimate")
    months = max((len(row["amounts"]) for row in counted), default=0)
    cells = defaultdict(list)
    for row in (each for each in vectors if each["part"]):
        cells[row["part"], _renewal_set(row).cell(products)].append(row)
    parts: dict[str, Cells] = defaultdict(dict)
    for (part, cell), rows in cells.items():
        parts[part][cell] = total_of(rows, months)
    return parts


def _read_renewal_sets(
    valuation: Valuation, vectors: Vectors, products: Products
) -> dict[RenewalSet, UnexpiredCover]:
    closing = defaultdict(list)
    for row in (each for each in vectors if each["part"] == "closing"):
        closing[_renewal_set(row)].append(row)
    sets = {key: UnexpiredCover(total_of(rows)) for key, rows in closing.items()}
    for row in valuation.store.rows("aasb17_unearned_premiums"):
        if (key := _renewal_set(row)).product in products:
            unearned = float(row["unearned_premium"]), float(row["projected_unearned"])
            sets[key] = UnexpiredCover(sets[key].flows if key in sets else NO_FLOWS, *unearned)
    return {key: sets[key] for key in sorted(sets)}


def _renewal_set(row: dict[str, Any]) -> RenewalSet:
    return RenewalSet(row["product"], row["cohort"], row["contract_group"], row["renewal_cohort"])


def _tails(valuation: Valuation, products: Products, population: str, basis: str) -> Cells:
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
            on_started_treaties(valuation, product, usual),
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
