"""Measures each group again under each named overlay."""

from pipeline.actuarial.accumulation import Accounts, Schemes
from pipeline.actuarial.risk import sensitivities as rules
from pipeline.actuarial.risk.groups import ValuedGroup
from pipeline.actuarial.risk.overlays import Overlay, Stress
from pipeline.actuarial.risk.sensitivities import Remeasured, Sensitivity, can_take
from pipeline.actuarial.terms import Account, GroupRisk
from pipeline.office.risk_settings import read_risk_settings
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.liabilities.accumulation import read_accounts, read_schemes
from pipeline.stages.participating.bonuses import read_participating_accounts
from pipeline.stages.projection.scenarios import read_guarantee_scenarios
from pipeline.stages.risk.groups import if_due, read_valued_groups
from pipeline.stages.risk.stresses import stressed, through
from pipeline.warehouse.tables import Table

SENSITIVITIES = Table.of(
    "sensitivities", "What each overlay does to the BEL, the liability and profit.", Sensitivity
)


def value_sensitivities(valuation: Valuation) -> None:
    risk = read_risk_settings(valuation.office)
    effects: list[Sensitivity] = []
    if settings := if_due(valuation, risk.sensitivities):
        stresses = [Stress(), *map(Stress, settings.overlays.values())]
        groups = read_valued_groups(valuation, risk)
        groups = stressed(
            valuation, groups, lambda g, _: [s for s in stresses if can_take(g, s.overlay)]
        )
        before = {g.name: _remeasure(valuation, g, Overlay()) for g in groups}
        for name, overlay in settings.overlays.items():
            for group in groups:
                after = before[group.name] if can_take(group, overlay) else None
                if after and rules.is_moved_by(group, overlay):
                    after = _remeasure(valuation, group, overlay)
                effects += rules.sensitivities(name, overlay, group, before[group.name], after)
    valuation.write(SENSITIVITIES, effects)


def _remeasure(valuation: Valuation, today: ValuedGroup, overlay: Overlay) -> Remeasured:
    valuation = through(overlay, valuation)
    group = rules.under_overlay(
        today, overlay, valuation.bases.discount(today.name, valuation.date)
    )
    if group.profit_carriers:
        return rules.remeasure(today, group, overlay, None)
    business: Schemes | Accounts | None = None
    if isinstance(group.terms, GroupRisk):
        business = read_schemes(valuation, group)
    elif isinstance(group.terms, Account):
        read = read_participating_accounts if group.is_participating else read_accounts
        business = read(valuation, group)
    scenarios = (
        None if isinstance(business, Accounts) else read_guarantee_scenarios(valuation, group)
    )
    settled = rules.settle(group, overlay, business, scenarios)
    return rules.remeasure(today, group, overlay, settled)
