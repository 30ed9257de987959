"""Participating investment accounts: the smoothed interest that their assets support."""

from dataclasses import dataclass

from pipeline.actuarial.accumulation import Accounts
from pipeline.actuarial.bonuses import Bonus, Settlement
from pipeline.actuarial.cash_flows import COSTS
from pipeline.actuarial.groups import Group
from pipeline.actuarial.guarantees import cost_component, guarantee_on_balances
from pipeline.actuarial.supporting_assets import SupportingAssets


@dataclass(frozen=True)
class AccountLiability:
    cost_of_bonus: float
    """The best estimate interest for the period."""
    shareholder_profit: float
    reserve: float
    """The liability less what is owed. It is negative while future fees must make it good."""
    loss: float
    """Recognised in the period; negative when reversed."""


def smoothed_liability(
    vsa: float,
    owed: float,
    recoverable: float,
    expected_earnings: float,
    released: float,
    shareholder_share: float,
    cumulative_losses: float = 0.0,
) -> AccountLiability:
    """Profit is the expected earnings, and the part `released` of any other surplus or deficit.

    It is never negative, and never leaves a deficit that future fees cannot recover. Past losses
    are reversed first.
    """
    surplus = vsa - cumulative_losses - owed
    smoothed = expected_earnings + released * (surplus - expected_earnings)
    profit = max(0.0, min(smoothed, surplus + recoverable))
    reserve = max(surplus - profit, -recoverable)
    return AccountLiability(
        profit * (1 - shareholder_share),
        profit * shareholder_share,
        reserve,
        owed + reserve + profit - vsa,
    )


def settle_accounts(group: Group, accounts: Accounts, assets: SupportingAssets) -> Settlement:
    """The interest credited is the declared bonus. With no policies left, all is released."""
    has_policies = group.has_policies
    balances, share = accounts.balances, group.shareholder_share
    years = group.months_elapsed / 12
    fees_less_costs = group.value({"fees": 1}) - group.value(COSTS) * (1 - group.tax_rate)
    guarantee = guarantee_on_balances(
        group, accounts.scenarios, assets.vsa, accounts.smoothing_years, share
    )
    owed = {"account_balances": balances, "onerous_provision": max(-fees_less_costs, 0.0)}
    owed |= cost_component(guarantee)
    past_losses = group.opening.value("cumulative_losses") * has_policies
    liability = smoothed_liability(
        assets.vsa,
        sum(owed.values()),
        recoverable=max(fees_less_costs, 0.0),
        expected_earnings=assets.mean_assets * assets.expected_return,
        released=years / accounts.smoothing_years if has_policies else 1.0,
        shareholder_share=share,
        cumulative_losses=past_losses,
    )
    credited = group.actual.interest_credited
    exposure = years * (group.opening.value("account_balances") + balances - credited) / 2
    outcome = "supportable" if liability.cost_of_bonus else "no bonus is supportable"
    bonus = Bonus(
        product_group=group.name,
        bonus_rate=liability.cost_of_bonus / exposure if exposure > 0 else 0.0,
        cost_of_bonus=liability.cost_of_bonus,
        shareholder_profit=liability.shareholder_profit,
        terminal_rate=0.0,
        declared_rate=credited / exposure if exposure > 0 else 0.0,
        cost_of_declared_bonus=0.0,
        interest_credited=credited,
        risk_free_bel=balances - fees_less_costs,
        loss=liability.loss,
        cumulative_losses=max(0.0, past_losses + liability.loss) * has_policies,
        outcome=outcome if has_policies else "no policies",
    )
    components = owed | {
        "recoverable_shortfall": min(liability.reserve, 0.0),
        "future_bonuses": max(liability.reserve, 0.0) * (1 - share),
        "future_profits": max(liability.reserve, 0.0) * share,
    }
    workings = {
        "cost_of_guarantees": guarantee.cost if guarantee else 0.0,
        "past_losses": past_losses,
        "account_balances": balances,
        "fees_less_costs": fees_less_costs,
        "smoothing_years": accounts.smoothing_years,
    }
    return Settlement(bonus, components, guarantee, workings)
