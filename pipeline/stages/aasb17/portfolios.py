"""Reads a product group's portfolios: their cash flows, curves, risk adjustment and claims."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from pipeline.actuarial.aasb17.portfolio import (
    Portfolio,
    ProductGroup,
    Projected,
    ReportedClaims,
    ReservePayment,
    default_rate,
)
from pipeline.actuarial.cash_flows import NO_FLOWS
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.groups import Component, Group
from pipeline.office.aasb17_settings import Aasb17Settings
from pipeline.office.risk_settings import require_risk_adjustment
from pipeline.stages.aasb17 import projections
from pipeline.stages.engine.stage import Valuation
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
    return ProductGroup(
        group,
        [_portfolio(valuation, chosen, group, name) for name in chosen.of(group.products)],
        reported_claims=[each for each in claims if each.product in group.products],
        reserve_payments=valuation.store.records(ReservePayment, "aasb17/reserves", group.name),
        components=amounts,
        declared_bonus=declared_bonus,
    )


def _portfolio(valuation: Valuation, chosen: Aasb17Settings, group: Group, name: str) -> Portfolio:
    office, bases, today = valuation.office, valuation.bases, valuation.date
    opened = max(valuation.opening_date, office.settings.take_on_date)  # A take-on has no past.
    settings = chosen.portfolios[name]
    products = {product: group.products[product] for product in sorted(settings.products)}
    vectors = projections.read_vectors(valuation, products, opened.year + 1)
    parts = projections.by_part(vectors, products)
    sets = {}
    if settings.model == "premium_allocation":
        sets = projections.read_renewal_sets(valuation, vectors, products)
    else:
        parts["opening_tail"] = projections.tails(valuation, products, "opening", "expected")
        parts["new_tail"] = projections.tails(valuation, products, "new_business", "commencement")
    if not valuation.store.value("risk_adjustments"):
        require_risk_adjustment(office)
    risk = rows_of(valuation, "risk_adjustments", group)

    def curve_at(day: date) -> Curve:
        """Cash flows that vary with underlying items are discounted at what those items earn."""
        if settings.model == "variable_fee":
            return bases.discount(group.name, day)
        return bases.risk_free(day).adjusted(chosen.illiquidity(day) * settings.illiquidity_share)

    def default_at(day: date) -> float:
        rates = {treaty: each.rate for treaty, each in office.basis(day).impairment.items()}
        return default_rate(products, rates, parts["closing"])

    return Portfolio(
        name,
        group,
        products,
        settings,
        chosen.resilience_stress,
        cohort=opened.year + 1,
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
    )
