"""Participating investment accounts, for the callers that still hold a lazy group."""

from functools import partial

from pipeline.actuarial.cash_flows import COSTS
from pipeline.actuarial.crediting import smoothed_liability
from pipeline.actuarial.guarantees import account_guarantees
from pipeline.stages.liabilities.accumulation import account_balances
from pipeline.stages.liabilities.guarantees import (
    cost_component,
    guarantee_row,
    guarantees_of,
    over_returns,
    return_scenarios,
)
from pipeline.stages.liabilities.participation import (
    shareholder_share,
    smoothing_years,
    tax_rate,
)
from pipeline.stages.projection.group import Group, Row


def guarantee_on_balances(group: Group, assets: float) -> list[Row]:
    if (assumed := guarantees_of(group)) is None:
        return []
    guarantees = partial(
        account_guarantees,
        group.flows.all("best_estimate").net_of_relief(tax_rate(group)),
        group.curve(),
        assets,
        smoothing_years(group),
        shareholder_share(group),
        tax_rate=tax_rate(group),
    )
    outcomes = over_returns(guarantees, return_scenarios(group, assumed))
    return [guarantee_row(group, "account_balances", assumed, outcomes)]


def future_fees_less_costs(group: Group) -> float:
    return group.value({"fees": 1}) - group.value(COSTS) * (1 - tax_rate(group))


def settle_accounts(group: Group, vsa: Row) -> tuple[Row, dict[str, float], list[Row]]:
    """The group's row of `bonuses`, its liability's components, and its guarantee."""
    has_policies = bool(group.flows.all("best_estimate").flows)
    years, share = group.valuation.months_elapsed / 12, shareholder_share(group)
    balances, margins = account_balances(group), future_fees_less_costs(group)
    guarantee = guarantee_on_balances(group, vsa["vsa"])
    owed = {"account_balances": balances, "onerous_provision": max(-margins, 0.0)}
    owed |= cost_component(guarantee)
    losses = group.opening.value("cumulative_losses") * has_policies
    held = smoothed_liability(
        vsa["vsa"],
        sum(owed.values()),
        max(margins, 0.0),
        vsa["mean_assets"] * vsa["expected_return"],
        years / smoothing_years(group) if has_policies else 1.0,
        share,
        losses,
    )
    credited = group.actual["interest_credited"]
    exposed = years * (group.opening.value("account_balances") + balances - credited) / 2
    if not has_policies:
        outcome = "no policies"
    else:
        outcome = "supportable" if held.cost_of_bonus else "no bonus is supportable"
    row = {
        "bonus_rate": held.cost_of_bonus / exposed if exposed > 0 else 0.0,
        "cost_of_bonus": held.cost_of_bonus,
        "shareholder_profit": held.shareholder_profit,
        "terminal_rate": 0.0,
        "declared_rate": credited / exposed if exposed > 0 else 0.0,
        "cost_of_declared_bonus": 0.0,
        "interest_credited": credited,
        "risk_free_bel": balances - margins,
        "loss": held.loss,
        "cumulative_losses": max(0.0, losses + held.loss) * has_policies,
        "outcome": outcome,
    }
    components = owed | {
        "recoverable_shortfall": min(held.reserve, 0.0),
        "future_bonuses": max(held.reserve, 0.0) * (1 - share),
        "future_profits": max(held.reserve, 0.0) * share,
    }
    return row, components, guarantee
