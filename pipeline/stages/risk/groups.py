"""Reads each product group's best estimate, claims reserves and published liability."""

from functools import partial

import numpy as np

from pipeline.actuarial.cash_flows import CLAIMS_BY_SIDE, NO_FLOWS, CashFlows
from pipeline.actuarial.groups import ActualYear, Group
from pipeline.actuarial.ibnr import IbnrTotal
from pipeline.actuarial.risk.groups import GroupAtRisk, Run, ValuedGroup
from pipeline.actuarial.risk.reserves import ClaimsReserves
from pipeline.actuarial.risk.settings import GroupRiskSettings, RiskSettings, Scheduled
from pipeline.actuarial.supporting_assets import SupportingAssets
from pipeline.actuarial.terms import GroupRisk
from pipeline.office.former_groups import earlier_names
from pipeline.office.risk_settings import read_risk_settings
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.liabilities.schemes import SCHEME_READS, read_schemes
from pipeline.stages.participating import read_bonus_bases
from pipeline.stages.projection.cash_flow_tables import cell_flows
from pipeline.stages.projection.groups import GROUP_READS, read_group, read_groups
from pipeline.stages.results import rows_of
from pipeline.warehouse.records import from_row
from pipeline.warehouse.store import Store

RISK_READS = (
    *("cash_flows", "group_cash_flows", "opening_position", "model_points", *SCHEME_READS),
    *("reserve_cash_flows", "ibnr_totals", "risk/reported_claims"),
    "claims/claims_in_payment",
)
"""To read the groups, and to stress them."""
_LIABILITY = ("liability_components", "profit_margins", "margin_resets", "vsa", "bonuses")
VALUED_READS = (*RISK_READS, *GROUP_READS, *_LIABILITY)


def sections_due(valuation: Valuation) -> RiskSettings:
    """risk.yaml, without the measures that do not run at this date."""
    risk = read_risk_settings(valuation.office)
    when = (valuation.date, valuation.office.settings.year_end_month)
    idle = (name for name, each in risk if isinstance(each, Scheduled) and not each.is_due(*when))
    return risk.model_copy(update=dict.fromkeys(idle))


def read_groups_at_risk(valuation: Valuation) -> list[GroupAtRisk]:
    """In order of name, without the year's actual cash, which no risk margin depends on."""
    risk = read_risk_settings(valuation.office)
    names = sorted(valuation.office.settings.product_groups)
    return [_at_risk(valuation, risk, read_group(valuation, name, ActualYear())) for name in names]


def read_valued_groups(valuation: Valuation) -> list[ValuedGroup]:
    risk, groups = read_risk_settings(valuation.office), []
    for group in read_groups(valuation):
        components, margins, resets, vsa, bonuses = (
            rows_of(valuation, table, group) for table in _LIABILITY
        )
        has_bonuses = group.is_participating and group.is_conventional
        valued = ValuedGroup(
            **vars(_at_risk(valuation, risk, group)),
            amounts={(row["side"], row["component"]): row["amount"] for row in components},
            margins={(row["side"], row["carrier"]): row["profit_margin"] for row in margins},
            losses={row["side"]: row["cumulative_losses"] for row in resets},
            assets=from_row(SupportingAssets, vsa[0]) if vsa else None,
            bonus_bases=read_bonus_bases(valuation, group) if has_bonuses else None,
            bonus_rate=bonuses[0]["bonus_rate"] if bonuses else 0.0,
        )
        groups.append(valued)
    return groups


def _at_risk(valuation: Valuation, risk: RiskSettings, group: Group) -> GroupAtRisk:
    office, store, key = valuation.office, valuation.store, (GroupAtRisk, group.name)
    overrides = risk.product_groups.get(group.name, GroupRiskSettings())
    lives = overrides.lives
    needs_lives = risk.quantile and risk.quantile.reference_lives and not lives
    if needs_lives and not isinstance(group.terms, GroupRisk):
        lives = store.remembered("model_points", key, lambda: store.value("risk/lives", group.name))
    read_claims = partial(store.frame, "risk/reported_claims", group.name)
    return GroupAtRisk(
        **vars(group),
        first_name=earlier_names(group.name, office.former_groups or {}, office.settings)[-1],
        overrides=overrides,
        in_force=store.remembered("cash_flows", key, lambda: _in_force(valuation, group)),
        lives=lives,
        reserves=_reserves(valuation, group),
        reported_claims=store.remembered("claim_costs", key, read_claims),
    )


def _in_force(valuation: Valuation, group: Group) -> dict[str, Run]:
    runs = {}
    for name, terms in sorted(group.products.items()):
        flows = partial(cell_flows, valuation.store, "best_estimate", [name])
        outside = NO_FLOWS if terms.contract_boundary == "term" else flows(is_within_boundary=False)
        runs[name] = Run(flows(is_within_boundary=True), outside)
    return {name: run for name, run in runs.items() if run.whole.flows}


def _reserves(valuation: Valuation, group: Group) -> ClaimsReserves:
    store = valuation.store
    payments = store.remembered("reserve_cash_flows", GroupAtRisk, lambda: _payments(store))
    ibnr = rows_of(valuation, "ibnr_totals", group)
    return ClaimsReserves(
        {name: each for (of, name), each in payments.items() if of == group.name},
        from_row(IbnrTotal, ibnr[0]) if ibnr else None,
        read_schemes(valuation, group).years if group.profit_shares else None,
    )


def _payments(store: Store) -> dict[tuple[str, str], CashFlows]:
    """By group and reserve. Pending claims are due at a month's start, and the rest at its end."""
    payments: dict[tuple[str, str], CashFlows] = {}
    by_side = store.frame("reserve_cash_flows").groupby(["product_group", "reserve", "side"])
    for (group, reserve, side), rows in by_side:
        amounts = np.zeros((2, rows["month"].max() + 1))
        amounts[int(reserve != "rbna"), rows["month"]] = rows["amount"]
        flows = CashFlows({CLAIMS_BY_SIDE[str(side)]: amounts}, amounts.shape[1])
        key = (str(group), str(reserve))
        payments[key] = payments.get(key, NO_FLOWS) + flows
    return payments
