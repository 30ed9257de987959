"""Values the reinsurers' expected default, and changes in the office's own credit spread."""

from dataclasses import dataclass

from pipeline.actuarial import credit
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.groups import Component, Group
from pipeline.actuarial.money import Cents
from pipeline.actuarial.projection.streams import Flow
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.stages.engine.treaties import group_treaties
from pipeline.stages.projection.cash_flow_tables import cell_flows
from pipeline.stages.projection.groups import GROUP_READS, read_groups
from pipeline.stages.results import read_claims_reserves
from pipeline.warehouse.tables import Table


@dataclass(frozen=True)
class OwnCredit:
    product_group: str
    gain: Cents


IMPAIRMENT = Table.of(
    "reinsurance_impairment",
    "What each group does not expect to recover from reinsurers.",
    Component,
)
OWN_CREDIT = Table.of(
    "own_credit",
    "Gains on term annuities from the change in the office's credit spread.",
    OwnCredit,
)


def impair_reinsurance(valuation: Valuation) -> None:
    components: list[Component] = []
    for group in read_groups(valuation):
        if group.is_reinsured:
            components += group.components("reinsured", impairment=-impairment_of(valuation, group))
    valuation.write(IMPAIRMENT, components)


def impairment_of(valuation: Valuation, group: Group) -> float:
    treaties = read_treaties(valuation, group, "best_estimate")
    return credit.impairment(treaties, read_claims_reserves(valuation, group, "reinsured"))


def read_treaties(
    valuation: Valuation, group: Group, basis: str, only: Flow | None = None
) -> list[credit.TreatyRisk]:
    """Today's on the best estimate, or the opening ones on the expected basis."""
    day = valuation.opening_date if basis == "expected" else valuation.date
    assumed, treaties = valuation.office.basis(day).impairment, []
    for name in group_treaties(valuation, group.name, day):
        ceded = cell_flows(valuation.store, basis, [*group.products], flow=only, treaty=name)
        rate = assumed[name].rate if name in assumed else 0.0
        recoveries = ceded.value("reinsurance_recoveries", group.curve(basis))
        treaties.append(credit.TreatyRisk(rate, recoveries))
    return treaties


def value_own_credit(valuation: Valuation) -> None:
    gains = [
        OwnCredit(group.name, credit.own_credit_gain(group, _at_opening_spread(valuation, group)))
        for group in read_groups(valuation)
        if group.method == "investment_contract" and group.profit_carriers
    ]
    valuation.write(OWN_CREDIT, gains)


def _at_opening_spread(valuation: Valuation, group: Group) -> Curve:
    """Today's curve, had the office's own credit spread not changed."""
    bases = map(valuation.office.basis, (valuation.opening_date, valuation.date))
    then, now = (basis.group(group.name).discount or basis.risk_free for basis in bases)
    unchanged = now.model_copy(update={"own_credit_spread": then.own_credit_spread})
    return valuation.bases.curve(unchanged, valuation.date)


STAGES = (
    Stage([IMPAIRMENT], (*GROUP_READS, "cash_flows", "claims_reserves"), impair_reinsurance),
    Stage([OWN_CREDIT], GROUP_READS, value_own_credit),
)
