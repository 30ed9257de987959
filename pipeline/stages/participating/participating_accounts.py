"""Participating investment accounts, whose supporting assets and liability are accumulated."""

from functools import partial

import numpy as np

from pipeline.actuarial import supporting_assets
from pipeline.actuarial.cash_flows import COSTS, OUTGO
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
    actual_returns,
    posted_cash_flows,
    shareholder_share,
    smoothing_years,
    tax_rate,
)
from pipeline.stages.projection.group import Group, Row


def roll_accounts_forward(group: Group) -> Row:
    """An exit takes just its balance, so only costs can give an experience profit."""
    months, curve, relief = (
        group.valuation.months_elapsed,
        group.curve("expected"),
        1 - tax_rate(group),
    )
    actual, posted = group.actual, posted_cash_flows(group)
    liability = group.opening.value("policy_liability") - group.opening.value("claims_reserves")
    flows = group.flows.all("expected").net_of_relief(tax_rate(group)).until(months)
    halfway = np.array([months / 2])
    overrun = group.acquisition_overrun("expected") * relief / curve.at(halfway)
    inflow = -flows.vector(OUTGO)
    cash_flow = float(inflow.sum() - overrun[0])
    invested = supporting_assets.mean_invested(inflow, flows.times, months, curve)
    invested += supporting_assets.mean_invested(-overrun, halfway, months, curve)
    expected = supporting_assets.Expected(
        liability, cash_flow, float(1 / curve.at(months) - 1), 0.0, invested - cash_flow / 2
    )

    actual_return, ledger_return = actual_returns(group)
    expected_costs = flows.total(COSTS) + float(overrun[0])
    costs = (actual["commission"] + actual["expenses"]) * relief
    experience = (expected_costs - costs) * (1 + actual_return / 2)

    # Interest leaves policy owners' retained profits for the accounts as it is credited.
    credited = actual["interest_credited"]
    expenses = (posted["commission"] + actual["expenses"]) * relief
    ledger_flow = -posted["deposits"] - posted["withdrawals"] - expenses
    income = expected.mean_assets(ledger_flow) * ledger_return
    vsa = supporting_assets.vsa_by_roll_forward(expected, ledger_flow, income, experience)

    # The formula takes the net deposits from the change in balances, and not from any cash.
    fees, by_policy = _fees_and_net_deposits(group)
    growth = account_balances(group) - group.opening.value("account_balances")
    implied_flow = growth + fees - credited - expected_costs
    mean_assets = expected.mean_assets(implied_flow)
    on_old_basis = liability + credited + implied_flow + mean_assets * expected.investment_return
    return {
        "opening_liability": liability,
        "cost_of_declared_bonus": credited,
        "premiums": -posted["deposits"],
        "benefits": posted["withdrawals"],
        "expenses": expenses,
        "investment_income": income,
        "shareholder_profit_on_bonuses_paid": 0.0,
        "experience_profit": experience,
        "vsa": vsa + credited,
        "vsa_by_formula": on_old_basis + mean_assets * (actual_return - expected.investment_return),
        "expected_cash_flow": cash_flow,
        "actual_cash_flow": by_policy - costs,
        "expected_liability": expected.closing_liability + credited,
        "liability_old_basis": on_old_basis,
        "mean_assets": mean_assets,
        "expected_return": expected.investment_return,
        "actual_return": actual_return,
    }


def _fees_and_net_deposits(group: Group) -> tuple[float, float]:
    sql = """
        select coalesce(sum(fees + entry_fees), 0), coalesce(sum(deposits - withdrawals), 0)
        from policy_cash join products using (product) where product_group = ?
    """
    ((fees, deposits),) = group.valuation.store.connection.execute(sql, [group.name]).fetchall()
    return float(fees), float(deposits)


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
