"""What the valuation holds around one benefit, for the groups that it belongs to."""

import re
from collections.abc import Mapping
from typing import Any

from pipeline.reports.exhibits import is_filled
from pipeline.reports.tables import Table
from pipeline.warehouse.store import Store

_OF_THE_BENEFIT = "policy_id = $policy_id and benefit_id = $benefit_id"
_OF_ITS_GROUP = "product_group = $product_group"
_ITS_CONTRACT_GROUP = """contract_group in (
    select contract_group from aasb17_members
    where product = $product and cohort = $cohort and extract_group = $contract_group
)"""
_QUERIES = {
    "Its repricing this year": f"""
        select expected_premium, rise, fee_rise from repriced_benefits where {_OF_THE_BENEFIT}""",
    "Its guarantees, over the scenarios": f"""
        select death_guarantee, maturity_guarantee, standard_error, cte as "CTE", pv_fees
        from policy_guarantees where {_OF_THE_BENEFIT}""",
    "Its new business this year": f"""
        select kind, cover, premium from increased_benefits where {_OF_THE_BENEFIT}""",
    "Its asset share": f"""
        select opening_share as opening, premiums, costs, mortality_charge,
            shareholder_transfer, investment_income, asset_share as closing
        from asset_shares where {_OF_THE_BENEFIT} and status = 'in_force'""",
    "Its product group's profit margins": f"""
        select side, carrier, profit_margin from profit_margins where {_OF_ITS_GROUP}""",
    "Its product group's bonuses": f"""
        select bonus_rate as supportable_rate, cost_of_bonus, terminal_rate
        from bonuses where {_OF_ITS_GROUP}""",
    "Its product group's risk margins": f"""
        select side, method, amount, confidence_level from risk_margins where {_OF_ITS_GROUP}""",
    "Its AASB 17 group": f"""
        select contract_group, model, side, cash_flows, risk_adjustment, csm, loss_component,
            liability from aasb17_balances where moment = 'closing' and {_ITS_CONTRACT_GROUP}""",
}


def context(store: Store, point: Mapping[str, Any]) -> dict[str, Table]:
    """By title, for a row of model_points."""
    tables = {}
    for title, sql in _QUERIES.items():
        if is_filled(store, sql):
            values = {name: point[name] for name in re.findall(r"\$(\w+)", sql)}
            tables[title] = Table.fetched(store.connection.execute(f"{sql} order by all", values))
    return {title: table for title, table in tables.items() if table.rows}
