"""What starts from the published liability: sensitivities, and exit, market and embedded value."""

from dataclasses import replace
from functools import partial

import numpy as np

from pipeline.actuarial.risk import market
from pipeline.actuarial.risk import sensitivities as rules
from pipeline.actuarial.risk.capital import capital_stresses
from pipeline.actuarial.risk.embedded import InForceValue, in_force_value
from pipeline.actuarial.risk.groups import ValuedGroup
from pipeline.actuarial.risk.margins import ProfitYear, profit_emergence
from pipeline.actuarial.risk.overlays import MATCHED, Overlay, Stress
from pipeline.actuarial.risk.quantile import STEPS
from pipeline.actuarial.risk.sensitivities import Sensitivity, can_take
from pipeline.actuarial.terms import Account
from pipeline.office.risk_settings import read_risk_settings
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.liabilities.schemes import read_later_rate, read_schemes
from pipeline.stages.projection.pools import read_accounts
from pipeline.stages.projection.scenarios import read_guarantee_scenarios
from pipeline.stages.risk.groups import read_valued_groups, sections_due
from pipeline.stages.risk.margins import RUN_OFF, MarginRunOff
from pipeline.stages.risk.stresses import stressed, stressed_guarantees, through
from pipeline.warehouse.records import MONEY
from pipeline.warehouse.tables import Table

EMERGENCE = Table.of(
    "profit_emergence", "Profit by year under exit value, beside Margin on Services.", ProfitYear
)
MARKET_VALUES = Table.of(
    "market_values",
    "The market value of each liability, beside Margin on Services.",
    market.MarketLiability,
)
MARKET_COMPONENTS = Table.of(
    "market_value_components",
    "Each cash flow component, at its own discount rate.",
    market.MarketComponent,
)
MARKET_RESERVES = Table.of(
    "market_reserves",
    "Fluctuation and mismatch reserves, and their geared return.",
    market.MarketReserves,
)
IN_FORCE = Table.of(
    "in_force_values", "Each group's value of in-force, capital and new business.", InForceValue
)
NET_ASSETS = Table.of(
    "net_asset_adjustments",
    "The office's adjustments of net assets to market value.",
    {"fund": "varchar", "amount": MONEY},
)
SENSITIVITIES = Table.of(
    "sensitivities", "What each overlay does to the BEL, the liability and profit.", Sensitivity
)


def value_sensitivities(valuation: Valuation) -> None:
    effects: list[Sensitivity] = []
    if settings := sections_due(valuation).sensitivities:
        stresses = [Stress(), *map(Stress, settings.overlays.values())]
        groups = read_valued_groups(valuation)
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


def _remeasure(valuation: Valuation, today: ValuedGroup, overlay: Overlay) -> rules.Remeasured:
    seen = through(overlay, valuation)
    group = rules.under_overlay(today, overlay, seen.bases.discount(today.name, seen.date))
    settled = None
    if isinstance(group.terms, Account):
        linked = stressed_guarantees(valuation, today, overlay)
        accounts = replace(read_accounts(seen, group), linked=linked)
        settled = rules.settle(group, overlay, accounts, None)
    elif not group.profit_carriers:
        schemes = None if group.is_participating else read_schemes(seen, group)
        settled = rules.settle(group, overlay, schemes, read_guarantee_scenarios(seen, group))
    return rules.remeasure(today, group, overlay, settled)


def project_profits(valuation: Valuation) -> None:
    years = []
    if margins := valuation.store.records(MarginRunOff, RUN_OFF.name):
        groups = {group.name: group for group in read_valued_groups(valuation)}
        for margin in margins:
            group = groups[margin.product_group]
            years += profit_emergence(group, margin.method, np.array(margin.amounts))
    valuation.write(EMERGENCE, years)


def value_at_market(valuation: Valuation) -> None:
    values = []
    if settings := sections_due(valuation).market_value:
        groups = read_valued_groups(valuation)
        groups = stressed(valuation, groups, lambda *_: [STEPS["claims"], MATCHED])
        values = [market.market_valuation(group, settings) for group in groups]
    valuation.write(MARKET_VALUES, [side for sides, _, _ in values for side in sides])
    valuation.write(MARKET_COMPONENTS, [part for _, parts, _ in values for part in parts])
    valuation.write(MARKET_RESERVES, [reserves for _, _, reserves in values])


def value_in_force(valuation: Valuation) -> None:
    values, adjustments = [], []
    if settings := sections_due(valuation).embedded_value:
        groups = read_valued_groups(valuation)
        defined = read_risk_settings(valuation.office).cost_of_capital
        if capital := defined if settings.capital_allowance == "deduction" else None:
            groups = stressed(valuation, groups, partial(capital_stresses, settings=capital))
        for group in groups:
            new_refund_rate = read_later_rate(valuation, group, "new_business")
            values.append(in_force_value(group, new_refund_rate, settings, capital))
        adjustments = [{"fund": fund, "amount": x} for fund, x in settings.adjustments.items()]
    valuation.write(IN_FORCE, values)
    valuation.write(NET_ASSETS, adjustments)


def add_net_assets(valuation: Valuation) -> None:
    valuation.store.build("risk/embedded_value", empty=not sections_due(valuation).embedded_value)
