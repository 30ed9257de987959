"""Credit risk: the reinsurer's, which impairs an asset, and the office's own."""

from pipeline.actuarial.cash_flows import OUTGO
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.stages.projection.group import COMPONENTS, GROUP_READS, Group, Row
from pipeline.warehouse.store import MONEY


def value_credit_risk(valuation: Valuation) -> None:
    impairments: list[Row] = []
    gains: list[Row] = []
    for group in Group.each(valuation):
        if any(terms.treaty for terms in group.products):
            impairments += group.components("reinsured", impairment=-impairment(group))
        if group.settings.method == "investment_contract" and group.settings.profit_carriers:
            gains.append({"product_group": group.name, "gain": _own_credit_gain(group)})
    valuation.store.write("reinsurance_impairment", COMPONENTS, impairments)
    valuation.store.write("own_credit", {"product_group": "varchar", "gain": MONEY}, gains)


def impairment(group: Group) -> float:
    """Each treaty's rate on its future recoveries; their average rate on the claims reserves."""
    valuation = group.valuation
    assumed = valuation.office.basis(valuation.date).impairment
    treaties = sorted({terms.treaty for terms in group.products if terms.treaty})
    rates = [assumed[treaty].rate if treaty in assumed else 0.0 for treaty in treaties]
    recoveries = [group.value_where({"reinsurance_recoveries": 1}, "treaty", [t]) for t in treaties]
    lost = sum(rate * value for rate, value in zip(rates, recoveries, strict=True))
    reserves: float = valuation.store.value(
        "select coalesce(sum(amount), 0)::double from claims_reserves"
        " where product_group = ? and side = 'reinsured'",
        group.name,
    )
    return lost + reserves * (lost / sum(recoveries) if any(recoveries) else max(rates))


def _own_credit_gain(group: Group) -> float:
    """The fall in the value of last year's term annuities that the change in spread explains."""
    valuation, office = group.valuation, group.valuation.office
    then, now = (
        office.basis(day).group(group.name).discount or office.basis(day).risk_free
        for day in (valuation.opening_date, valuation.date)
    )
    unchanged = now.model_copy(update={"own_credit_spread": then.own_credit_spread})
    flows = group.flows.old("basis_1")
    before = flows.value(OUTGO, valuation.bases.curve(unchanged, valuation.date))
    return before - flows.value(OUTGO, group.curve())


STAGES = (
    Stage(
        {
            "reinsurance_impairment": "What each group does not expect to recover from reinsurers.",
            "own_credit": "Gains on term annuities from the change in the office's credit spread.",
        },
        (*GROUP_READS, "cash_flows", "claims_reserves"),
        value_credit_risk,
    ),
)
