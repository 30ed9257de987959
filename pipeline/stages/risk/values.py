"""Values what stands beside the published liability: exit, market and embedded value."""

from functools import partial

import numpy as np

from pipeline.actuarial.risk.capital import capital_stresses
from pipeline.actuarial.risk.embedded import InForceValue, in_force_value, new_business_profits
from pipeline.actuarial.risk.margins import ProfitYear, profit_emergence
from pipeline.actuarial.risk.market import (
    MarketComponent,
    MarketLiability,
    MarketReserves,
    market_valuation,
)
from pipeline.actuarial.risk.overlays import MATCHED
from pipeline.actuarial.risk.quantile import STEPS
from pipeline.actuarial.terms import GroupRisk
from pipeline.office.risk_settings import read_risk_settings
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.projection.cash_flow_tables import cell_flows
from pipeline.stages.projection.groups import read_groups
from pipeline.stages.risk.groups import at_risk, if_due, read_groups_at_risk, read_liabilities
from pipeline.stages.risk.margins import RUN_OFF, MarginRunOff
from pipeline.stages.risk.stresses import stressed
from pipeline.warehouse.records import MONEY
from pipeline.warehouse.tables import Table

EMERGENCE = Table.of(
    "profit_emergence", "Profit by year under exit value, beside Margin on Services.", ProfitYear
)
MARKET_VALUES = Table.of(
    "market_values",
    "The market value of each liability, beside Margin on Services.",
    MarketLiability,
)
MARKET_COMPONENTS = Table.of(
    "market_value_components",
    "Each cash flow component, at its own discount rate.",
    MarketComponent,
)
MARKET_RESERVES = Table.of(
    "market_reserves", "Fluctuation and mismatch reserves, and their geared return.", MarketReserves
)
IN_FORCE = Table.of(
    "in_force_values", "Each group's value of in-force, capital and new business.", InForceValue
)
NET_ASSETS = Table.of(
    "net_asset_adjustments",
    "The office's adjustments of net assets to market value.",
    {"fund": "varchar", "amount": MONEY},
)


def project_profits(valuation: Valuation) -> None:
    years = []
    if margins := valuation.store.records(MarginRunOff, RUN_OFF.name):
        groups = read_groups_at_risk(valuation, read_risk_settings(valuation.office))
        by_name, held = {group.name: group for group in groups}, read_liabilities(valuation, groups)
        for margin in margins:
            name, amounts = margin.product_group, np.array(margin.amounts)
            years += profit_emergence(by_name[name], held[name], margin.method, amounts)
    valuation.write(EMERGENCE, years)


def value_at_market(valuation: Valuation) -> None:
    risk = read_risk_settings(valuation.office)
    values = []
    if settings := if_due(valuation, risk.market_value):
        groups = read_groups_at_risk(valuation, risk)
        groups = stressed(valuation, groups, lambda *_: [STEPS["claims"], MATCHED])
        held = read_liabilities(valuation, groups)
        values = [market_valuation(group, held[group.name], settings) for group in groups]
    valuation.write(MARKET_VALUES, [side for sides, _, _ in values for side in sides])
    valuation.write(MARKET_COMPONENTS, [part for _, parts, _ in values for part in parts])
    valuation.write(MARKET_RESERVES, [reserves for _, _, reserves in values])


def value_in_force(valuation: Valuation) -> None:
    risk = read_risk_settings(valuation.office)
    values, adjustments = [], []
    if settings := if_due(valuation, risk.embedded_value):
        groups = [at_risk(valuation, risk, group) for group in read_groups(valuation)]
        if capital := risk.cost_of_capital if settings.capital_allowance == "deduction" else None:
            groups = stressed(valuation, groups, partial(capital_stresses, settings=capital))
        held = read_liabilities(valuation, groups)
        schemes = {
            name: cell_flows(valuation.store, "commencement", [name])
            for name, terms in valuation.office.settings.products.items()
            if isinstance(terms, GroupRisk) and terms.profit_share
        }
        for group in groups:
            new_profits = new_business_profits(group, held[group.name].bonus_bases, schemes)
            values.append(in_force_value(group, held[group.name], new_profits, settings, capital))
        adjustments = [{"fund": fund, "amount": x} for fund, x in settings.adjustments.items()]
    valuation.write(IN_FORCE, values)
    valuation.write(NET_ASSETS, adjustments)


def add_net_assets(valuation: Valuation) -> None:
    is_due = if_due(valuation, read_risk_settings(valuation.office).embedded_value)
    valuation.store.build("risk/embedded_value", empty=not is_due)
