"""A group's two sides. The reinsured one is an asset, so its balances count as negative."""

from collections.abc import Iterator

from pipeline.actuarial.cash_flows import OUTGO, REINSURED, Signs
from pipeline.actuarial.experience import Variance
from pipeline.stages.analysis.items import Line
from pipeline.stages.analysis.period import Period
from pipeline.stages.projection.cash_flow_tables import cell_flows
from pipeline.stages.projection.group import Group

SIGNS = {"gross": 1.0, "reinsured": -1.0}


def sides_of(group: Group) -> dict[str, Signs]:
    """Each side's outgo."""
    if any(terms.treaty for terms in group.products):
        return {"gross": OUTGO, "reinsured": {flow: -sign for flow, sign in REINSURED.items()}}
    return {"gross": OUTGO}


def components(group: Group, side: str = "gross") -> dict[str, float]:
    """The parts of today's liability."""
    rows = group.valuation.store.rows(
        "select component, sum(amount)::double as amount from liability_components"
        " where product_group = ? and side = ? group by component",
        *(group.name, side),
    )
    return {row["component"]: row["amount"] * SIGNS[side] for row in rows}


def opening_reinsurance(group: Group, projected: float) -> tuple[float, float]:
    """The claims reserves and the impairment within the opening reinsurance asset.

    The position does not list them, so the reserves are what the `projected` part leaves.
    """
    valuation, curve = group.valuation, group.curve("expected")
    assumed = valuation.office.basis(valuation.opening_date).impairment
    treaties = sorted({terms.treaty for terms in group.products if terms.treaty})
    rates = [assumed[treaty].rate if treaty in assumed else 0.0 for treaty in treaties]
    products = valuation.office.settings.products_of(group.name).items()
    ceded = {treaty: [p for p, terms in products if terms.treaty == treaty] for treaty in treaties}
    recoveries = [
        cell_flows(valuation.store, "expected", ceded[treaty], flow="reinsurance_recoveries").value(
            "reinsurance_recoveries", curve
        )
        for treaty in treaties
    ]
    lost = sum(rate * value for rate, value in zip(rates, recoveries, strict=True))
    if not group.opening.value("claims_reserves"):
        return 0.0, lost
    rate = lost / sum(recoveries) if any(recoveries) else max(rates)
    reserves = (-group.opening.value("policy_liability", "reinsured") - projected - lost) / (
        1 - rate
    )
    return reserves, lost - rate * reserves


def impairment(group: Group, period: Period, opening: float) -> Iterator[Line]:
    change = Variance(bel=opening - components(group, "reinsured").get("impairment", 0.0))
    yield Line("reinsurance_impairment", period.interest_on(opening) + change, side="reinsured")
